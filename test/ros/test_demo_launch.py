"""demo.launch.py, run by the real `launch`."""

import sys
from pathlib import Path

import pytest
from nav_msgs.msg import Odometry

from xstar_ros.ros import qos
from xstar_ros.ros.geometry import planar

pytest.importorskip("launch_testing", reason="launch_testing is not installed")

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes

LAUNCH = """
import sys
from launch import LaunchDescription, LaunchService
from launch.actions import IncludeLaunchDescription
service = LaunchService()
include = IncludeLaunchDescription(sys.argv[1], launch_arguments=[("robots_file", sys.argv[2])])
service.include_launch_description(LaunchDescription([include]))
sys.exit(service.run())
"""


def test_a_robot_drives_to_its_goal_and_ctrl_c_ends_every_node_cleanly(graph):
    if "xstar_ros" not in get_packages_with_prefixes():
        pytest.skip("xstar_ros is not in a sourced workspace")
    robots = graph.folder / "robots.yaml"
    robots.write_text("robots: {ada: {start: [0.5, 0.5, 0], goal: [1.2, 0.5, 0]}}")
    file = Path(get_package_share_directory("xstar_ros"), "launch", "demo.launch.py")
    launch = graph.run([sys.executable, "-c", LAUNCH, file, robots])
    odometry = graph.listen(Odometry, "/ada/odom", qos.SENSOR)
    there = pytest.approx((1.2, 0.5, 0), abs=0.05)
    graph.wait_for(lambda: odometry and planar(odometry[-1].pose.pose) == there, "ada's arrival")
    assert launch.stop() == 0
    assert launch.log.count("process has finished cleanly") == 5, launch.log
