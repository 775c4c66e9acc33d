"""Zones, and robots of different sizes and speeds."""

from dataclasses import replace

import numpy as np
import pytest

from xstar_ros.control.drive import Driver, DriveSettings
from xstar_ros.fleet.fleet import Fleet
from xstar_ros.fleet.settings import Settings
from xstar_ros.fleet.traffic.borders import Borders
from xstar_ros.world.profile import Profile
from xstar_ros.world.zones import Zone

from .floors import pose_at, room
from .sites import Site, previewed
from .test_promises import Floor

LOOP = room(14, 6, [(2, 1.3, 12, 4.7)])


def box(left, bottom, right, top, name="zone", **rules):
    corners = (left, bottom), (right, bottom), (right, top), (left, top)
    return Zone(name, tuple(complex(*corner) for corner in corners), **rules)


def tracked(floor, seconds, until=lambda: False):
    """Each robot's points, tick by tick."""
    points = []
    floor.run(seconds, lambda: points.append([r.point for r in floor.robots.values()]) or until())
    return dict(zip(floor.robots, np.array(points).T, strict=True))


def all_arrived(floor):
    return lambda: all(each.state == "arrived" for each in floor.states.values())


@pytest.mark.slow
@pytest.mark.parametrize(
    "seed", [*range(12), 49, 85, 109, 135, 144, 152, 155, 158, 181, 202, 238, 289]
)
def test_random_sites_see_no_contact_no_broken_rule_and_no_deadlock(seed):
    assert Site(seed).failures() == []


@pytest.mark.parametrize(
    "rule", [{"one_way": 3.14}, {"max_speed": 0.2}, {"exclusive": True}, {"no_waiting": True}]
)
def test_the_warden_notices_each_rule_that_the_fleet_is_not_told(rule):
    floor = Floor(room(14, 0.9), ada=3 + 0.45j, bob=1 + 0.45j)
    floor.set_zones([box(5, 0, 9, 1, **rule)])
    floor.fleet.set_zones([])
    floor.go("ada", 13 + 0.45j)
    floor.go("bob", 12 + 0.45j)
    floor.run(20, lambda: floor.at("ada").real > 8)
    floor.robots["ada"].body.stall_left = 4
    floor.run(6)
    assert {breach.rule for breach in floor.warden.breaches} == rule.keys()


def test_a_robot_goes_round_a_one_way_aisle_also_to_a_goal_just_behind_it():
    floor = Floor(LOOP, ada=13 + 0.7j)
    floor.set_zones([box(2, 0, 12, 1.3, one_way=0.0)])
    for goal, least in ((1 + 0.7j, 19), (7.2 + 0.7j, 6), (6.5 + 0.7j, 28)):
        before = floor.driven["ada"]
        floor.go("ada", goal)
        floor.arrive("ada")
        assert least < floor.driven["ada"] - before < least + 4
    assert floor.warden.breaches == []


def test_a_robot_parked_in_a_one_way_aisle_gives_way_forwards():
    floor = Floor(LOOP, ada=3 + 0.7j, bob=1 + 0.7j)
    floor.set_zones([box(2, 0, 12, 1.3, one_way=0.0)])
    floor.go("ada", 6.5 + 0.7j)
    floor.arrive("ada")
    floor.go("bob", 10 + 0.7j)
    assert floor.run(200, lambda: floor.driven["ada"] > 20 and all_arrived(floor)())
    assert floor.warden.breaches == []


def test_a_goal_that_a_rule_cuts_off_is_refused_with_the_zones_name():
    floor = Floor(room(14, 0.9), ada=12 + 0.45j)
    floor.set_zones(
        [box(5, 0, 9, 1, "ramp", one_way=0.0), box(10, 0, 11, 1, "other", one_way=3.14)]
    )
    floor.run(1)
    floor.go("ada", 1 + 0.45j)
    floor.run(1)
    assert floor.states["ada"].state == "refused"
    assert floor.states["ada"].message.endswith("one-way rule of 'ramp'")


