"""The commands and the shipped files of docs/nav2.md."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
import yaml
from ament_index_python.packages import get_packages_with_prefixes
from nav_msgs.msg import OccupancyGrid

from xstar_ros.ros import qos
from xstar_ros.ros.maps import grid_message

from .client import room

ROOT = Path(__file__).parents[2]


def section(file, name):
    return yaml.safe_load((ROOT / "config" / file).read_text("utf-8"))[name]["ros__parameters"]


def test_the_smoother_allows_the_speeds_that_the_planner_and_the_controller_count_on():
    controller = section("nav2_controller.yaml", "controller_server")["FollowPath"]
    smoother = section("nav2_controller.yaml", "velocity_smoother")
    speed = controller["desired_linear_vel"]
    assert smoother["max_velocity"][0] >= speed == section("nav2_fleet.yaml", "/**")["max_speed"]
    turn = min(smoother["max_velocity"][2], -smoother["min_velocity"][2])
    assert turn >= controller["rotate_to_heading_angular_vel"]


@pytest.mark.slow
def test_the_commands_for_real_robots_connect_to_a_namespaced_nav2(graph, monkeypatch):
    pytest.importorskip("nav2_msgs", reason="Nav2 is not installed")
    if "xstar_ros" not in get_packages_with_prefixes():
        pytest.skip("xstar_ros is not in a sourced workspace")
    monkeypatch.chdir(graph.folder)
    shutil.copy(ROOT / "config" / "nav2_fleet.yaml", "my_fleet.yaml")
    page = (ROOT / "docs" / "nav2.md").read_text("utf-8")
    block = re.search(r"### Real robots.*?```sh\n(.*?)```", page, re.DOTALL)[1]
    planner, follower = map(shlex.split, block.replace("\\\n", "").splitlines())
    graph.run([*planner[:2], "--noninteractive", *planner[2:]])
    graph.start(*follower[3:4], *follower[5:])  # `ros2 run` would not pass on the signal to stop.
    qos.publisher(graph.node, OccupancyGrid, "/robot1/map").publish(grid_message(room(), "map"))
    # The planner asks for poses only once it has the map.
    for topic in ("/robot2/tf", "/robot1/keepout_filter_mask", "/xstar/robot1/cleared_path"):
        graph.wait_for(lambda topic=topic: graph.node.count_subscribers(topic), topic)
    assert graph.node.count_publishers("/xstar/robot1/cleared_path") == 1
