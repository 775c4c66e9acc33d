"""The work follows what changes, and a planner that is short of CPU blames nobody for it."""

import math
from collections import Counter

from xstar_ros.fleet.traffic.clearance import Clearance

from .floors import room, with_boxes
from .rig import Rig
from .test_promises import Floor


class Starved(Floor):
    """Its fleet gets to update only at every so many ticks."""

    every = 1

    def update(self, now, results=()):
        if results or self.ticks % self.every == 0:
            super().update(now, results)


def crossing(kind=Floor):
    floor = kind(room(12, 8), ada=1 + 4j, bob=6 + 1j, cal=11 + 7j)
    floor.go("ada", 11 + 4j)
    floor.go("bob", 6 + 7j)
    return floor


def test_robots_that_rest_or_have_far_to_drive_are_seldom_looked_at(monkeypatch):
    floor, looks, observe = crossing(), Counter(), Clearance.observe

    def counted(self, robot, *rest):
        looks[robot.name] += 1
        return observe(self, robot, *rest)

    monkeypatch.setattr(Clearance, "observe", counted)
    floor.run(10)
    assert 10 <= looks["cal"] <= 30
    assert 20 <= looks["ada"] <= 60


def test_a_robot_that_is_passed_over_is_still_seen_at_once_when_it_is_shoved():
    floor = crossing()
    for wait in range(5):
        floor.run(10 + wait / 10)
        body = floor.robots["cal"].body
        body.pose = body.pose._replace(x=body.pose.x - 0.3)
        floor.run(0.2)
        assert floor.states["cal"].state == "fault"


def test_a_starved_planner_blames_nobody_and_gets_all_there_untouched():
    floor = crossing(Starved)
    floor.every = 17  # which is longer than pose_timeout
    floor.run(5)
    floor.fleet.pause(True)
    floor.run(4)
    floor.fleet.pause(False)

    def all_there():
        assert not [each for each in floor.states.values() if each.state == "fault"]
        return len(floor.status.arrived) == 2

    assert floor.run(200, all_there)
    assert floor.referee.between_robots.metres > 0


def test_a_starved_planner_still_names_a_robot_that_has_fallen_silent():
    floor = crossing(Starved)
    floor.every, floor.robots["bob"].cut_off_until = 17, math.inf
    assert floor.run(20, lambda: "stale" in floor.states["bob"].message)
    assert floor.states["ada"].state != "fault"


def test_an_overloaded_fleet_says_so_and_still_routes_and_clears():
    floor = crossing()
    floor.fleet.set_load(overloaded=True, watched=False)
    floor.arrive("ada")
    assert "overloaded" in floor.status.message
    assert floor.status.warning
    assert not floor.fleet.techniques()[1]["windows"]
    floor.fleet.set_load(overloaded=False, watched=False)
    floor.tick()
    assert not floor.status.warning


def test_robots_drive_on_over_a_new_map_while_they_wait_for_new_routes(monkeypatch):
    starts = [complex(1, 1 + k) for k in range(5)]
    rig = Rig(floor := room(14, 6), starts)
    rig.send([start + 11 for start in starts])
    rig.run(4)
    monkeypatch.setattr("xstar_ros.fleet.routing.replanner._BURST", 1)  # one robot in each update
    for k in range(8):
        rig.set_map(with_boxes(floor, [(13.5, 0.5 * k, 14, 0.5 * k + 0.5)]))
        rig.run(1.6)
    rig.arrive()
    assert not rig.overlapped()
