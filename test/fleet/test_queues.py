"""Where robots wait for a goal, in which order they get it, and how soon."""

import math
import random

import pytest

from .floors import pose_at, room
from .test_promises import HALL, Floor
from .test_sites import box

STATION = 7 + 3j


def queued_behind_ada(occupancy, station, yaw, **starts):
    floor = Floor(occupancy, **starts)
    for name in starts:
        floor.go(name, station, yaw)
    floor.arrive("ada")
    floor.run(25)
    return floor


@pytest.mark.parametrize("side", [1, -1, 1j, -1j])
def test_the_next_robot_waits_close_behind_the_goal_and_takes_it_over_at_once(side):
    yaw = math.atan2(side.imag, side.real)
    floor = queued_behind_ada(HALL, STATION, yaw, ada=8 + 3j, bob=12 + 4j)
    place = (floor.at("bob") - STATION) / side
    assert abs(place) < 1.2
    assert place.real < -abs(place.imag)
    floor.go("ada", STATION + 2.5 * side)
    assert floor.arrive("bob") < 4


def test_robots_that_wait_leave_the_one_in_a_corner_a_way_out():
    starts = {"ada": 2 + 2j, "bob": 5 + 1j, "cy": 1 + 5j, "dee": 6 + 4j}
    floor = queued_behind_ada(HALL, 0.4 + 0.4j, 0.0, **starts)
    graph = floor.fleet._mode.coordinator.graph
    taken = {cells[0] for cells in graph.cells.values()}
    reached = graph.roadmap.outwards(graph.cells["ada"][0], taken)
    assert len(list(reached)) > graph.roadmap.open_cells / 2


def test_a_robot_that_dwells_off_its_place_keeps_another_from_its_goal_only_so_long():
    floor = Floor(room(8, 5), ada=3 + 2.5j, bob=6 + 2.5j, dwell=30.0)
    floor.go("ada", 4 + 2.5j, math.pi / 2)
    floor.arrive("ada")
    floor.run(3)
    floor.robots["ada"].body.pose = pose_at(pushed := floor.at("ada") + 0.08, math.pi / 2)
    floor.go("bob", 4.52 + 2.5j)
    floor.run(25)
    assert floor.at("ada") == pushed
    floor.arrive("bob", 30)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_nobody_is_passed_over_twice_for_different_goals_in_one_exclusive_zone(seed):
    homes = {"a": 1 + 1j, "b": 3 + 5j, "c": 4 + 1j, "d": 7 + 5.2j, "e": 11 + 1j}
    inside = random.Random(seed).sample([complex(4.6 + 0.7 * k, 3) for k in range(5)], 5)
    goals, floor = dict(zip(homes, inside, strict=True)), Floor(room(12, 6), **homes)
    floor.set_zones([box(4, 2, 8, 4, exclusive=True)])
    floor.run(1)
    passed, served = dict.fromkeys(homes, 0), []  # in the order in which they asked
    for name in homes:
        floor.go(name, goals[name])
    for _ in range(400):
        floor.run(0.3)
        for name in [name for name in homes if floor.states[name].state == "arrived"]:
            if name in passed:
                for earlier in list(passed)[: list(passed).index(name)]:
                    passed[earlier] += 1
                served.append(passed.pop(name))
                floor.go(name, homes[name])
            else:
                passed[name] = 0
                floor.go(name, goals[name])
    assert len(served) > 10
    assert max(*served, *passed.values()) <= 1
