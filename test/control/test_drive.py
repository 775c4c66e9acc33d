import math
import random
from collections import deque

import numpy as np
import pytest

from xstar_ros.control.drive import Driver, DriveSettings
from xstar_ros.control.kinematics import Velocity, wrap
from xstar_ros.control.sweep import Scan, free_length
from xstar_ros.simulation.body import KinematicRobot, Stalls

TICK = 0.05
MARGIN = 0.025


class Rig:
    """A driver and a robot, with poses that come late or not at all."""

    def __init__(self, pose=(0.0, 0.0, 0.0), seed=0, late=0, loss=0.0, noise=0.0, **stalls):
        self.chance = random.Random(seed)
        self.robot = KinematicRobot(pose, Stalls(**stalls), self.chance)
        self.driver = Driver(DriveSettings())
        self.poses = deque(maxlen=late + 1)
        self.loss, self.noise, self.now = loss, noise, 0.0
        self.trail = []

    def run(self, seconds):
        for _ in range(round(seconds / TICK)):
            seen = tuple(value + self.chance.gauss(0, self.noise) for value in self.robot.pose)
            self.poses.append((seen, self.now))
            if self.chance.random() >= self.loss:
                self.driver.observe(*self.poses[0])
            self.robot.command(self.driver.command(self.now))
            self.robot.step(TICK)
            self.now += TICK
            self.trail.append(self.robot.pose[:2])

    def deviation(self, path):
        """The farthest that the robot has been from a path."""
        trail, points = np.array(self.trail)[:, None], np.array(path)[:, :2]
        starts, spans = points[:-1], np.diff(points, axis=0)
        share = np.clip(((trail - starts) * spans).sum(2) / (spans**2).sum(1), 0, 1)
        return np.linalg.norm(starts + share[..., None] * spans - trail, axis=2).min(1).max()

    def is_at(self, pose):
        here = self.robot.pose
        return math.dist(here[:2], pose[:2]) < 0.02 and abs(wrap(here[2] - pose[2])) < 0.05


def staircase(chance):
    """A short ramp, then eight cells with random turns on a rotated lattice."""
    yaw = chance.uniform(-3, 3)
    moves = [(chance.uniform(0.02, 0.4), yaw + chance.uniform(0, 1.5))]
    moves += [(0.7, yaw + chance.choice([0, math.pi / 2])) for _ in range(8)]
    path = [(0.0, 0.0, 0.0)]
    for length, angle in moves:
        x, y, _ = path[-1]
        path.append((x + length * math.cos(angle), y + length * math.sin(angle), 1.0))
    return path


@pytest.mark.parametrize(
    "trouble",
    [{}, {"late": 4}, {"loss": 0.5}, {"noise": 0.002}, {"stall_rate": 0.2, "late": 2, "loss": 0.2}],
    ids=str,
)
def test_it_keeps_within_the_margin_as_the_stretch_rolls_on(trouble):
    for seed in range(8):
        chance = random.Random(seed)
        path = staircase(chance)
        rig = Rig((0.0, 0.0, chance.uniform(-3, 3)), seed, **trouble)
        reached = 0
        while not rig.is_at(path[-1]):
            ahead = path[reached + 1 : reached + 2]
            reached += any(math.dist(rig.robot.pose[:2], pose[:2]) < 0.03 for pose in ahead)
            rig.driver.follow(path[reached : reached + 3])
            rig.run(TICK)
            assert rig.now < 120
        assert rig.deviation(path) < MARGIN


@pytest.mark.parametrize("trouble", [{}, {"late": 8}, {"loss": 0.8}], ids=str)
@pytest.mark.parametrize("length", [0.03, 0.2, 0.7, 3.0])
def test_it_never_passes_the_end(length, trouble):
    rig = Rig(**trouble)
    rig.driver.follow([(0, 0, 0), (length, 0, 0)])
    rig.run(20)
    assert length - 0.011 < max(x for x, _ in rig.trail) <= length


def test_it_does_not_slow_down_at_points_on_a_straight():
    rig = Rig()
    rig.driver.follow([(0.7 * i, 0, 0) for i in range(6)])
    rig.run(1)
    rig.trail.clear()
    rig.run(4)
    assert rig.trail[-1][0] - rig.trail[0][0] == pytest.approx(0.5 * (4 - TICK))


def test_a_single_pose_is_driven_to_and_its_heading_taken():
    rig = Rig()
    rig.driver.follow([(-0.1, 0.1, -2.0)])
    rig.run(10)
    assert rig.is_at((-0.1, 0.1, -2.0))
    assert rig.driver.command(rig.now) == Velocity()


