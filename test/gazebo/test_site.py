"""A mixed fleet, with lidars, in the demo warehouse with the example's zones."""

import math
from itertools import pairwise

import pytest

pytest.importorskip("rclpy")

from xstar_ros.formats.zones import read_zones
from xstar_ros.simulation.warden import Warden

from ..cli.inputs import EXAMPLES, WAREHOUSE
from .fleet import running_fleet
from .simulator import needs_gazebo

pytestmark = needs_gazebo

ZONES = EXAMPLES / "warehouse_zones.yaml"
#: On their shortest ways, the courier speeds on the walkway, picker1 drives against the north
#: aisle, and the other two pickers share the lift lobby.
ROBOTS = """robots:
  tug: {start: [4, 5, 0], goal: [9, 3, 0], radius: 0.28, max_speed: 0.3}
  courier: {start: [4, 7.1, 0], goal: [11, 7.1, 0], radius: 0.15, max_speed: 1.0, priority: 5}
  picker1: {start: [8.5, 5, 3.14], goal: [3, 4.8, 0]}
  picker2: {start: [14.3, 0.6, 0], goal: [9, 0.8, 3.14]}
  picker3: {start: [14.2, 2.6, -1.57], goal: [14.2, 1.3, -1.57]}
"""


@pytest.fixture
def files(tmp_path):
    (tmp_path / "robots.yaml").write_text(ROBOTS)
    return WAREHOUSE[0], tmp_path / "robots.yaml"


class Rules:
    """Judges the true poses by the zones' headings, speeds and exclusiveness."""

    def __init__(self, gazebo):
        self._gazebo, self._warden = gazebo, Warden()
        self._warden.set_zones(read_zones(ZONES), -math.inf)

    def __call__(self):
        points = {name: complex(x, y) for name, (x, y, _) in self._gazebo.poses.items()}
        self._warden.watch(points, [], self._gazebo.time)

    @property
    def broken(self):
        return {breach.rule for breach in self._warden.breaches}


def top_speed(frames, name):
    return max(math.dist(a[name][:2], b[name][:2]) / (u - t) for (t, a), (u, b) in pairwise(frames))


def test_a_mixed_fleet_keeps_the_rules_and_each_robot_its_own_speed(files):
    with running_fleet(*files, zones_file=ZONES) as fleet:
        fleet.drive(rules := Rules(fleet.gazebo))
        fleet.check_arrival()
    assert not rules.broken
    speeds = [top_speed(fleet.frames, name) for name in ("tug", "picker1", "courier")]
    assert speeds == pytest.approx([0.3, 0.5, 1.0], rel=0.05)


def test_without_the_zones_the_same_trips_break_every_rule(files):
    with running_fleet(*files, lidar=False) as fleet:
        rules = Rules(fleet.gazebo)
        while len(rules.broken) < 3:
            fleet.tick()
            rules()
    assert rules.broken == {"one_way", "max_speed", "exclusive"}
