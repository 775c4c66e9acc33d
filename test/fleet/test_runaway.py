"""A robot that something else drives, as Nav2's own navigator would."""

import cmath

import pytest

from xstar_ros.control.kinematics import Velocity

from .floors import pose_at
from .test_promises import HALL, Floor

SPEED = 0.5


def take_over(floor, name, goal):
    """Drive it straight to the goal. Like Nav2, it stops for a robot that is just ahead."""
    robot = floor.robots[name]
    robot.body.pose = pose_at(robot.point, cmath.phase(goal - robot.point))
    heading = cmath.rect(1, robot.body.pose.yaw)

    def drive(_now, duration):
        others = [(r.point - robot.point) / heading for r in floor.robots.values() if r != robot]
        blocked = any(0 < other.real < 0.7 and abs(other.imag) < 0.46 for other in others)
        there = ((goal - robot.point) / heading).real <= 0
        robot.body.command(Velocity(0.0 if blocked or there else SPEED, 0.0))
        robot.body.step(duration)

    robot.drive = drive


@pytest.mark.parametrize("has_goal", [False, True])
def test_it_is_named_and_rejoins_once_it_stands(has_goal):
    floor = Floor(HALL, ada=2 + 1j, bob=12 + 5j)
    if has_goal:
        floor.go("ada", 12 + 1j)
        floor.run(2)
    take_over(floor, "ada", 4 + 5j)
    floor.run(3)
    assert floor.states["ada"].state == "fault"
    assert "Nav2's own navigator" in floor.status.problems["ada"]
    assert floor.run(15, until=lambda: "ada" not in floor.status.problems)
    del floor.robots["ada"].drive
    floor.go("ada", 12 + 1j)
    floor.arrive("ada")


@pytest.mark.parametrize("delay", [0, 1, 2, 3, 4])
@pytest.mark.parametrize(
    ("start", "goal"),
    [(6 + 0.6j, 6 + 5.4j), (3 + 0.6j, 10 + 5.4j), (9 + 0.6j, 3 + 5.4j), (11 + 3j, 1 + 4.5j)],
)
def test_the_others_do_not_drive_near_it(start, goal, delay):
    floor = Floor(HALL, ada=start, bob=2 + 3j)
    floor.go("bob", 13 + 3j)
    floor.run(delay)
    take_over(floor, "ada", goal)
    ada, bob = floor.robots["ada"], floor.robots["bob"]

    def closes_in():
        towards = (ada.point - bob.point) / cmath.rect(1, bob.body.pose.yaw)
        both_drive = min(ada.body.velocity[0], bob.body.velocity[0]) > 0.1
        return both_drive and towards.real > 0.2 and abs(towards) < 0.8

    assert not floor.run(15, until=closes_in)
    floor.arrive("bob")


def test_a_robot_that_is_put_down_elsewhere_is_not_said_to_drive():
    floor = Floor(HALL, ada=2 + 1j)
    floor.robots["ada"].body.pose = pose_at(5 + 4j)
    floor.run(0.5)
    assert "left its path" in floor.status.problems["ada"]
    assert not floor.run(10, until=lambda: "Nav2" in floor.status.problems.get("ada", ""))
