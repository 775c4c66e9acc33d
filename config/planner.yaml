# The planner's parameters, at their defaults. `/**` makes them apply in any namespace.
/**:
  ros__parameters:
    robots: [robot1, robot2, robot3, robot4]

    # The robots and the map. Lengths are in metres.
    robot_radius: 0.22
    safety_margin: 0.025
    cell_size: 0.0              # least distance between lanes; 0 picks the smallest safe one
    occupied_threshold: 65      # map cells from this value up are obstacles
    allow_unknown: false
    erase_marks: true           # false takes every obstacle on the map as real
    keepout_topic: ""           # a topic of the keep-out mask, besides keepout_filter_mask
    max_speed: 0.5              # m/s; sets the time per step
    smooth: true                # false keeps paths on the lanes

    # Where the robots are. {robot} stands for each name.
    pose_type: odometry         # or pose, pose_with_covariance, tf
    pose_topic: "/{robot}/odom"
    tf_topic: /tf               # or "/{robot}/tf", for one tree per robot
    base_frame: "{robot}/base_link"

    # The search.
    time_limit: 5.0             # wall-clock seconds per request
    algorithm: auto             # or xstar, nwa, astar
    target_bound: 1.0
    window_radius: 2
    window_growth: 1
    memory_limit_mb: 1024.0
    seed: 0

    # Driving. With execute, robots follow ~/<robot>/cleared_path.
    execute: false
    lookahead: 2.0              # metres
    pose_timeout: 1.0           # seconds, as are the next four
    reroute_after: 5.0
    settle_time: 1.5
    absent_after: 0.0           # for a robot that is silent at the start; 0 waits for ever
    dwell: 0.0                  # for which a robot that has arrived is moved for nobody
    state_file: auto            # keeps holds and the pause over a restart; "" keeps nothing

    # The site. A robot that differs from the others has a profile.
    zones_file: ""              # a YAML file of zones with traffic rules
    # profiles:
    #   robot1: {radius: 0.4, max_speed: 0.3, priority: 2.0}
