"""Goals that wait, and the control of single robots."""

import math
from itertools import permutations

import numpy as np
import pytest

from xstar_ros.fleet.settings import Settings
from xstar_ros.planning.options import Options
from xstar_ros.simulation.shift import Shift
from xstar_ros.world.pose import Pose

from .floors import pose_at, room, two_rooms, with_boxes
from .rig import TICK, Rig
from .test_execution import CORRIDOR, HALL, driving, ends_at, longest_pause, track_of


def ready(occupancy, starts, **keywords):
    rig = Rig(occupancy, starts, **keywords)
    rig.run(3)
    return rig


def send(rig, robot, goal, stamp_ns=0):
    rig.fleet.set_goal(rig.names[robot], pose_at(goal), stamp_ns)


@pytest.mark.parametrize("order", permutations(range(3)))
def test_a_ring_of_robots_take_each_others_places_in_any_order(order):
    places = [3 + 2j, 6 + 2j, 5 + 4j]
    rig = ready(HALL, places)
    for robot in order:
        send(rig, robot, places[robot - 1])
        rig.run(0.5)
    ends_at(rig, [places[robot - 1] for robot in range(3)])


def test_two_robots_swap_and_the_first_is_queued_by_name():
    rig = ready(HALL, [3 + 3j, 8 + 3j])
    send(rig, 0, 8 + 3j)
    rig.run(0.6)
    assert (rig.states["r0"].state, rig.states["r0"].waiting_for) == ("queued", ("r1",))
    assert "r1" in rig.status.problems["r0"]
    assert not rig.status.warning
    send(rig, 1, 3 + 3j)
    ends_at(rig, [8 + 3j, 3 + 3j])


def test_a_queue_moves_up_and_only_the_newest_goal_counts_as_arriving():
    rig = ready(HALL, [5 + 3j, 4 + 3j])
    rig.send([5 + 3j, 4 + 3j])
    rig.arrive()
    send(rig, 1, 5 + 3j, stamp_ns=7)
    for _ in range(50):
        rig.tick()
        assert rig.status.arrived == ("r0",)
    assert (rig.states["r1"].state, rig.states["r1"].goal_stamp_ns) == ("queued", 7)
    assert 0.6 < abs(rig.robots[1].point - (5 + 3j)) < 2.5
    send(rig, 0, 6 + 3j)
    ends_at(rig, [6 + 3j, 5 + 3j])


@pytest.mark.parametrize("order", permutations(range(3)))
def test_close_goals_in_a_dead_end_are_reached_exactly_or_queued_for(order):
    goals = [6.6 + 5j, 6.6 + 5.7j, 6.6 + 6.4j]
    rig = ready(room(7, 7, [(0, 0.7, 6.3, 7)]), [0.5 + 0.4j, 1.2 + 0.4j, 1.9 + 0.4j])
    for robot in order:
        send(rig, robot, goals[robot])
        rig.run(0.4)
    rig.run(200)
    assert len(rig.status.arrived) >= 2
    for robot, goal, report in zip(rig.robots, goals, rig.states.values(), strict=True):
        if report.name in rig.status.arrived:
            assert robot.point == pytest.approx(goal, abs=0.03)
        else:
            assert report.state == "queued"
            assert set(report.waiting_for) <= set(rig.status.arrived) and report.waiting_for


def test_a_queued_robot_waits_facing_the_goal():
    rig = ready(HALL, [5 + 3j, 5.5 + 4j])
    rig.send([5 + 3j, 5.5 + 4j])
    rig.arrive()
    send(rig, 1, 5 + 3j)
    rig.run(10)
    x, y, yaw = rig.simulation.cleared["r1"][-1]
    assert rig.states["r1"].state == "queued"
    assert math.cos(yaw - math.atan2(3 - y, 5 - x)) > 0.3


def test_a_queue_forms_on_the_side_of_a_station_that_it_comes_from():
    station = 4 + 0.8j
    rig = ready(room(8, 3.6, [(2, 1.6, 8, 2)]), [station, 7 + 2.8j])
    send(rig, 0, station)
    rig.run(3)
    send(rig, 1, station)
    rig.run(40)
    assert rig.states["r1"].state == "queued"
    assert abs(rig.robots[1].point - station) < 2.5
    assert max(abs(first - station) for first, _ in rig.trace) < 0.05


