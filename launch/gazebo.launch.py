"""The demo in Gazebo Harmonic or later, through ros_gz_bridge."""

import contextlib
import os
import re
import signal
import subprocess
from pathlib import Path

from ament_index_python.packages import get_packages_with_prefixes
from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    IncludeLaunchDescription,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
)
from launch.conditions import IfCondition
from launch.event_handlers import OnShutdown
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
#: Seconds for the window to close. After five, launch would end its parent and leave it behind.
CLOSING_TIME = 3.0


def has_harmonic():
    """Fortress has no `gz`, and Gazebo Classic's has no `sim`."""
    versions = re.findall(r"^(\d+)\.\d+\.", subprocess.getoutput("gz sim --versions"), re.MULTILINE)
    return any(int(major) >= 8 for major in versions)


def signal_descendants(pid, number):
    for children in Path(f"/proc/{pid}/task").glob("*/children"):
        with contextlib.suppress(OSError):  # It has ended meanwhile.
            for child in map(int, children.read_text().split()):
                signal_descendants(child, number)
                os.kill(child, number)


def window(options):
    """Apart from the server, which would otherwise wait for it both to start and to end."""
    process = ExecuteProcess(cmd=["gz", "sim", "-g"], name="gazebo_window", **options)

    def send(number):
        if process.return_code is None and "pid" in (process.process_details or {}):
            signal_descendants(process.process_details["pid"], number)

    def close(_event, context):
        """Gazebo 10 passes no signal on to its window, which at times hangs as it closes."""
        send(signal.SIGINT)
        context.asyncio_loop.call_later(CLOSING_TIME, send, signal.SIGKILL)

    return [process, RegisterEventHandler(OnShutdown(on_shutdown=close, handle_once=True))]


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
    gui = IfCondition(given["gui"]).evaluate(context)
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
    server = ["gz", "sim", "-s", "-r", *([] if gui else ["--headless-rendering"]), str(world)]
    return [
        IncludeLaunchDescription(DEMO, launch_arguments=DEMO_ARGUMENTS.items()),
        # ros_gz_sim's launch file puts a shell in between, which keeps signals from the server.
        ExecuteProcess(cmd=server, name="gazebo", **required),
        *(window(required) if gui else []),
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
