"""A robot meets what the map does not show. Each case has a control, in which it has no lidar."""

import math

import pytest

pytest.importorskip("rclpy")

from .doorway import write_scenario
from .fleet import running_fleet
from .props import BOX_SIDE, PERSON_RADIUS, box, person
from .simulator import needs_gazebo

pytestmark = needs_gazebo

RADIUS = 0.22
#: The robot drives east along this line, across one room.
LINE = 2.7
BOX = 2.4, LINE


@pytest.fixture
def files(tmp_path):
    trip = f"{{ada: {{start: [0.8, {LINE}, 0], goal: [4.6, {LINE}, 0]}}}}"
    return write_scenario(tmp_path, 0, trip)


class Walker:
    """Steps into the robot's way, walks ahead of it more slowly, pauses, and steps out again."""

    START = 2.3, LINE - 0.8
    #: Seconds, and the velocity in them.
    LEGS = (1.0, (0, 0.8)), (5.0, (0.2, 0)), (2.0, (0, 0)), (1.5, (0, 0.8))

    def __init__(self, gazebo):
        self._gazebo, self._began = gazebo, None
        self.gaps = []

    def __call__(self):
        robot, (x, y) = self._gazebo.poses["ada"], self.START
        if self._began is None and robot[0] > 0.85:
            self._began = self._gazebo.time
        left = 0.0 if self._began is None else self._gazebo.time - self._began
        for seconds, (east, north) in self.LEGS:
            spent = min(left, seconds)
            x, y, left = x + east * spent, y + north * spent, left - spent
        self._gazebo.move("person", x, y)
        self.gaps.append(math.dist(robot[:2], (x, y)) - RADIUS - PERSON_RADIUS)


def test_a_robot_stops_short_of_a_box_and_is_routed_round_it(files):
    with running_fleet(*files, props=[box(*BOX)]) as fleet:
        fleet.drive()
        fleet.check_arrival()
    offsets = [
        [abs(poses["ada"][i] - BOX[i]) - BOX_SIDE / 2 for i in (0, 1)] for _, poses in fleet.frames
    ]
    gap = min(math.hypot(max(dx, 0), max(dy, 0)) for dx, dy in offsets) - RADIUS
    print(f"To the box: {gap:.3f} m.")
    assert 0 < gap < 0.2


def test_without_a_lidar_it_touches_the_box(files):
    with running_fleet(*files, props=[box(*BOX)], lidar=False) as fleet:
        fleet.drive()
    assert fleet.gazebo.contacts == {("ada", "box")}


def test_a_robot_keeps_behind_someone_who_walks_in_its_way(files):
    with running_fleet(*files, props=[person(*Walker.START)]) as fleet:
        fleet.drive(walker := Walker(fleet.gazebo))
        fleet.check_arrival()
    print(f"To the person: {min(walker.gaps):.3f} m.")
    assert 0 < min(walker.gaps) < 0.2


def test_without_a_lidar_it_touches_the_walker(files):
    with running_fleet(*files, props=[person(*Walker.START)], lidar=False) as fleet:
        fleet.drive(Walker(fleet.gazebo))
    assert fleet.gazebo.contacts == {("ada", "person")}