@pytest.mark.slow
def test_robots_that_share_stations_are_served_and_nobody_is_passed_over_twice():
    stations = [Pose(2, 2), Pose(2, 6), Pose(10, 2), Pose(10, 6)]
    shift = Shift(room(12, 8), 10, stations=stations, dwell=5)
    served = []
    while shift.now - shift.began < 200:
        waiting = list(shift.under_way.values())
        shift.tick()
        served += [trip for trip in waiting if trip.arrived]
    assert len(served) > 40
    assert {trip.robot for trip in served} == set(shift.robots)
    asked = shift.trips.index
    for turn, trip in enumerate(served):
        assert sum(o.goal == trip.goal and asked(o) > asked(trip) for o in served[:turn]) <= 1
    assert shift.referee.between_robots.metres > 0


def test_a_robot_takes_its_goal_although_another_will_pass_there_later():
    rig = ready(two_rooms(width=30), [1 + 2j, 14.6 + 2.1j])
    send(rig, 0, 20 + 2j)
    rig.run(1)
    send(rig, 1, 14.85 + 2j)
    assert rig.run(4, until=lambda: "r1" in rig.status.arrived)
    rig.run(8)
    assert "r1" in rig.status.arrived, "it stays until the other comes"
    ends_at(rig, [20 + 2j, 14.85 + 2j])


def test_a_new_goal_changes_no_other_route_and_needs_no_search():
    rig = driving(room(24, 6), [1 + 3j, 12 + 1j], [23 + 3j])
    graph = rig.fleet._mode.coordinator.graph
    before = list(graph.cells["r0"])
    send(rig, 1, 12 + 5j)
    rig.tick()
    assert len(rig.cleared[1]) > 1
    assert graph.cells["r0"] == before[-len(graph.cells["r0"]) :]
    assert rig.searches == 0


def test_a_repair_window_stays_in_the_picture_for_a_while():
    shift = Shift(two_rooms(), 4, Settings(options=Options(algorithm="xstar")))
    replanner = shift.fleet._mode.coordinator.replanner
    assert shift.run(120, until=lambda: shift.fleet.scene().windows)
    assert replanner.answers["windows"] + replanner.improvements["windows"]
    window = shift.fleet.scene().windows[0]
    assert len(window.agents) > 1
    shift.run(1.5)
    assert window in shift.fleet.scene().windows
    shift.fleet.pause(True)
    shift.run(3)
    assert shift.fleet.scene().windows == []


def test_a_robot_that_steps_aside_is_not_drawn_as_a_window():
    rig = ready(two_rooms(), [1 + 2j, 5 + 2j])
    send(rig, 0, 9 + 2j)
    rig.run(1.6)
    assert bool(rig.fleet.scene().windows) == bool(rig.replanner.answers["windows"])
    ends_at(rig, [9 + 2j])


def test_a_dead_robot_that_is_taken_out_frees_the_only_door():
    rig = driving(two_rooms(), [3 + 2j, 0.6 + 2j], [9 + 1j, 9 + 3j])
    rig.run(10, until=lambda: rig.robots[0].point.real > 4.8)
    rig.robots[0].held_until = rig.robots[0].cut_off_until = math.inf
    rig.run(15)
    assert (rig.states["r1"].state, rig.states["r1"].waiting_for) == ("queued", ("r0",))
    del rig.simulation.robots["r0"]
    rig.fleet.set_robots(["r1"])
    rig.arrive(robots=[1])
    assert list(rig.states) == ["r1"]
    assert not rig.overlapped()


@pytest.mark.parametrize("absent_after", [0.0, 4.0])
def test_a_robot_that_is_switched_off_at_the_start(absent_after):
    rig = Rig(HALL, [1 + 1j, 1 + 5j], Settings(absent_after=absent_after))
    rig.robots[1].cut_off_until = rig.now + 40
    send(rig, 0, 5 + 1j)
    rig.run(20)
    assert rig.states["r1"].state == "absent"
    if absent_after:
        assert rig.status.arrived == ("r0",)
    else:
        assert rig.robots[0].point == 1 + 1j
        assert "r1" in rig.status.message
        assert "absent_after" in rig.status.message
    send(rig, 1, 5 + 5j)
    ends_at(rig, [5 + 1j, 5 + 5j])


