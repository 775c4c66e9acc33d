# Rules for the demo warehouse, xstar_ros/maps/warehouse.yaml.
zones:
  north aisle: {polygon: [[2.3, 4.3], [7.1, 4.3], [7.1, 5.8], [2.3, 5.8]], one_way: 0}
  south aisle: {polygon: [[2.3, 2.2], [7.1, 2.2], [7.1, 3.7], [2.3, 3.7]], one_way: 3.14}
  crossing: {polygon: [[7.1, 3.7], [7.9, 3.7], [7.9, 4.3], [7.1, 4.3]], no_waiting: true}
  walkway: {polygon: [[9, 6.4], [12, 6.4], [12, 7.9], [9, 7.9]], max_speed: 0.2}
  lift lobby: {polygon: [[13.2, 0.1], [14.9, 0.1], [14.9, 1.8], [13.2, 1.8]], exclusive: true}
