# A mixed fleet for the demo warehouse.
robots:
  tug: {start: [1.2, 1.0, 0], goal: [13.8, 6.9], radius: 0.28, max_speed: 0.3}
  courier: {start: [1.2, 6.9, 0], goal: [10, 3], radius: 0.15, max_speed: 1.0, priority: 5}
  picker1: {start: [13.8, 4.0, 3.14], goal: [4, 5]}
  picker2: {start: [10, 5, 3.14], goal: [1.2, 3]}
