# The planner and the Nav2 followers, for robots from Nav2's multi-robot bringup.
/**:
  ros__parameters:
    # Each robot has a TF tree of its own, with the same frame names in each.
    pose_type: tf
    tf_topic: "/{robot}/tf"
    base_frame: base_link

    robot_radius: 0.22          # as in Nav2's costmaps
    safety_margin: 0.12         # room for AMCL's error and for cut corners
    max_speed: 0.5              # the controller's desired_linear_vel
