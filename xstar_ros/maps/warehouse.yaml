# A 15 m by 8 m warehouse: six racks, two-lane aisles and a single-lane cross aisle.
image: warehouse.png
mode: trinary
resolution: 0.05
origin: [0.0, 0.0, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
