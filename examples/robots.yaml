# Sixteen robots cross xstar_ros/maps/warehouse.yaml.
# Poses are [x, y] or [x, y, yaw], in metres and radians, in the map's frame.
robots:
  robot1: {start: [0.5, 1.2], goal: [14.5, 4.7]}
  robot2: {start: [1.2, 2.6], goal: [13.8, 6.8]}
  robot3: {start: [0.5, 3.3], goal: [14.5, 1.9]}
  robot4: {start: [1.2, 4.7], goal: [13.8, 0.5]}
  robot5: {start: [0.5, 5.4], goal: [14.5, 3.3]}
  robot6: {start: [1.2, 6.8], goal: [14.5, 6.1]}
  robot7: {start: [14.5, 6.8], goal: [0.5, 2.6]}
  robot8: {start: [13.8, 5.4], goal: [1.2, 0.5]}
  robot9: {start: [14.5, 4.0], goal: [0.5, 6.1]}
  robot10: {start: [13.8, 3.3], goal: [1.2, 7.5]}
  robot11: {start: [14.5, 2.6], goal: [0.5, 4.0]}
  robot12: {start: [13.8, 1.2], goal: [0.5, 4.7]}
  robot13: {start: [4.7, 0.5], goal: [9.6, 7.5]}
  robot14: {start: [11.0, 7.5], goal: [5.4, 1.2]}
  robot15: {start: [4.0, 7.5], goal: [11.7, 0.5]}
  robot16: {start: [10.3, 0.5], goal: [5.4, 6.8]}
