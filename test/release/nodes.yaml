# What each released node offers. Of several robots, only the first is listed.
planner:
  publishes:
  - /xstar/bound std_msgs/msg/Float64 reliable transient_local
  - /xstar/markers visualization_msgs/msg/MarkerArray reliable transient_local
  - /xstar/robot1/path nav_msgs/msg/Path reliable transient_local
  - /xstar/robots diagnostic_msgs/msg/DiagnosticArray reliable transient_local
  - /xstar/status diagnostic_msgs/msg/DiagnosticStatus reliable transient_local
  subscribes:
  - /keepout_filter_mask nav_msgs/msg/OccupancyGrid reliable transient_local
  - /keepout_filter_mask nav_msgs/msg/OccupancyGrid reliable volatile
  - /map nav_msgs/msg/OccupancyGrid reliable transient_local
  - /map nav_msgs/msg/OccupancyGrid reliable volatile
  - /robot1/odom nav_msgs/msg/Odometry best_effort volatile
  - /xstar/clicked_point geometry_msgs/msg/PointStamped reliable volatile
  - /xstar/goal_pose geometry_msgs/msg/PoseStamped reliable volatile
  - /xstar/goals geometry_msgs/msg/PoseArray reliable volatile
  - /xstar/robot1/goal geometry_msgs/msg/PoseStamped reliable volatile
  - /xstar/starts geometry_msgs/msg/PoseArray reliable volatile
  serves:
  - /xstar/cancel std_srvs/srv/Trigger
  - /xstar/replan std_srvs/srv/Trigger
  parameters:
    use_sim_time: false
    pose_topic: /{robot}/odom
    pose_type: odometry
    tf_topic: /tf
    base_frame: '{robot}/base_link'
    robots:
    - robot1
    - robot2
    - robot3
    - robot4
    robot_radius: 0.22
    safety_margin: 0.025
    cell_size: 0.0
    occupied_threshold: 65
    allow_unknown: false
    max_speed: 0.5
    time_limit: 5.0
    algorithm: auto
    target_bound: 1.0
    window_radius: 2
    window_growth: 1
    memory_limit_mb: 1024.0
    seed: 0
    execute: false
    lookahead: 2.0
    pose_timeout: 1.0
    reroute_after: 5.0
    settle_time: 1.5
    smooth: true
    absent_after: 0.0
executing planner:
  publishes:
  - /xstar/ada/cleared_path nav_msgs/msg/Path reliable transient_local
  - /xstar/ada/path nav_msgs/msg/Path reliable transient_local
  - /xstar/bound std_msgs/msg/Float64 reliable transient_local
  - /xstar/markers visualization_msgs/msg/MarkerArray reliable transient_local
  - /xstar/robots diagnostic_msgs/msg/DiagnosticArray reliable transient_local
  - /xstar/status diagnostic_msgs/msg/DiagnosticStatus reliable transient_local
  subscribes:
  - /ada/odom nav_msgs/msg/Odometry best_effort volatile
  - /keepout_filter_mask nav_msgs/msg/OccupancyGrid reliable transient_local
  - /keepout_filter_mask nav_msgs/msg/OccupancyGrid reliable volatile
  - /map nav_msgs/msg/OccupancyGrid reliable transient_local
  - /map nav_msgs/msg/OccupancyGrid reliable volatile
  - /xstar/ada/goal geometry_msgs/msg/PoseStamped reliable volatile
  - /xstar/clicked_point geometry_msgs/msg/PointStamped reliable volatile
  - /xstar/goal_pose geometry_msgs/msg/PoseStamped reliable volatile
  - /xstar/goals geometry_msgs/msg/PoseArray reliable volatile
  - /xstar/starts geometry_msgs/msg/PoseArray reliable volatile
  serves:
  - /xstar/ada/cancel std_srvs/srv/Trigger
  - /xstar/ada/hold std_srvs/srv/SetBool
  - /xstar/cancel std_srvs/srv/Trigger
  - /xstar/pause std_srvs/srv/SetBool
  - /xstar/replan std_srvs/srv/Trigger
follower:
  publishes:
  - /ada/cmd_vel geometry_msgs/msg/Twist reliable volatile
  subscribes:
  - /ada/odom nav_msgs/msg/Odometry best_effort volatile
  - /xstar/ada/cleared_path nav_msgs/msg/Path reliable transient_local
  parameters:
    use_sim_time: false
    pose_topic: /{robot}/odom
    pose_type: odometry
    tf_topic: /tf
    base_frame: '{robot}/base_link'
    robot: ''
    planner: /xstar
    cmd_vel_type: auto
    rate: 20.0
    max_speed: 0.5
    max_acceleration: 1.0
    max_turn_rate: 1.5
    max_turn_acceleration: 4.0
    reaction_time: 0.25
    position_tolerance: 0.01
    heading_tolerance: 0.03
    max_deviation: 0.3
    pose_timeout: 0.5
twist follower:
  publishes:
  - /cmd_vel geometry_msgs/msg/Twist reliable volatile
nav2_follower:
  subscribes:
  - /xstar/ada/cleared_path nav_msgs/msg/Path reliable transient_local
  parameters:
    robot: ''
    planner: /xstar
simulator:
  publishes:
  - /robot1/odom nav_msgs/msg/Odometry reliable volatile
  subscribes:
  - /robot1/cmd_vel geometry_msgs/msg/Twist best_effort volatile
  parameters:
    use_sim_time: false
    frame_id: map
    cmd_vel_type: twist
    rate: 20.0
    stall_rate: 0.02
    stall_duration: 2.0
    seed: 0
map_publisher:
  publishes:
  - /map nav_msgs/msg/OccupancyGrid reliable transient_local
  parameters:
    use_sim_time: false
    frame_id: map
