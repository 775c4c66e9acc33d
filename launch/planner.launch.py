"""Start the planner, and on request a map publisher and RViz."""

from pathlib import Path

import yaml
from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

CONFIG = Path(get_package_share_directory("xstar_ros"), "config")

ARGUMENTS = {
    "params_file": (str(CONFIG / "planner.yaml"), "The planner's parameter file."),
    "robots": ("", "Robot names, as a,b,c or [a, b, c]. Empty: as in params_file."),
    "map": ("", "A Nav2 map's YAML file to publish. Empty: another node publishes the map."),
    "rviz": ("false", "Whether to open RViz."),
    "execute": ("", "Whether to publish cleared stretches. Empty: as in params_file."),
    "namespace": ("", "The namespace of every node, and of the map topic."),
    "use_sim_time": ("", "Whether to take the time from /clock. Empty: as in params_file."),
}


def generate_launch_description():
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=nodes)])


def nodes(context):
    given = {name: context.launch_configurations[name].strip() for name in ARGUMENTS}
    clock, overrides = switches(given, "use_sim_time"), switches(given, "use_sim_time", "execute")
    if given["robots"]:
        names = [name.strip(" '\"") for name in given["robots"].strip("[]").split(",")]
        overrides["robots"] = text(",".join(names))
    params_file = Path(given["params_file"]).expanduser()

    def node(package, executable, **options):
        return Node(
            package=package,
            executable=executable,
            namespace=given["namespace"] or None,
            output="screen",
            **options,
        )

    parameters = [params_file, {**unqualified_section(params_file), **overrides}]
    actions = [node("xstar_ros", "planner", parameters=parameters, on_exit=Shutdown())]
    if given["map"]:
        parameters = [{"map": text(given["map"]), **clock}]
        actions.append(
            node("xstar_ros", "map_publisher", parameters=parameters, on_exit=Shutdown())
        )
    if switches(given, "rviz").get("rviz"):
        # Found out any later, this would leave the other nodes running without their launcher.
        if "rviz2" not in get_packages_with_prefixes():
            raise LookupError("rviz:=true needs the package rviz2, which is not installed")
        arguments = ["-d", str(CONFIG / "xstar.rviz")]
        actions.append(node("rviz2", "rviz2", arguments=arguments, parameters=[clock]))
    return actions


def switches(given, *names):
    """Those of the named arguments that were given, as booleans."""
    values = {"true": True, "1": True, "false": False, "0": False}
    for name in names:
        if given[name] and given[name].lower() not in values:
            raise ValueError(f"{name} must be true or false, not {given[name]!r}")
    return {name: values[given[name].lower()] for name in names if given[name]}


def text(value):
    """A parameter that stays text, even if it reads as a number."""
    return ParameterValue(value, value_type=str)


def unqualified_section(params_file):
    """The parameters under `xstar:`, which ROS would silently skip for a node in a namespace."""
    sections = yaml.safe_load(params_file.read_bytes()) or {}
    section = sections.get("xstar") or sections.get("/xstar") or {}
    return {
        name: text(",".join(map(str, value))) if isinstance(value, list) else value
        for name, value in section.get("ros__parameters", {}).items()
    }