@pytest.mark.parametrize("in_the_way", [False, True])
def test_a_joining_robot_stops_the_others_only_if_it_is_in_their_way(in_the_way):
    rig = Rig(HALL, [1 + 1j, 4 + 5j])
    rig.fleet.set_robots(["r0"])
    send(rig, 0, 13 + 1j)
    rig.run(4)
    since, end = rig.ticks, rig.cleared[0][-1]
    if in_the_way:
        rig.robots[1].nominal = end
    rig.fleet.set_robots(["r0", "r1"])
    rig.run(0.4)
    assert (rig.cleared[0][-1].real < end.real - 0.4) == in_the_way
    ends_at(rig, [13 + 1j])
    assert (longest_pause(track_of(rig, 0, since)) > 0) == in_the_way
    assert rig.states["r1"].state == "idle"


def test_a_held_robot_stays_where_it_is_put_and_the_others_keep_clear():
    rig = driving(HALL, [1 + 3j, 12 + 3.3j], [6 + 3j])
    rig.arrive(robots=[0])
    assert rig.fleet.hold("r0", True) is None
    rig.run(0.4)
    for _ in range(10):
        rig.robots[0].nominal += 0.03j
        rig.tick()
    send(rig, 1, 1 + 3.3j)
    rig.arrive(robots=[1])
    assert (rig.robots[0].point, rig.cleared[0]) == (pytest.approx(6 + 3.3j, abs=0.03), [])
    assert (rig.states["r0"].state, rig.status.warning) == ("held", False)
    rig.fleet.hold("r0", False)
    ends_at(rig, [6 + 3j, 1 + 3.3j])


def test_one_robot_is_cancelled_and_the_rest_go_on():
    rig = driving(HALL, [1 + 1j, 1 + 5j], [13 + 1j, 13 + 5j])
    since, stopped = rig.ticks, rig.robots[0].point
    assert rig.fleet.cancel("r0") is None
    rig.arrive(robots=[1])
    assert abs(rig.robots[0].point - stopped) <= 0.5 * TICK
    assert longest_pause(track_of(rig, 1, since)) == 0
    assert rig.states["r0"].state == "idle"


def test_a_pause_stops_all_and_keeps_the_goals():
    rig = driving(HALL, [1 + 1j, 1 + 5j], [13 + 1j, 13 + 5j])
    rig.fleet.pause(True)
    rig.tick()
    since = rig.ticks
    rig.run(10)
    assert rig.trace[since] == rig.trace[-1]
    assert rig.status.message.startswith("paused")
    assert not rig.status.warning
    rig.fleet.pause(False)
    ends_at(rig, [13 + 1j, 13 + 5j])


def test_a_robot_that_is_paused_while_it_gives_way_still_goes_back():
    rig = ready(two_rooms(), [1 + 2j, 5 + 2j])
    send(rig, 0, 9 + 2j)
    assert rig.run(20, until=lambda: abs(rig.robots[1].point - (5 + 2j)) > 0.5)
    rig.fleet.pause(True)
    rig.run(3)
    rig.fleet.pause(False)
    ends_at(rig, [9 + 2j])
    rig.run(20)
    assert abs(rig.robots[1].point - (5 + 2j)) < 0.05


def test_an_unknown_or_repeated_name_is_refused_and_changes_nothing():
    rig = driving(HALL, [1 + 1j], [13 + 1j])
    since = rig.ticks
    assert "'bob'" in rig.fleet.cancel("bob")
    assert "'bob'" in rig.fleet.hold("bob", True)
    with pytest.raises(ValueError, match="'bob' is given twice"):
        rig.fleet.set_robots(["bob", "bob"])
    ends_at(rig, [13 + 1j])
    assert longest_pause(track_of(rig, 0, since)) == 0


