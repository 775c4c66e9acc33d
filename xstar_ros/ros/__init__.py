"""The ROS 2 nodes: parameters, QoS and message conversion. The only importer of rclpy."""
