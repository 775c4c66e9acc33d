"""One robot at a time, among robots that stand still."""

import numpy as np
import pytest

from xstar_ros.world.capsule import Capsule
from xstar_ros.world.kernels._native import Reservations
from xstar_ros.world.lattice.build import build_lattice
from xstar_ros.world.map.occupancy import OccupancyMap
from xstar_ros.world.placement.entries import enter
from xstar_ros.world.placement.parking import ParkingPlaces
from xstar_ros.world.placement.turns import in_turn
from xstar_ros.world.placement.ways import keeps_margin, leaving, serving
from xstar_ros.world.settings import LatticeSettings

from .promise import broken_promise
from .scenes import DEFAULTS, cluttered, open_lattice, scattered, two_rooms

OPEN = open_lattice()


def bodies(points):
    standing = Reservations()
    for index, point in enumerate(points):
        standing[f"other{index}"] = [Capsule(point, point, DEFAULTS.clearance)]
    return standing


def entry(lattice, point, goal=None, standing=()):
    goals = {} if goal is None else {"ada": goal}
    return enter(lattice, lattice.regions, {"ada": point}, goals, bodies(standing), True).get("ada")


def test_the_nearest_cell_comes_first():
    ways = list(leaving(OPEN, OPEN.positions[3, 3] + 0.1))
    assert [way.cell for way in ways[:2]] == [(3, 3), (3, 4)]


def test_a_point_against_a_wall_can_be_left_but_not_reached():
    dock, places = 0.1 + 2j, ParkingPlaces(lambda _: OPEN)
    assert entry(OPEN, dock)
    assert not any(OPEN.is_clear(way.there, dock) for way in serving(OPEN, dock))
    assert places.park("ada", dock, lambda *_: True)
    assert places.places["ada"].exit.length == 0


def test_a_robot_in_a_corner_behind_another_cannot_leave():
    assert entry(OPEN, 0.25 + 0.25j)
    assert not entry(OPEN, 0.25 + 0.25j, standing=[0.58 + 0.58j])


@pytest.mark.parametrize("goal", [1 + 1j, 7 + 1j])
def test_a_start_in_a_doorway_without_a_lane_takes_the_side_of_its_goal(goal):
    lattice = build_lattice(two_rooms(0.6), LatticeSettings(safety_margin=0.1))
    assert (entry(lattice, 4.05 + 1.6j, goal).there.real < 4) == (goal.real < 4)


@pytest.mark.parametrize("seed", range(6))
def test_each_move_clears_the_walls_and_the_robots_that_stand(seed):
    rng = np.random.default_rng(seed)
    lattice = build_lattice(cluttered(rng), DEFAULTS)
    poses = scattered(rng, lattice.occupancy, 10, clearance=0.1, apart=0.3, within=4)
    still = {name: ([0], [pose[:2]]) for name, pose in poses.items()}
    moves = []
    for name, pose in poses.items():
        point, places = pose.point, ParkingPlaces(lambda _: lattice)
        others = bodies(other.point for other in poses.values() if other is not pose)
        for way in leaving(lattice, point):
            if in_turn({name: point}, {name: iter([way])}, others, DEFAULTS, squeeze=True):
                moves.append((name, point, way.there))
            parking = places.on(name, way.cell, point)
            if places.is_open(name, parking) and not others.overlapping(name, [parking.exit]):
                moves.append((name, way.there, point))
    assert len(moves) > len(poses)
    for name, *ends in moves:
        move = [0, 1], [(end.real, end.imag) for end in ends]
        assert broken_promise(lattice.occupancy, 0.22, still | {name: move}) is None


def test_a_robot_waits_on_a_cell_that_robots_cut_off_sooner_than_scrape_past_a_wall():
    values = np.zeros((160, 160), np.int8)
    values[80:, 80:] = 100
    lattice = build_lattice(OccupancyMap(values, 0.05), LatticeSettings())
    point = 4.4 + 3.6j
    ways = list(leaving(lattice, point))
    tight = next(way for way in ways if not keeps_margin(lattice, point, way.there))
    regions = np.where(lattice.regions >= 0, 0, -1).astype(np.int32)
    for label, way in enumerate(ways, start=1):
        regions[way.cell] = 0 if way is tight else label
    way = enter(lattice, regions, {"ada": point}, {}, Reservations())["ada"]
    assert keeps_margin(lattice, point, way.there)