def run_with_box(rig, box, seconds, until):
    """A box that is on no map stops the first robot whenever it would touch it."""

    def bump():
        robot = rig.robots[0]
        if abs(robot.point - box) < min(0.45, abs(rig.trace[-2][0] - box)):
            robot.nominal = rig.trace[-1][0] = rig.trace[-2][0]
        return until()

    return rig.run(seconds, until=bump)


@pytest.mark.slow
def test_a_robot_that_an_unmapped_box_stops_takes_another_way():
    rig = driving(two_rooms(doors=(2.0, 5.0)), [1 + 2j], [9 + 2j])
    assert run_with_box(rig, 5 + 2j, 60, lambda: rig.status.arrived)
    assert track_of(rig, 0).imag.max() > 4.5
    rig.run(30)
    since = rig.ticks
    send(rig, 0, 1 + 2j)
    ends_at(rig, [1 + 2j])
    assert track_of(rig, 0, since).imag.max() < 3, "the first way is tried again"


def test_with_no_other_way_it_is_named_and_goes_on_when_the_box_has_gone():
    rig = driving(CORRIDOR, [1 + 0.45j], [9 + 0.45j])
    assert not run_with_box(rig, 5 + 0.45j, 40, lambda: rig.status.arrived)
    assert rig.states["r0"].state == "fault"
    ends_at(rig, [9 + 0.45j])


def test_a_goal_that_is_covered_for_now_is_queued_but_one_in_a_wall_is_refused():
    walled = with_boxes(HALL, [(3, 4, 4, 5)])
    rig = ready(walled, [1 + 1j, 1 + 3j])
    rig.set_map(with_boxes(walled, [(8.7, 0.7, 9.3, 1.3)]))
    send(rig, 0, 9 + 1j)
    send(rig, 1, 3.5 + 4.5j, stamp_ns=3)
    rig.run(1)
    assert [each.state for each in rig.states.values()] == ["queued", "refused"]
    assert rig.states["r1"].goal_stamp_ns == 3
    rig.set_map(walled)
    ends_at(rig, [9 + 1j])


def test_the_first_corner_is_rounded_though_lanes_are_far_apart():
    rig = ready(room(6, 6, [(0, 1, 5, 6)]), [3.9 + 0.5j], settings=Settings(cell_size=1.2))
    send(rig, 0, 5.5 + 5j)
    turns = []
    while not rig.status.arrived:
        rig.tick()
        legs = np.diff(rig.cleared[0])
        turns += list(abs(np.angle(legs[1:] / legs[:-1])))
    assert 0.1 < max(turns) < 0.6


def test_a_slow_approach_is_not_taken_for_an_arrival():
    rig = driving(HALL, [1 + 1j], [3 + 1j], settings=Settings(safety_margin=0.1))
    rig.robots[0].speed = 0.08
    rig.arrive()
    assert abs(rig.trace[-2][0] - (3 + 1j)) < 0.06


def test_a_robot_has_arrived_only_after_its_last_turn():
    shift = Shift(HALL, 1)
    shift.dwell = math.inf
    robot = shift.robots["robot0"]
    shift.send("robot0", Pose(7, 3, np.angle(robot.point - (7 + 3j))))
    states = []
    while not shift.trips[0].arrived:
        shift.tick()
        states.append((shift.states["robot0"].state, bool(shift.status.arrived)))
    assert states.count(("driving", True)) > 10
    assert shift.run(2, until=lambda: shift.states["robot0"].state == "arrived")


def test_the_status_of_a_stuck_fleet_says_who_waits_for_whom():
    settings = Settings(reroute_after=100)
    rig = driving(CORRIDOR, [3 + 0.45j, 1 + 0.45j], [13 + 0.45j, 12 + 0.45j], settings=settings)
    rig.robots[0].held_until = math.inf
    rig.run(20)
    assert "r1: it waits for r0" in rig.status.message
    assert (rig.states["r1"].state, rig.states["r1"].waiting_for) == ("waiting", ("r0",))
    assert rig.states["r1"].distance_remaining == pytest.approx(12 - rig.robots[1].point.real, 0.05)
