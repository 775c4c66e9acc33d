"""The demo in modern Gazebo (Harmonic or later), through ros_gz.

NOT RUN against Gazebo or ros_gz: it is written from their documentation and source. The world
that it generates has been run in Gazebo Classic, without the gz-sim plug-ins.
"""

import shlex
import tempfile
from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    IncludeLaunchDescription,
    OpaqueFunction,
    RegisterEventHandler,
)
from launch.conditions import IfCondition
from launch.event_handlers import OnShutdown
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from xstar_ros.formats.nav2 import read_nav2_map
from xstar_ros.formats.robots import read_robots
from xstar_ros.formats.sdf import world_sdf
from xstar_ros.world.settings import LatticeSettings

GZ_SIM = Path(get_package_share_directory("ros_gz_sim"), "launch", "gz_sim.launch.py")


def include(path, **arguments):
    source = PythonLaunchDescriptionSource(str(path))
    return IncludeLaunchDescription(source, launch_arguments=arguments.items())


def gazebo(context):
    occupancy = read_nav2_map(LaunchConfiguration("map").perform(context))
    robots = read_robots(LaunchConfiguration("robots_file").perform(context))
    starts = {robot.name: robot.start for robot in robots}
    folder = tempfile.TemporaryDirectory()
    world = Path(folder.name, "world.sdf")
    world.write_text(world_sdf(occupancy, starts, LatticeSettings()), encoding="utf-8")
    flags = "-r" if IfCondition(LaunchConfiguration("gui")).evaluate(context) else "-r -s"
    # "[" bridges from Gazebo to ROS, and "]" from ROS to Gazebo.
    topics = ["/clock@rosgraph_msgs/msg/Clock[gz.msgs.Clock"]
    for name in starts:
        topics.append(f"/{name}/odom@nav_msgs/msg/Odometry[gz.msgs.Odometry")
        topics.append(f"/{name}/cmd_vel@geometry_msgs/msg/Twist]gz.msgs.Twist")
    return [
        RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: folder.cleanup())),
        include(GZ_SIM, gz_args=f"{flags} {shlex.quote(str(world))}", on_exit_shutdown="true"),
        Node(package="ros_gz_bridge", executable="parameter_bridge", arguments=topics),
    ]


def generate_launch_description():
    return LaunchDescription(
        [
            DeclareLaunchArgument("gui", default_value="true", description="Open Gazebo's window."),
            # It declares map, robots_file and rviz.
            include(
                Path(__file__).with_name("demo.launch.py"), simulator="false", use_sim_time="true"
            ),
            OpaqueFunction(function=gazebo),
        ]
    )
