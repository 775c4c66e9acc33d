"""A simulated fleet drives to its goals: planner, map, simulator, followers and the goals."""

import sys
from pathlib import Path

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction
from launch.conditions import IfCondition
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.logging import launch_config
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node, SetParameter

import xstar_ros
from xstar_ros.formats.robots import profile_parameters, read_robots

MAPS = Path(xstar_ros.__file__).parent / "maps"
ARGUMENTS = {
    "map": (str(MAPS / "warehouse.yaml"), "A Nav2 map YAML."),
    "robots_file": (str(MAPS / "warehouse_robots.yaml"), "A YAML of robots, starts and goals."),
    "zones": ("", "A YAML of zones with traffic rules."),
    "rviz": ("false", "Open RViz."),
    "simulator": ("true", "Run the kinematic simulator; false if something else moves the robots."),
    "use_sim_time": ("false", "Take the time from /clock."),
}


def module(name, **parameters):
    return Node(
        executable=sys.executable,
        exec_name=name,
        arguments=["-m", f"xstar_ros.ros.demo.{name}"],
        parameters=[parameters],
        output="screen",
    )


def fleet(context):
    robots_file = str(Path(LaunchConfiguration("robots_file").perform(context)).expanduser())
    robots = read_robots(robots_file)
    names = [robot.name for robot in robots]
    planner = PythonLaunchDescriptionSource(str(Path(__file__).with_name("planner.launch.py")))
    simulator = IfCondition(LaunchConfiguration("simulator")).evaluate(context)
    state_file = str(Path(launch_config.log_dir, "xstar_state.json"))  # Not a real fleet's.
    arguments = {"robots": ",".join(names), "execute": "true", "state_file": state_file}
    return [
        SetParameter("use_sim_time", LaunchConfiguration("use_sim_time")),
        *(SetParameter(name, value) for name, value in profile_parameters(robots).items()),
        # It reads map, zones, rviz and use_sim_time from this file's arguments.
        IncludeLaunchDescription(planner, launch_arguments=arguments.items()),
        module("robots", robots_file=robots_file, simulator=simulator),
        module("dispatcher", robots_file=robots_file),
    ]


def generate_launch_description():
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=fleet)])