@pytest.mark.parametrize("speed", [0.5, 1.5])
def test_a_speed_limit_holds_from_the_border_and_only_there(speed):
    floor = Floor(room(20, 3), ada=1 + 1.5j, max_speed=speed)
    floor.set_zones([box(8, 0, 11, 3, max_speed=0.2)])
    floor.go("ada", 19 + 1.5j)
    xs = tracked(floor, 80, all_arrived(floor))["ada"].real
    speeds = np.diff(xs) / floor.tick_length
    assert speeds[(xs[1:] > 8) & (xs[:-1] < 11)].max() <= 0.2 + 1e-6
    assert speeds[(abs(xs[1:] - 4) < 0.5) | (abs(xs[1:] - 15) < 0.5)].min() > 0.95 * speed


def test_robots_take_turns_in_an_exclusive_zone_and_queue_for_goals_in_it():
    floor = Floor(room(14, 6), ada=1 + 2j, bob=1 + 4j, cal=13 + 3j)
    floor.set_zones([box(5, 0, 9, 6, exclusive=True)])
    for name, goal in {"ada": 13 + 1j, "bob": 13 + 5j, "cal": 1 + 3j}.items():
        floor.go(name, goal)
    assert floor.run(120, all_arrived(floor))
    floor.go("ada", 7 + 1j)
    floor.go("bob", 7 + 5j)
    floor.run(40)
    assert [floor.states[name].state for name in ("ada", "bob")] == ["arrived", "queued"]
    floor.go("ada", 13 + 1j)
    floor.arrive("bob")
    assert floor.warden.breaches == []


def test_robots_that_a_new_exclusive_zone_catches_together_leave_it():
    floor = Floor(room(14, 6), ada=1 + 2j, bob=1 + 4j)
    floor.go("ada", 13 + 2j)
    floor.go("bob", 13 + 4j)
    floor.run(20, lambda: floor.at("ada").real > 6)
    floor.set_zones([box(5, 0, 9, 6, exclusive=True)])
    assert floor.run(30, all_arrived(floor))


def test_a_robot_that_is_cleared_towards_a_new_exclusive_zone_stops_short_of_it():
    floor = Floor(room(14, 8), ada=7 + 1j, bob=1 + 7j)
    floor.fleet.hold("ada", True)
    floor.go("bob", 13 + 7j)
    floor.run(20, lambda: floor.at("bob").real > 3.4)
    floor.set_zones([box(5, 0, 9, 8, exclusive=True)])
    assert tracked(floor, 20)["bob"].real.max() < 5
    assert floor.states["bob"].message.endswith("it waits for ada (held)")


@pytest.mark.parametrize("start", [1 + 7j, 4.3 + 7j])
def test_a_robot_that_rests_in_an_exclusive_zone_leaves_it_for_one_that_crosses(start):
    floor = Floor(room(14, 8), ada=7 + 1j, bob=start)
    floor.set_zones([box(5, 0, 9, 8, exclusive=True)])
    floor.run(2)
    floor.go("bob", 13 + 7j)
    floor.arrive("bob")
    assert floor.warden.breaches == []


def swapping(*bays):
    """Two robots in a corridor with bays at these places, of which the first is exclusive."""
    walls = zip([0, *(x + 0.5 for x in bays)], [*(x - 0.5 for x in bays), 18], strict=True)
    floor = Floor(room(18, 1.9, [(a, 0.9, b, 1.9) for a, b in walls]), ada=1 + 0.45j, bob=9 + 0.45j)
    floor.set_zones([box(bays[0] - 1, 0, bays[0] + 1, 2, "bay", exclusive=True)])
    floor.run(2)
    floor.go("ada", 9 + 0.45j)
    floor.go("bob", 1 + 0.45j)
    return floor


def test_robots_pass_each_other_at_a_far_bay_if_the_near_one_is_exclusive():
    floor = swapping(5, 15)
    assert floor.run(120, all_arrived(floor))
    assert floor.warden.breaches == []


def test_robots_whose_only_bay_is_exclusive_stand_and_name_the_zone():
    floor = swapping(5)
    floor.run(60)
    assert floor.status.state == "failed"
    assert floor.states["bob"].message.endswith("exclusive rule of 'bay'")
    assert all(np.ptp(points.real) < 0.01 for points in tracked(floor, 60).values())


