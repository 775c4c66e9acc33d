import cmath
import math
import random
from itertools import pairwise

import numpy as np
import pytest

from xstar_ros import solve
from xstar_ros.control.drive import DriveSettings
from xstar_ros.simulation.robot import Faults, Robot
from xstar_ros.world.lattice.build import build_lattice
from xstar_ros.world.pose import Pose
from xstar_ros.world.trajectory.taut import pull_taut, round_corner

from .promise import wall_distance
from .scenes import DEFAULTS, cluttered, open_lattice, room

GAP = DEFAULTS.lane_gap
OPEN = open_lattice(16, 16)
CORNER = open_lattice(6, 6, (0, 2, 4, 6))


def taut(lattice, route, pins=()):
    pinned = [index + 1 in pins for index in range(len(route) - 1)]
    return np.array([route[0], *pull_taut(lattice, route[0], route[1:], pinned)])


def room_along(lattice, points):
    pairs = pairwise((point.real, point.imag) for point in points)
    return min(wall_distance(lattice.occupancy, a, b) for a, b in pairs)


def staircase(start, right, up):
    route, slope = [0j], complex(right, up)
    for _ in range(right + up):
        route.append(min(route[-1] + 1, route[-1] + 1j, key=lambda p: abs((p / slope).imag)))
    return start + GAP * np.array(route)


@pytest.mark.parametrize("up", [0, 1, 3, 7, 11, 12])
def test_a_staircase_comes_out_straight(up):
    route = staircase(2 + 2j, 12, up)
    along = (taut(OPEN, route) - route[0]) / (route[-1] - route[0])
    assert along.imag == pytest.approx(0, abs=1e-9)
    assert (np.diff(along.real) > 0).all()


def test_pinned_points_and_a_turning_point_stay():
    route = staircase(2 + 2j, 5, 5)
    assert taut(OPEN, route, {3})[3] == route[3] != taut(OPEN, route)[3]
    assert taut(OPEN, [*route[:6], *route[4::-1]])[5] == route[5]


def test_the_line_keeps_farther_from_a_corner_than_its_route():
    route = np.array(
        [1.45 + 1.75j + 0.7 * i for i in range(5)] + [4.25 + 2.45j + 0.7j * i for i in range(4)]
    )
    assert room_along(CORNER, route[2:-2]) == pytest.approx(0.25)
    assert room_along(CORNER, taut(CORNER, route)[2:-2]) > 0.34


def test_a_route_that_doubles_back_beside_a_wall_does_not_draw_the_line_to_it():
    route = np.array([1 + 1.6j, 1.7 + 1.6j, 1.42 + 1.15j])
    assert room_along(CORNER, taut(CORNER, route)) == pytest.approx(0.4)


def test_the_line_takes_the_middle_of_a_door():
    lattice = build_lattice(room(8, 4, (4, 0, 4.1, 1.5), (4, 2.2, 4.1, 4)), DEFAULTS)
    assert room_along(lattice, taut(lattice, 1.2 + 1.75j + 0.7 * np.arange(9))) > 0.32


@pytest.mark.parametrize("seed", range(30))
def test_on_any_floor_it_clears_the_walls_and_is_stable(seed):
    rng = np.random.default_rng(seed)
    lattice = build_lattice(cluttered(rng), DEFAULTS)
    cells = np.argwhere(~lattice.grid.blocked)
    start = cells[rng.integers(len(cells))]
    goal = rng.choice(np.argwhere(lattice.regions == lattice.regions[tuple(start)]))
    route = lattice.positions[tuple(solve(lattice.grid, [start], [goal]).paths[0].T)]
    line = taut(lattice, route)
    assert line[-1] == route[-1]
    assert abs(line - route).max() <= 0.85 * GAP + 1e-9
    for i in range(1, len(line) - 1):
        rounded = [line[i - 1], *round_corner(lattice, *line[i - 1 : i + 2]), line[i + 1]]
        for way in (rounded, [route[i], line[i], route[i + 1]]):
            assert room_along(lattice, way) > DEFAULTS.clearance - 1e-6
        assert taut(lattice, [line[i], *route[i + 1 :]]).tolist() == line[i:].tolist()


@pytest.mark.parametrize("turn", [0.3, -1.0, math.pi / 2, -1.9])
@pytest.mark.parametrize("side", [0.3, 2.0])
def test_an_arc_joins_both_sides_in_small_turns(turn, side):
    corner, out = 8 + 8j, cmath.rect(1, turn)
    arc = round_corner(OPEN, corner - 2, corner, corner + side * out)
    reach = min(side, GAP) / 2
    assert [arc[0], arc[-1]] == pytest.approx([corner - reach, corner + reach * out])
    strides = np.diff([corner - 2, *arc, corner + side * out])
    assert abs(np.angle(strides[1:] / strides[:-1])).max() < 0.27


def test_an_arc_shrinks_where_a_wall_demands():
    arc = round_corner(CORNER, 3 + 1.75j, 4.25 + 1.75j, 4.25 + 3j)
    assert 0.1 < 4.25 - arc[0].real < GAP / 2 - 0.01
    assert room_along(CORNER, arc) > 0.25 - 1e-6


@pytest.mark.parametrize("aside", [0.045, 0.08, 0.12, 0.16, 0.24])
def test_a_swerve_towards_a_wall_does_not_make_the_follower_run_into_it(aside):
    lane = 2 - DEFAULTS.clearance
    start, bend = complex(0.5, lane - aside), complex(2, lane - aside)
    corner, end = complex(2, lane), complex(3.5, lane)
    first = round_corner(CORNER, start, bend, corner)
    line = [start, *first, *round_corner(CORNER, 2 * first[-1] - corner, corner, end), end]
    robot = Robot(Pose(start.real, start.imag), DriveSettings(), Faults(), random.Random(0))
    robot.hear(np.array([(point.real, point.imag, 0) for point in line]), np.inf)
    for now in np.arange(0, 12, 0.1):
        robot.locate(now)
        robot.drive(now, 0.1)
        assert robot.point.imag - lane < DEFAULTS.safety_margin / 2
    assert robot.point == pytest.approx(end, abs=0.02)


@pytest.mark.parametrize("after", [9 + 8j, 7.5 + 9j, 8 + 8j])
def test_a_straight_a_sharp_turn_and_a_stop_are_not_rounded(after):
    assert round_corner(OPEN, 7 + 8j, 8 + 8j, after) == [8 + 8j]
