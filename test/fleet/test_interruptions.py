"""Commands that come while robots wait to be routed, or while the whole fleet is searched."""

import math

import pytest

from xstar_ros.fleet.jobs import SearchJob
from xstar_ros.fleet.settings import Settings

from .floors import room
from .test_promises import Floor


def two_knots(searches, command):
    """Two pairs that cannot swap. The command comes as the search of that number begins."""
    starts = {"a": 1 + 0.45j, "b": 7 + 0.45j, "c": 1 + 2.55j, "d": 7 + 2.55j}
    floor, jobs = Floor(room(9, 3, [(0, 0.9, 9, 2.1)]), **starts), []
    for name, start in starts.items():
        floor.go(name, 9 - start.conjugate())
    publish = floor.publish

    def interrupt(output, now):
        publish(output, now)
        for job in output.jobs:
            jobs.extend([job] * isinstance(job, SearchJob))
            if len(jobs) == searches:
                command(floor)

    floor.publish = interrupt
    assert floor.run(60, lambda: len(jobs) >= searches)
    floor.run(10)
    return floor


@pytest.mark.parametrize("searches", [1, 2])
def test_robots_can_be_held_while_they_are_searched_for(searches):
    floor = two_knots(searches, lambda floor: [floor.fleet.hold(name, True) for name in "bd"])
    assert floor.states["b"].state == floor.states["d"].state == "held"


@pytest.mark.parametrize("how", ["pause", "hold"])
def test_a_search_that_will_find_a_plan_is_dropped_when_its_robots_are_stopped(how):
    starts = {name: x + 0.45j for x, name in enumerate("abcd", 1)}
    floor = Floor(room(10, 1.9, [(0, 0.9, 4.5, 1.9), (5.5, 0.9, 10, 1.9)]), **starts)
    search, publish, stopped = floor.fleet._mode.coordinator.replanner.search, floor.publish, []

    def interrupt(output, now):
        publish(output, now)
        if search.running and not search._for_all and not stopped:
            stopped.append(search.knot[0])
            floor.fleet.pause(True) if how == "pause" else floor.fleet.hold(stopped[0], True)

    floor.publish = interrupt
    for name, x in zip(starts, (4, 3, 2, 1), strict=True):
        floor.go(name, x + 0.45j)
    assert floor.run(40, lambda: stopped)
    floor.run(3)
    assert floor.states[stopped[0]].state == "held"


@pytest.mark.parametrize("searches", [1, 2])
def test_a_failed_search_is_not_blamed_on_newer_goals(searches):
    def back(floor):
        for name, goal in zip(
            "abcd", (0.5 + 0.45j, 8.5 + 0.45j, 0.5 + 2.55j, 8.5 + 2.55j), strict=True
        ):
            floor.go(name, goal)

    floor = two_knots(searches, back)
    assert floor.status.state != "failed"
    for name in "abcd":
        floor.arrive(name)


def test_cancelling_a_stalled_robot_ends_its_fault():
    floor = Floor(room(14, 6), ada=1 + 3j)
    floor.go("ada", 13 + 3j)
    floor.run(4)
    floor.robots["ada"].body.stall_left = math.inf
    floor.run(15)
    assert floor.states["ada"].state == "fault"
    floor.fleet.cancel("ada")
    assert floor.run(10, lambda: floor.states["ada"].state == "idle")


def test_a_robot_can_be_held_and_the_fleet_replanned_before_it_has_a_route():
    starts = {f"r{k}": complex(2 + 1.5 * (k % 6), 2 + 1.5 * (k // 6)) for k in range(30)}
    floor = Floor(room(60, 40), **starts)
    for name, start in starts.items():
        floor.go(name, 60 + 40j - start)
    floor.tick()
    last = list(floor.fleet._mode.coordinator.replanner.due)[-1]
    floor.fleet.hold(last, True)
    floor.fleet.replan()
    floor.run(1)
    assert floor.states[last].state == "held"


def test_an_endless_dwell_is_refused():
    with pytest.raises(ValueError, match="dwell must be finite"):
        Settings(dwell=math.inf)


def test_one_stray_pose_does_not_erase_the_post_that_it_falls_on():
    floor = Floor(room(9, 5, [(5.9, 1.9, 6.1, 2.1)]), ada=2 + 2j)
    floor.robots["ada"].cut_off_until = floor.now + 0.4
    floor.run(0.2)
    floor.fleet.set_pose("ada", (6, 2, 0), floor.now + floor.robots["ada"].clock_offset)
    floor.update(floor.now)
    assert floor.fleet.scene().poses["ada"][:2] == (6, 2)
    floor.run(5)
    assert not floor.erased


def test_a_hold_that_comes_with_a_replan_stops_the_robot_and_the_others_go_on():
    floor = Floor(room(14, 6), ada=1 + 1j, bob=1 + 5j)
    floor.go("ada", 13 + 1j)
    floor.go("bob", 13 + 5j)
    floor.run(3)
    floor.fleet.replan()
    floor.fleet.hold("ada", True)
    held_at = floor.at("ada")
    floor.arrive("bob")
    assert abs(floor.at("ada") - held_at) < 0.3