def test_a_robot_that_cannot_pass_one_at_its_goal_does_not_try_for_ever():
    walls = [(0, 0.9, 10.5, 1.9), (11.5, 0.9, 18, 1.9)]
    floor = Floor(room(18, 1.9, walls), ada=5 + 0.45j, bob=2 + 0.45j)
    floor.set_zones([box(9.5, 0, 11.5, 2, exclusive=True)])
    floor.run(2)
    floor.go("ada", 8 + 0.45j)
    floor.go("bob", 12 + 0.45j)
    floor.run(90)
    assert all(np.ptp(points.real) < 0.01 for points in tracked(floor, 60).values())
    assert floor.status.state == "failed"


def test_robots_get_past_each_other_beside_one_that_rests_in_an_exclusive_zone():
    walls = [(0, 0.9, 4.5, 3.5), (4.5, 1.9, 5.5, 3.5), (5.5, 0.9, 6.5, 3.5), (7.5, 0.9, 13, 3.5)]
    floor = Floor(room(13, 3.5, walls), z=7 + 1.4j, a=1 + 0.45j, b=2 + 0.45j, c=10 + 0.45j)
    floor.set_zones([box(6.5, 0, 7.5, 1.7, exclusive=True)])
    floor.run(2)
    for name, x in {"a": 10, "b": 9, "c": 1}.items():
        floor.go(name, x + 0.45j)
    assert floor.run(130, lambda: all(floor.states[name].state == "arrived" for name in "abc"))
    assert floor.warden.breaches == []


def test_a_new_exclusive_zone_that_is_free_stops_nobody():
    floor, crossing = Floor(room(14, 3), ada=1 + 1.5j), box(4, 0, 7, 3, no_waiting=True)
    floor.set_zones([crossing])
    floor.go("ada", 13 + 1.5j)
    floor.run(30, lambda: floor.at("ada").real > 4.6)
    floor.set_zones([crossing, box(7, 0, 10, 3, "lobby", exclusive=True)])
    assert np.diff(tracked(floor, 10)["ada"].real).min() > 0


def test_a_goal_that_was_set_aside_is_tried_again_in_a_fleet_that_never_rests():
    floor = Floor(room(30, 4), ada=6 + 0.7j, bob=8 + 0.7j, cal=1 + 3j, dan=20 + 2j)
    floor.set_zones([box(5, 0, 9, 4, exclusive=True)])
    floor.run(3)
    floor.go("cal", 13 + 3j)
    assert floor.run(20, lambda: floor.status.state == "failed")
    floor.go("ada", 12 + 0.7j)
    floor.go("bob", 14 + 0.7j)
    for x in [29, 17] * 5:
        floor.go("dan", x + 2j)
        floor.run(7)
    assert floor.states["cal"].state == "arrived"


@pytest.mark.parametrize("gated", [True, False])
def test_a_robot_enters_where_it_may_not_wait_only_when_it_can_get_through(gated, monkeypatch):
    if not gated:
        monkeypatch.setattr(Borders, "stop", lambda *_: None)
    floor = Floor(room(14, 0.9), ada=3 + 0.45j, bob=1 + 0.45j, reroute_after=100.0)
    floor.set_zones([box(5, 0, 8, 1, no_waiting=True)])
    floor.go("ada", 13 + 0.45j)
    floor.go("bob", 12 + 0.45j)
    floor.run(20, lambda: floor.at("ada").real > 8.2)
    floor.robots["ada"].body.stall_left = 15
    floor.run(14)
    assert (floor.at("bob").real < 5) == gated
    assert floor.run(60, all_arrived(floor))


@pytest.mark.parametrize("declared", [True, False])
def test_a_fast_robot_overtakes_a_slow_one(declared):
    profiles = {"ada": Profile(max_speed=0.2)} if declared else {}
    floor = Floor(room(24, 6), ada=3 + 3j, bob=1 + 3j, max_speed=1.0, profiles=profiles)
    floor.robots["ada"].driver = Driver(DriveSettings(max_speed=0.2))
    floor.go("ada", 21 + 3j)
    floor.go("bob", 23 + 3j)
    assert floor.arrive("bob") < 29
    assert floor.states["ada"].eta == pytest.approx((21 - floor.at("ada").real) / 0.2, rel=0.2)


