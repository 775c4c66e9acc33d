import math
from dataclasses import replace
from itertools import combinations, pairwise

import pytest

from xstar_ros.fleet.settings import Settings
from xstar_ros.simulation.report import measure
from xstar_ros.simulation.robot import Faults
from xstar_ros.simulation.shift import Shift
from xstar_ros.simulation.trip import Trip
from xstar_ros.world.pose import Pose

from .floors import at, floor

ROOM = floor((3.9, 0, 4.1, 3))


def report(seed):
    shift = Shift(ROOM, 5, faults=Faults(0.02, 0.05, loss=0.1, late=0.1), seed=seed)
    shift.run(30)
    return replace(measure(shift), fleet_cpu=0, jobs_cpu=0)


def test_a_seed_repeats_exactly():
    assert report(1) == report(1) != report(2)


def test_a_lone_robots_measures_agree_with_plain_geometry():
    shift = Shift(floor(), 1)
    shift.run(90)
    found, trips = measure(shift), shift.trips
    progress = sum(abs(t.end - t.start) - abs(t.end - t.point) for t in trips)
    assert found.efficiency == pytest.approx(progress / (90 * 0.5))
    assert found.trips_per_hour == pytest.approx(40 * (len(trips) - len(shift.under_way)))
    assert found.trips > 3
    assert found.farthest_from_goal < 0.05
    assert 0.99 < found.path_over_shortest < 2
    assert (found.robot_gap, found.contact, found.robots_without_trip) == (None, False, 0)


def test_a_trip_ends_only_after_its_last_turn_and_goals_keep_apart():
    shift, ended = Shift(ROOM, 6), 0
    for _ in range(300):
        before = list(shift.under_way.values())
        shift.tick()
        assert all(abs(a.end - b.end) > 0.7 for a, b in combinations(before, 2))
        for trip in (trip for trip in before if trip.arrived):
            ended += 1
            assert math.cos(shift.robots[trip.robot].body.pose.yaw - trip.goal.yaw) > 0.99
    assert ended > 3


def test_robots_go_between_stations_and_dwell_there():
    shift = Shift(ROOM, 1, stations=3, dwell=5)
    shift.run(90)
    assert len(shift.trips) > 2
    for trip, following in pairwise(shift.trips):
        assert trip.goal != following.goal in shift.dispatcher.stations
        assert following.began - trip.began - trip.seconds == pytest.approx(5)


def test_a_stalled_robot_shows_as_a_wait_and_as_the_slowest_trip():
    shift = Shift(floor(), 2)
    shift.robots["robot0"].body.stall_left = 100
    shift.run(40)
    found = measure(shift)
    assert (found.longest_wait, found.slowest_trip) == pytest.approx((40, 40))
    assert found.robots_without_trip == 1


def test_a_refused_goal_is_replaced_and_is_no_trip():
    shift = Shift(ROOM, 1)
    shift.send("robot0", Pose(at(-5, -5).real, at(-5, -5).imag))
    shift.run(5)
    assert (shift.refused, len(shift.trips), len(shift.under_way)) == (1, 1, 1)


@pytest.mark.parametrize(("turn", "count"), [(1j, 0), (-1, 1)])
def test_only_turning_back_is_a_u_turn(turn, count):
    trip = Trip("a", 0j, Pose(0, 0), 0.0)
    for step in [0.05] * 22 + [0.05 * turn] * 20:
        trip.drive(trip.point + step, 0.1)
    assert (trip.u_turns, trip.driven) == (count, pytest.approx(2.1))


@pytest.mark.parametrize("kept", [True, False])
def test_a_robot_is_driven_off_while_it_is_loaded_only_if_the_fleet_keeps_no_dwell(kept):
    lane = floor((3, 0, 5, 2.55), (3, 3.45, 5, 6))
    stations = [Pose(at(x, 3).real, at(x, 3).imag) for x in (1, 4, 7)]
    shift = Shift(lane, 3, Settings(dwell=20 * kept), stations=stations, dwell=20)
    shift.run(150)
    assert measure(shift).trips > 5
    assert (measure(shift).driven_off == 0) == kept
