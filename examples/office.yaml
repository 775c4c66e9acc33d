# Three rooms off a hall. Their doors are 1.0, 0.6 and 0.4 m wide.
image: office.png
resolution: 0.05
origin: [0.0, 0.0, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