def test_each_robot_takes_the_nearest_door_that_it_fits():
    doors = room(12, 10, [(5.9, 0, 6.1, 1.7), (5.9, 2.3, 6.1, 7), (5.9, 8.3, 6.1, 10)])
    profiles = {"ada": Profile(radius=0.15), "bob": Profile(radius=0.45)}
    floor = Floor(doors, ada=2 + 1j, bob=2 + 3j, profiles=profiles)
    floor.go("ada", 10 + 1j)
    floor.go("bob", 10 + 3j)
    tracks = tracked(floor, 90, all_arrived(floor))
    crossed = {name: track[abs(track.real - 6).argmin()].imag for name, track in tracks.items()}
    assert crossed == pytest.approx({"ada": 2, "bob": 7.65}, abs=0.3)
    floor.arrive("bob")


def test_a_larger_radius_while_driving_stops_the_fleet_and_is_then_kept_to():
    floor = Floor(room(14, 6), ada=1 + 3j, bob=13 + 3j)
    floor.go("ada", 13 + 3j)
    floor.go("bob", 1 + 3j)
    floor.run(3)
    floor.fleet.set_settings(replace(floor.settings, profiles={"ada": Profile(radius=0.5)}))
    floor.referee.radii["ada"] = 0.5
    assert floor.run(2, lambda: "size has changed" in floor.status.message)
    floor.arrive("ada")


def test_the_preview_keeps_one_way_rules_and_speed_limits():
    fleet, now = Fleet(["ada"], Settings()), 1.0
    fleet.set_map(LOOP)
    fleet.set_zones([box(2, 0, 12, 1.3, one_way=0.0), box(5, 4, 8, 6, "hall", max_speed=0.1)])
    fleet.set_starts([(13, 0.7, 0)])
    fleet.set_goal("ada", (1, 0.7, 0))
    for now in np.arange(1, 3, 0.25):
        for job in fleet.update(now, now).jobs:
            for result in job.run():
                fleet.deliver(result)
    plan = fleet.scene().plan
    times, (xs, ys, _) = plan.times["ada"], plan.poses["ada"].T
    assert ys.max() > 4.7
    assert np.interp(-5, -xs, times) - np.interp(-8, -xs, times) >= 30 - 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_the_preview_keeps_every_rule_and_profile(seed):
    assert previewed(seed) == []


def test_a_robot_that_is_held_in_an_exclusive_zone_is_routed_round():
    floor = Floor(room(14, 8), ada=7 + 3j, bob=1 + 4.5j)
    floor.set_zones([box(5, 2, 9, 6, exclusive=True)])
    floor.fleet.hold("ada", True)
    floor.run(3)
    floor.go("bob", 13 + 4.5j)
    floor.arrive("bob")
    floor.go("bob", 8 + 5j)
    floor.run(20)
    assert floor.states["bob"].state == "queued"
    assert "ada" in floor.states["bob"].message
    floor.fleet.hold("ada", False)
    floor.go("ada", 1 + 1j)
    floor.arrive("bob")


def test_nobody_drives_while_a_robot_that_has_joined_is_larger_than_the_lanes_allow():
    floor = Floor(room(12, 6), ada=1 + 3j, profiles={"big": Profile(radius=0.6)})
    floor.go("ada", 11 + 3j)
    floor.run(0.5)
    floor.robots["big"], floor.driven["big"] = floor.new_robot("big", pose_at(3.6 + 3j)), 0
    results, built = floor._results, floor.now + 8
    floor._results = lambda now: results(now) if now > built else []
    floor.fleet.set_robots(["ada", "big"])
    floor.run(7)
    assert "lanes that are wide enough for big" in floor.status.message
    floor.arrive("ada")


def test_a_robot_that_is_given_up_on_holds_the_zones_that_it_was_cleared_through():
    floor = Floor(room(20, 10), ada=2 + 5j, bob=11 + 1j, absent_after=3.0)
    floor.set_zones([box(4, 4, 11, 6, no_waiting=True)])
    floor.go("ada", 19 + 5j)
    assert floor.run(30, lambda: floor.at("ada").real > 4.2)
    floor.restart()
    floor.robots["ada"].hear = lambda *_: None
    floor.run(0.3)
    floor.robots["ada"].cut_off_until = np.inf
    floor.run(25)
    assert floor.at("ada").real > 10
    floor.go("bob", floor.at("ada") + 4j)
    floor.run(40)
    assert floor.referee.between_robots.metres > 0
