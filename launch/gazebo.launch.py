"""The demo in Gazebo Harmonic or later, through ros_gz_bridge."""

import re
import subprocess
from pathlib import Path

from ament_index_python.packages import get_packages_with_prefixes
from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    IncludeLaunchDescription,
    OpaqueFunction,
    Shutdown,
)
from launch.conditions import IfCondition
from launch.launch_description_sources import get_launch_description_from_python_launch_file
from launch.logging import launch_config
from launch_ros.actions import Node

from xstar_ros.formats.nav2 import read_nav2_map
from xstar_ros.formats.robots import read_robots
from xstar_ros.formats.sdf import world_sdf
from xstar_ros.world.settings import LatticeSettings

DEMO = str(Path(__file__).with_name("demo.launch.py"))
DEMO_ARGUMENTS = {"simulator": "false", "use_sim_time": "true"}
#: Seconds. Gazebo's engine, DART, drives these robots as truly as at 1 ms, for a fifth of the work.
PHYSICS_STEP = 0.005


def has_harmonic():
    """Fortress has no `gz`, and Gazebo Classic's has no `sim`."""
    versions = re.findall(r"^(\d+)\.\d+\.", subprocess.getoutput("gz sim --versions"), re.MULTILINE)
    return any(int(major) >= 8 for major in versions)


def gazebo(context):
    """Raises on a bad argument before anything starts, or that would outlive the launch."""
    given = context.launch_configurations
    occupancy = read_nav2_map(Path(given["map"]).expanduser())
    robots = read_robots(Path(given["robots_file"]).expanduser())
    starts = {robot.name: robot.start for robot in robots}
    world = Path(launch_config.log_dir, "world.sdf")
    radii = {robot.name: robot.profile.radius for robot in robots}
    lidar = IfCondition(given["lidar"]).evaluate(context)
    world.write_text(
        world_sdf(occupancy, starts, LatticeSettings(), PHYSICS_STEP, radii, lidar), "utf-8"
    )
    headless = [] if IfCondition(given["gui"]).evaluate(context) else ["-s", "--headless-rendering"]
    if not has_harmonic() or "ros_gz_bridge" not in get_packages_with_prefixes():
        raise LookupError(
            "Gazebo Harmonic or later, or ros_gz_bridge, is missing: "
            "install ros-$ROS_DISTRO-ros-gz, "
            "or on Humble ros-humble-ros-gzharmonic from Gazebo's own repository"
        )
    # "[" bridges from Gazebo to ROS, and "]" from ROS to Gazebo.
    topics = ["/clock@rosgraph_msgs/msg/Clock[gz.msgs.Clock"]
    for name in starts:
        topics.append(f"/{name}/odom@nav_msgs/msg/Odometry[gz.msgs.Odometry")
        topics.append(f"/{name}/cmd_vel@geometry_msgs/msg/Twist]gz.msgs.Twist")
        topics += [f"/{name}/scan@sensor_msgs/msg/LaserScan[gz.msgs.LaserScan"] * lidar
    required = {"output": "screen", "on_exit": Shutdown()}
    return [
        IncludeLaunchDescription(DEMO, launch_arguments=DEMO_ARGUMENTS.items()),
        # ros_gz_sim's launch file puts a shell in between, which keeps signals from the server.
        ExecuteProcess(cmd=["gz", "sim", "-r", *headless, str(world)], name="gazebo", **required),
        Node(package="ros_gz_bridge", executable="parameter_bridge", arguments=topics, **required),
    ]


def generate_launch_description():
    shared = get_launch_description_from_python_launch_file(DEMO).get_launch_arguments()
    return LaunchDescription(
        [
            *(argument for argument in shared if argument.name not in DEMO_ARGUMENTS),
            DeclareLaunchArgument("gui", default_value="true", description="Open Gazebo's window."),
            DeclareLaunchArgument(
                "lidar", default_value="true", description="Give robots a lidar."
            ),
            OpaqueFunction(function=gazebo),
        ]
    )
