"""Coordinate robots that run Nav2: start the planner, and a Nav2 follower for each robot."""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction
from launch_ros.actions import Node

SHARE = Path(get_package_share_directory("xstar_ros"))

ARGUMENTS = {
    "robots": (None, "The robots' namespaces, as a,b,c or [a, b, c]."),
    "params_file": (str(SHARE / "config" / "nav2_fleet.yaml"), "Parameters for all these nodes."),
    "map_topic": ("", "The topic of the map. Empty: the first robot's, /<robot>/map."),
    "keepout_topic": ("", "The topic of the keep-out mask. Empty: the first robot's."),
    "zones": ("", "A YAML file of zones with traffic rules."),
    "rviz": ("false", "Whether to open RViz."),
    "use_sim_time": ("false", "Whether to take the time from /clock."),
}


def generate_launch_description():
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=nodes)])


def nodes(context):
    given = {name: context.launch_configurations[name].strip() for name in ARGUMENTS}
    robots = [name.strip(" '\"") for name in given["robots"].strip("[]").split(",")]
    if not all(robots):
        raise ValueError("robots must list the robots' namespaces, as in robots:=robot1,robot2")
    given["map_topic"] = given["map_topic"] or f"/{robots[0]}/map"
    given["keepout_topic"] = given["keepout_topic"] or f"/{robots[0]}/keepout_filter_mask"
    planner = IncludeLaunchDescription(
        str(SHARE / "launch" / "planner.launch.py"),
        launch_arguments={**given, "execute": "true", "namespace": ""}.items(),
    )
    clock = {"use_sim_time": given["use_sim_time"].lower() in ("true", "1")}
    followers = [
        Node(
            package="xstar_ros",
            executable="nav2_follower",
            namespace=f"/{robot}",
            parameters=[Path(given["params_file"]).expanduser(), clock],
            output="screen",
        )
        for robot in robots
    ]
    return [planner, *followers]
