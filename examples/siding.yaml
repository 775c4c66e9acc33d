# Two agents swap the ends of a corridor that has one siding. Cells are [x, y].
map:
  dimensions: [7, 2]
  obstacles: [[0, 1], [1, 1], [2, 1], [4, 1], [5, 1], [6, 1]]
agents:
  - {name: east, start: [0, 0], goal: [6, 0]}
  - {name: west, start: [6, 0], goal: [0, 0]}
