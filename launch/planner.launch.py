"""Start the planner, and on request a map publisher and RViz."""

import json
import signal
import sys
import tempfile
from pathlib import Path

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.logging import launch_config
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from xstar_ros.formats.nav2 import read_nav2_map
from xstar_ros.formats.parameter_file import read_parameter_file
from xstar_ros.formats.zones import read_zones

CONFIG = Path(get_package_share_directory("xstar_ros"), "config")

ARGUMENTS = {
    "params_file": (str(CONFIG / "planner.yaml"), "The planner's parameter file."),
    "robots": ("", "Robot names, as a,b,c or [a, b, c]. Empty: as in params_file."),
    "map": ("", "A Nav2 map's YAML file to publish. Empty: another node publishes the map."),
    "map_topic": ("map", "The topic of the map, such as /robot1/map."),
    "keepout_mask": ("", "A Nav2 keep-out mask's YAML file to publish."),
    "keepout_topic": ("", "A topic of the keep-out mask, besides keepout_filter_mask."),
    "zones": ("", "A YAML file of zones with traffic rules. Empty: as in params_file."),
    "rviz": ("false", "Whether to open RViz."),
    "execute": ("", "Whether to publish cleared stretches. Empty: as in params_file."),
    "state_file": ("", "Where holds and the pause are kept. Empty: as in params_file."),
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
    """Raises on a bad argument before any node starts, so that launch reports it in one line."""
    given = {name: context.launch_configurations[name].strip() for name in ARGUMENTS}
    clock, overrides = switches(given, "use_sim_time"), switches(given, "use_sim_time", "execute")
    if given["robots"]:
        # As text: where two files give a parameter as text and as a list, ROS takes the text.
        overrides["robots"] = ",".join(
            n.strip(" '\"") for n in given["robots"].strip("[]").split(",")
        )
    overrides |= {name: given[name] for name in ("state_file", "keepout_topic") if given[name]}
    if given["zones"]:
        overrides["zones_file"] = str(Path(given["zones"]).expanduser())
        read_zones(overrides["zones_file"])
    params_file = Path(given["params_file"]).expanduser()
    sections = read_parameter_file(params_file)
    folder = Path(tempfile.mkdtemp(prefix="xstar_", dir=launch_config.log_dir))

    def node(package, executable, map_topic=given["map_topic"], **options):
        return Node(
            package=package,
            executable=executable,
            namespace=given["namespace"] or None,
            remappings=[("map", map_topic)] if map_topic else None,
            output="screen",
            **options,
        )

    parameters = [params_file, unqualified_section(sections)]
    if overrides:
        parameters.append(folder / "arguments.yaml")
        every = in_every_section({**sections, "/**": {"ros__parameters": {}}}, overrides)
        # JSON is YAML with every text quoted, so a robot named y is not read as true.
        parameters[-1].write_text(json.dumps(every), encoding="utf-8")
    actions = [node("xstar_ros", "planner", parameters=parameters, on_exit=end_launch)]
    for file, name, topic in (
        (given["map"], "map_publisher", given["map_topic"]),
        (given["keepout_mask"], "mask_publisher", "keepout_filter_mask"),
    ):
        if file:
            read_nav2_map(Path(file).expanduser())
            options = {"name": name, "parameters": [{"map": text(file), **clock}]}
            actions.append(node("xstar_ros", "map_publisher", topic, on_exit=end_launch, **options))
    if switches(given, "rviz").get("rviz"):
        if "rviz2" not in get_packages_with_prefixes():
            raise LookupError("rviz:=true needs the package rviz2, which is not installed")
        framed = str(folder / "xstar.rviz")
        view = node(
            None,
            sys.executable,
            exec_name="view",
            arguments=["-m", "xstar_ros.ros.rviz.view"],
            parameters=[{"template": str(CONFIG / "xstar.rviz"), "output": framed}],
            on_exit=[node("rviz2", "rviz2", arguments=["-d", framed], parameters=[clock])],
        )
        actions.append(view)
    return actions


def end_launch(event, context):
    """End the launch with a node. Its exit code tells of a failure only if an action raises."""

    def fail(_context):
        raise RuntimeError(f"{event.process_name} ended with exit code {event.returncode}")

    if event.returncode in (0, -signal.SIGINT) or context.is_shutdown:
        return Shutdown(reason=f"{event.process_name} ended")
    return OpaqueFunction(function=fail)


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


def unqualified_section(sections):
    """The parameters under `xstar:`, which ROS would silently skip for a node in a namespace."""
    section = sections.get("xstar") or sections.get("/xstar") or {}
    return {
        name: text(",".join(map(str, value))) if isinstance(value, list) else value
        for name, value in section.get("ros__parameters", {}).items()
    }


def in_every_section(sections, values):
    """The same sections, each holding `values`.

    ROS merges files section by section, and only then picks among the sections that match a node.
    So a later file wins only if it repeats them all.
    """
    return {
        name: dict(values) if name == "ros__parameters" else in_every_section(section, values)
        for name, section in sections.items()
        if isinstance(section, dict)
    }
