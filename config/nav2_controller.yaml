# For a robot's Nav2 parameter file. With these values the robot keeps to a cleared stretch.

# This replaces the whole section. What is not listed is at Nav2's default.
controller_server:
  ros__parameters:
    controller_frequency: 20.0
    failure_tolerance: 0.3
    progress_checker_plugins: [progress_checker]
    goal_checker_plugins: [general_goal_checker]
    controller_plugins: [FollowPath]

    progress_checker:
      plugin: nav2_controller::SimpleProgressChecker
      required_movement_radius: 0.1        # stretches can be short
      movement_time_allowance: 10.0

    general_goal_checker:
      plugin: nav2_controller::SimpleGoalChecker
      xy_goal_tolerance: 0.04              # the planner needs a robot within 0.1 m of the end
      yaw_goal_tolerance: 0.15
      stateful: true

    FollowPath:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      desired_linear_vel: 0.5              # the planner's max_speed
      lookahead_dist: 0.25                 # it cuts corners by up to a third of this
      use_rotate_to_heading: true          # turn on the spot, not in a loop
      rotate_to_heading_min_angle: 0.5
      rotate_to_heading_angular_vel: 1.5
      approach_velocity_scaling_dist: 0.35
      regulated_linear_scaling_min_radius: 0.45
      regulated_linear_scaling_min_speed: 0.15
      use_cost_regulated_linear_velocity_scaling: false   # the planner has kept it off the walls

# In the other sections, set these values and keep the rest.
velocity_smoother:
  ros__parameters:
    max_velocity: [0.5, 0.0, 2.0]          # no less than the controller asks for
    min_velocity: [-0.5, 0.0, -2.0]

local_costmap:
  local_costmap:
    ros__parameters:
      voxel_layer:
        scan:
          inf_is_valid: true               # or a robot that has passed stays in the costmap

collision_monitor:                         # not on Humble
  ros__parameters:
    FootprintApproach:
      footprint_topic: local_costmap/published_footprint   # with a leading slash it checks nothing

amcl:
  ros__parameters:
    laser_model_type: beam                 # the default lets a scan sink into a thick wall
    sigma_hit: 0.05
    update_min_d: 0.1
    alpha1: 0.02                           # raise these four if the wheels slip
    alpha2: 0.02
    alpha3: 0.02
    alpha4: 0.02
