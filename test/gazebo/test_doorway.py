"""Eight robots change rooms through a single-lane doorway."""

import math
import os
import random

import pytest

pytest.importorskip("rclpy")

from .doorway import MIDDLE, NAMES, write_scenario
from .fleet import running_fleet
from .simulator import needs_gazebo

pytestmark = needs_gazebo

RUNS = int(os.environ.get("XSTAR_GAZEBO_RUNS", "1"))
HOLD = 10.0


class Hold:
    """Locks one robot's wheels for `HOLD` seconds: in the doorway, or on the way to it."""

    def __init__(self, gazebo, seed):
        chance = random.Random(seed)
        self._gazebo = gazebo
        self._candidates = [chance.choice(NAMES)] if seed % 2 else NAMES
        self._reach = chance.uniform(0.5, 2.0) if seed % 2 else 0.1
        self.robot, self.until = None, math.inf

    def __call__(self):
        for name in self._candidates:
            if not self.robot and abs(self._gazebo.poses[name][0] - MIDDLE) < self._reach:
                self.robot, self.until = name, self._gazebo.time + HOLD
        return [self.robot] if self.robot and self._gazebo.time < self.until else []


@pytest.mark.parametrize("seed", range(RUNS))
def test_eight_robots_change_rooms_untouched_though_one_is_held(tmp_path, seed):
    """They have no lidars, so only the planner keeps them apart."""
    with running_fleet(*write_scenario(tmp_path, seed), lidar=False) as fleet:
        fleet.drive(hold := Hold(fleet.gazebo, seed))
        fleet.check_arrival()
    assert hold.until < fleet.gazebo.time
    held = [
        poses[hold.robot][:2] for time, poses in fleet.frames if 0 < hold.until - time < HOLD / 2
    ]
    assert math.dist(held[0], held[-1]) < 0.01


def test_without_clearance_robots_touch(tmp_path):
    with running_fleet(*write_scenario(tmp_path, 0), cleared=False, lidar=False) as fleet:
        while not any(set(pair) <= set(NAMES) for pair in fleet.gazebo.contacts):
            fleet.tick()
    pair = next(pair for pair in fleet.gazebo.contacts if set(pair) <= set(NAMES))
    apart = math.dist(*(fleet.gazebo.poses[name][:2] for name in pair))
    assert apart == pytest.approx(2 * 0.22, abs=0.02)
