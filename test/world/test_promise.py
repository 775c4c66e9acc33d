"""The oracle must itself see each way of breaking the promise."""

import math

import pytest

from xstar_ros.world.pose import Pose

from .promise import broken_promise, wall_distance
from .scenes import room

PILLAR = room(6, 6, (3, 3, 3.05, 3.05))


def track(*points):
    return range(len(points)), points


@pytest.mark.parametrize(
    ("paths", "fault"),
    [
        ({"a": track((1, 1), (2, 1)), "b": track((2, 1), (1, 1))}, "a and b overlap"),
        ({"a": track((1, 1), (1.6, 1)), "b": track((1.6, 1), (1.6, 1.6))}, "a and b overlap"),
        ({"a": track((1, 1)), "b": track((0.5, 1.43), (0.5, 1.43), (2, 1.43))}, "overlap after 1"),
        ({"a": track((1, 1)), "b": track((1.3, 1), (1.2, 1.5))}, "a and b overlap"),
        ({"a": track((2, 2.79), (4, 2.79))}, "a touches an obstacle"),
        ({"a": track((1, 1), (0.2, 1))}, "a touches an obstacle"),
        ({"a": track((2.9, 3), (4, 3))}, "a touches an obstacle"),
        ({"a": track((0.1, 1), (1, 1), (0.1, 1))}, "a touches an obstacle"),
        ({"a": track((0.1, 2.8), (4, 2.8))}, "a does not move away"),
        ({"a": ([0, 0], [(1, 1), (2, 1)])}, "stamps do not rise"),
        ({"a": track((1, math.nan))}, "not finite"),
    ],
)
def test_faults_are_seen(paths, fault):
    assert fault in broken_promise(PILLAR, 0.22, paths)


def test_speed_and_start_are_checked():
    paths = {"a": track((1, 1), (2, 1))}
    assert "faster" in broken_promise(PILLAR, 0.22, paths, max_speed=0.99)
    assert "begin" in broken_promise(PILLAR, 0.22, paths, {"a": Pose(1, 1.01)})


def test_near_misses_and_moving_away_pass():
    paths = {
        "turning": track((1, 1), (1.63, 1)),
        "leaving": track((1.63, 1), (1.63, 1.63)),
        "passing": track((2, 2.77), (4, 2.77)),
        "docked": track((0.1, 4), (1, 4.3)),
        "parked": track((5, 5)),
        "parting": track((5, 4.8), (5, 4)),
    }
    assert broken_promise(PILLAR, 0.22, paths) is None


def test_pixels_are_squares_on_the_rotated_map():
    turned = room(6, 6, (3, 3, 4, 4), origin=Pose(10, 0, math.pi / 2))
    assert wall_distance(turned, (10 - 2.6, 2.7)) == pytest.approx(0.5)
    assert wall_distance(turned, (10 - 3.5, 3.52)) == 0
