# The demo's fleet on warehouse.yaml. Poses are [x, y, yaw], in metres and radians.
robots:
  ada: {start: [0.5, 0.5, 0.0], goal: [13.8, 7.5, 0.0]}
  bea: {start: [0.5, 2.6, 0.0], goal: [13.8, 4.7, 0.0]}
  cal: {start: [0.5, 4.7, 0.0], goal: [13.8, 2.6, 0.0]}
  dot: {start: [0.5, 7.5, 0.0], goal: [13.8, 0.5, 0.0]}
  eve: {start: [14.5, 0.5, 3.14], goal: [1.2, 5.4, 3.14]}
  fay: {start: [14.5, 2.6, 3.14], goal: [1.2, 2.6, 3.14]}
  gus: {start: [14.5, 4.7, 3.14], goal: [1.2, 4.7, 3.14]}
  hal: {start: [14.5, 7.5, 3.14], goal: [1.2, 3.3, 3.14]}
  ivy: {start: [6.8, 0.5, 1.57], goal: [8.2, 7.5, 1.57]}
  jon: {start: [8.2, 0.5, 1.57], goal: [6.8, 7.5, 1.57]}
  kit: {start: [6.8, 6.8, -1.57], goal: [8.2, 1.2, -1.57]}
  lou: {start: [8.2, 6.8, -1.57], goal: [6.8, 1.2, -1.57]}
