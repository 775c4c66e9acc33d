"""Goals and poses in; plans and cleared stretches out. Free of ROS: time is an argument."""
