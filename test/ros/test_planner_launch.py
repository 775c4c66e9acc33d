"""planner.launch.py under launch_testing: in a namespace, with a map and a user's parameters."""

# ruff: noqa: E402

import unittest
from contextlib import ExitStack
from pathlib import Path

import pytest

launch_testing = pytest.importorskip("launch_testing", reason="launch_testing is not installed")

from ament_index_python.packages import get_packages_with_prefixes

if "xstar_ros" not in get_packages_with_prefixes():
    pytest.skip("xstar_ros is not in a sourced workspace", allow_module_level=True)

from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription, OpaqueFunction
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_testing.actions import ReadyToTest

import xstar_ros

from .client import Client, timed
from .harness import ros_graph

MAP = Path(xstar_ros.__file__).parent / "maps" / "warehouse.yaml"
PARAMETERS = "xstar: {ros__parameters: {robots: [overridden], max_speed: 2, time_limit: 5}}"


@pytest.mark.launch_test
def generate_test_description():
    cleanup, graphs = ExitStack(), []

    def include(_context):
        graphs.append(cleanup.enter_context(ros_graph()))
        params_file = graphs[0].folder / "mine.yaml"
        params_file.write_text(PARAMETERS)
        file = Path(get_package_share_directory("xstar_ros"), "launch", "planner.launch.py")
        arguments = {
            "robots": "[ada, bob]",
            "map": str(MAP),
            "namespace": "fleet",
            "params_file": str(params_file),
        }
        source = PythonLaunchDescriptionSource(str(file))
        return [IncludeLaunchDescription(source, launch_arguments=arguments.items())]

    description = LaunchDescription([OpaqueFunction(function=include), ReadyToTest()])
    return description, {"cleanup": cleanup, "graphs": graphs}


class TestRunning(unittest.TestCase):
    def test_it_plans_on_the_map_with_the_given_parameters(self, graphs):
        client = Client(graphs[0], ["ada", "bob"], "/fleet/xstar")
        plan = client.plan([(0.5, 0.5), (14.5, 0.5)], [(14.5, 0.5), (0.5, 0.5)])
        times, _ = timed(plan)["ada"]
        assert 14 / 2 <= times[-1] < 14 / 1


@launch_testing.post_shutdown_test()
class TestStopped(unittest.TestCase):
    def test_both_nodes_exit_cleanly(self, proc_info, cleanup):
        cleanup.close()
        assert [process.returncode for process in proc_info] == [0, 0]
