"""The world that `xstar sdf` writes, as Gazebo takes it."""

import math
import os
import subprocess
from pathlib import Path

import pytest

from xstar_ros.formats.sdf import world_sdf
from xstar_ros.world.map.occupancy import OccupancyMap
from xstar_ros.world.pose import Pose
from xstar_ros.world.settings import LatticeSettings

from .doorway import WALL, write_scenario
from .simulator import PYTHON, needs_gazebo, simulator

pytestmark = needs_gazebo


def test_a_robot_touches_a_wall_where_the_map_has_it(tmp_path):
    files = write_scenario(tmp_path, 0, f"{{ada: {{start: [1, 1, {math.pi}]}}}}")
    with simulator(tmp_path, *files, lidar=False) as gazebo:
        while not gazebo.contacts and gazebo.time < 10:
            gazebo.tick({"ada": (0.1, 0)})
    assert gazebo.contacts == {("ada", "map-walls")}
    assert gazebo.poses["ada"][0] == pytest.approx(WALL + 0.22, abs=0.005)


def test_robots_of_any_size_see_the_walls_and_each_other_and_feel_a_bump(tmp_path):
    small, large = 0.08, 0.6
    robots = f"""
      ada: {{start: [1, 1.2, 0], radius: {small}}}
      bob: {{start: [3, 1.2, {math.pi / 2}], radius: {large}}}"""
    with simulator(tmp_path, *write_scenario(tmp_path, 0, robots)) as gazebo:
        scans = gazebo.scans
        while not gazebo.contacts and gazebo.time < 10:
            gazebo.tick({"ada": (0.4, 0)})
    assert gazebo.contacts == {("ada", "bob")}

    def seen(name, degrees):
        _, frame, scan = scans[name]
        assert frame == f"{name}/base_link"
        return scan["ranges"][
            round((math.radians(degrees) - scan["angle_min"]) / scan["angle_increment"])
        ]

    assert seen("ada", 0) == pytest.approx(2 - large, abs=0.02)
    assert seen("bob", 90) == pytest.approx(2 - small, abs=0.02)
    assert seen("ada", -90) == pytest.approx(1.2 - WALL, abs=0.02)
    assert seen("bob", -180) == pytest.approx(1.2 - WALL, abs=0.02)
    assert seen("bob", 0) == math.inf  # That wall is 4 m away.
    for _, _, scan in scans.values():  # Neither sees itself, or the floor.
        assert min(scan["ranges"]) > 0.75


def test_the_sdformat_parser_finds_nothing_to_say_but_of_the_lidars_frame(tmp_path, monkeypatch):
    """Before SDF 1.12, only an element of Gazebo's own can name a sensor's frame."""
    monkeypatch.setenv("PATH", str(Path(PYTHON).parent), prepend=os.pathsep)

    def verdict(text):
        (tmp_path / "world.sdf").write_text(text)
        lines = subprocess.getoutput(f"gz sdf --check {tmp_path / 'world.sdf'}").splitlines()
        return "\n".join(line for line in lines if "XML Element[gz_frame_id]" not in line)

    occupancy = OccupancyMap([[100, 0], [0, 100]], 0.1, Pose(-3, 7, 1.56))
    text = world_sdf(occupancy, {"ada": Pose(0, 0, 1), "bea": Pose(1, 0, 0)}, LatticeSettings())
    assert verdict(text) == "Valid."
    assert verdict(text.replace("<child>left_wheel", "<child>no_wheel")) != "Valid."
    assert verdict(text.replace("<mass>", "<mass>kg")) != "Valid."
