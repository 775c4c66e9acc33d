"""The launch files' arguments, and the executables that `ros2 run` and launch files start."""

import ast
from importlib.metadata import distributions
from pathlib import Path

import pytest

from ..cli.inputs import ROOT

DEMO = {
    "map": "warehouse.yaml",
    "robots_file": "warehouse_robots.yaml",
    "rviz": "false",
    "simulator": "true",
    "use_sim_time": "false",
}
PLANNER = {"params_file": "planner.yaml", "rviz": "false", "map_topic": "map", "keepout_mask": ""}
PLANNER |= dict.fromkeys(["robots", "map", "execute", "namespace", "use_sim_time"], "")
NAV2 = {"params_file": "nav2_fleet.yaml", "map_topic": "", "rviz": "false", "use_sim_time": "false"}
# Each file's own arguments and their defaults; of a path, only the file's name.
ARGUMENTS = {"planner": PLANNER, "demo": DEMO, "gazebo": {"gui": "true"}, "nav2": NAV2}


@pytest.mark.parametrize("name", ARGUMENTS)
def test_a_launch_file_names_its_arguments(name):
    """All that can be told without `launch`, which is no part of the PyPI builds of ROS."""
    source = ast.parse((ROOT / "launch" / f"{name}.launch.py").read_text(encoding="utf-8"))
    texts = {node.value for node in ast.walk(source) if isinstance(node, ast.Constant)}
    assert texts >= ARGUMENTS[name].keys()


@pytest.mark.parametrize("name", ARGUMENTS)
def test_a_launch_file_declares_its_arguments_with_their_defaults(name):
    pytest.importorskip("launch_testing", reason="launch_testing is not installed")
    from ament_index_python.packages import get_packages_with_prefixes
    from launch import LaunchContext
    from launch.launch_description_sources import get_launch_description_from_python_launch_file
    from launch.utilities import perform_substitutions

    if "xstar_ros" not in get_packages_with_prefixes():
        pytest.skip("xstar_ros is not in a sourced workspace")
    file = ROOT / "launch" / f"{name}.launch.py"
    declared = get_launch_description_from_python_launch_file(str(file)).get_launch_arguments()
    defaults = {
        argument.name: Path(perform_substitutions(LaunchContext(), argument.default_value)).name
        for argument in declared
        if argument.name in ARGUMENTS[name]
    }
    assert defaults == ARGUMENTS[name]


def test_the_executables_and_configuration_files_are_there():
    assert {file.name for file in (ROOT / "config").iterdir()} >= {
        "planner.yaml",
        "xstar.rviz",
        "nav2_fleet.yaml",
        "nav2_controller.yaml",
    }
    installed = list(distributions(name="xstar_ros")) or pytest.skip("xstar_ros is not installed")
    scripts = {entry.name for entry in installed[0].entry_points}
    assert scripts >= {
        "planner",
        "follower",
        "simulator",
        "map_publisher",
        "xstar",
        "nav2_follower",
    }