def test_it_drives_to_a_first_point_beside_it_without_cutting_the_corner():
    rig = Rig((-0.12, 0.0, 0.0))
    rig.driver.follow([(0, 0, 0), (0, 0.7, 0)])
    rig.run(12)
    assert rig.is_at((0, 0.7, 0))
    assert rig.deviation([(-0.12, 0), (0, 0), (0, 0.7)]) < MARGIN


@pytest.mark.parametrize("shortened", [[], [(0.7, 0, 0)], [(0, 0, 0), (0.7, 0, 0)]], ids=str)
def test_a_stretch_cut_back_behind_it_stops_it_where_it_is(shortened):
    rig = Rig()
    rig.driver.follow([(0, 0, 0), (0.7, 0, 0), (2.1, 0, 0)])
    while rig.robot.pose[0] < 0.75:
        rig.run(TICK)
    rig.driver.follow(shortened)
    rig.run(5)
    assert rig.robot.pose == pytest.approx((0.82, 0, 0), abs=0.03)


@pytest.mark.parametrize("then", [[], [[(0.13, 0, 0)]]])
def test_it_returns_to_a_place_though_the_stretch_that_led_there_was_lost(then):
    rig = Rig()
    for stretch in ([(0, 0, 0), (0.13, 0, 0)], *then, [(0, 0, 0)]):
        rig.driver.follow(stretch)
        rig.run(8)
        assert rig.is_at(stretch[-1])


def test_it_does_not_settle_for_a_stop_abreast_of_an_end_that_it_has_never_been_at():
    rig, end = Rig(), (1.0, 0.0, 0.0)
    rig.driver.follow([(0.0, 0.0, 0.0), end])
    while rig.robot.pose[0] < 0.97:
        rig.run(TICK)
    rig.robot.pose = rig.robot.pose._replace(y=0.085)
    rig.run(10)
    assert rig.is_at(end)


def test_it_stops_on_a_stale_pose_and_resumes():
    rig = Rig()
    rig.driver.follow([(0, 0, 0), (3, 0, 0)])
    rig.run(2)
    rig.loss = 1.0
    rig.run(0.8)
    assert rig.robot.velocity == Velocity()
    assert "pose_timeout" in rig.driver.problem
    rig.loss = 0.0
    rig.run(10)
    assert rig.is_at((3, 0, 0))


@pytest.mark.parametrize(("push", "returns"), [(0.1, True), (0.5, False)])
def test_pushed_aside_it_returns_only_from_nearby(push, returns):
    rig = Rig()
    rig.driver.follow([(0, 0, 0), (3, 0, 0)])
    rig.run(2)
    rig.robot.pose = (1.0, push, 0.0)
    rig.run(15)
    assert rig.is_at((3, 0, 0)) == returns
    assert ("max_deviation" in rig.driver.problem) != returns


@pytest.mark.parametrize("bad", [math.nan, math.inf, 1e308])
def test_numbers_that_are_not_finite_stop_it(bad):
    rig = Rig()
    rig.driver.follow([(0, 0, 0), (3, 0, 0)])
    rig.run(1)
    rig.driver.observe((bad, bad, bad), rig.now + 1)
    assert rig.driver.command(rig.now + 1) == Velocity()
    with pytest.raises(ValueError, match="not finite"):
        rig.driver.follow([(0, 0, 0), (bad, bad, 0)])
    rig.run(1)
    assert rig.robot.velocity == Velocity()


def test_it_drives_on_after_the_clock_is_reset():
    rig = Rig()
    rig.driver.follow([(0, 0, 0), (3, 0, 0)])
    rig.run(2)
    rig.now = 0.0
    rig.run(10)
    assert rig.is_at((3, 0, 0))


def test_something_at_the_robots_own_rim_does_not_narrow_the_floor_that_is_watched():
    ahead = free_length([0j, 1 + 0j], np.array([0.5 + 0.19j]), 0.22)
    assert free_length([0j, 1 + 0j], np.array([0.5 + 0.19j, -0.18 + 0j]), 0.22) == ahead < 0.4


@pytest.mark.parametrize("yaw", [0.3, 0.5, 1.2, 2.0, 2.8])
def test_a_robot_that_sets_off_while_it_turns_keeps_clear_of_a_box_beside_its_line(yaw):
    rig, face = Rig((0.0, 0.0, yaw)), np.linspace(-0.2, 0.6, 81) + 0.226j
    rig.driver.follow([(0.0, 0.0, 0.0), (2.0, 0.0, 0.0)])
    for _ in range(300):
        x, y, heading = rig.robot.pose
        rig.driver.see(Scan((face - complex(x, y)) * np.exp(-1j * heading), rig.now))
        rig.run(TICK)
    assert min(abs(face - complex(*point)).min() for point in rig.trail) > 0.22
    assert rig.is_at((2.0, 0.0, 0.0))
