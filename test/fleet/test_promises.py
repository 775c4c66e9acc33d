"""A robot moves only when people expect it to, and its status tells the truth."""

import math
import threading
import time

import numpy as np
import pytest

from xstar_ros.fleet.output import Paths
from xstar_ros.fleet.settings import Settings
from xstar_ros.simulation.robot import Faults
from xstar_ros.simulation.simulation import Simulation

from .floors import pose_at, room, two_rooms, with_boxes

HALL = room(14, 6)
LANE = room(9, 5, [(3, 0, 6, 2.05), (3, 2.95, 6, 5)])


class Floor(Simulation):
    """Robots with the real control law, which have been seen to stand."""

    def __init__(self, occupancy, warm_up=3, **given):
        starts = {name: pose_at(p) for name, p in given.items() if isinstance(p, complex)}
        settings = Settings(**{name: given[name] for name in given.keys() - starts.keys()})
        self.erased, self.driven = [], dict.fromkeys(starts, 0.0)
        super().__init__(occupancy, starts, settings, Faults(), 0)
        self.run(warm_up)

    def publish(self, output, now):
        self.erased += output.erased
        super().publish(output, now)

    def tick(self):
        before = {name: robot.point for name, robot in self.robots.items()}
        super().tick()
        for name, point in before.items():
            self.driven[name] += abs(self.robots[name].point - point)

    def go(self, name, goal, yaw=0.0):
        self.fleet.set_goal(name, pose_at(goal, yaw))

    def at(self, name):
        return self.robots[name].point

    def arrive(self, name, seconds=120):
        """Returns how long it took."""
        began = self.now
        arrived = self.run(seconds, until=lambda: self.states[name].state == "arrived")
        assert arrived, self.states[name]
        assert min(self.referee.between_robots.metres, self.referee.to_walls.metres) > 0
        return self.now - began


@pytest.mark.parametrize("how", ["switched off", "paused", "carried"])
@pytest.mark.parametrize("gave_way", [False, True])
@pytest.mark.parametrize("to", [8 + 5j, 5.6 + 2.2j])
def test_a_robot_without_a_goal_stays_where_it_is_put(how, gave_way, to):
    floor = Floor(two_rooms(), ada=5 + 2j, bob=1 + 2j)
    ada = floor.robots["ada"]
    if gave_way:
        floor.go("bob", 9 + 1j)
        assert floor.run(20, until=lambda: abs(ada.point - (5 + 2j)) > 1)
        floor.fleet.cancel("bob")
        floor.robots["bob"].body.stall_left = math.inf
        to += 1j * (abs(to - ada.point) < 1)
    floor.fleet.pause(how == "paused")
    if how == "switched off":
        ada.cut_off_until = ada.body.stall_left = math.inf
    floor.run(8 * (how != "carried"))
    ada.body.pose, ada.body.velocity = pose_at(to), type(ada.body.velocity)()
    ada.cut_off_until = ada.body.stall_left = 0.0
    floor.run(3)
    floor.fleet.pause(False)
    floor.run(40)
    assert (ada.point, floor.states["ada"].state) == (pytest.approx(to, abs=0.02), "idle")


@pytest.mark.parametrize("has_goal", [False, True])
def test_a_robot_that_gives_way_says_for_whom(has_goal):
    floor = Floor(LANE, ada=4.5 + 2.5j, bob=1 + 2.5j)
    if has_goal:
        floor.go("ada", 4.5 + 2.5j)
        floor.arrive("ada")
    floor.go("bob", 8 + 4j)
    for _ in range(600):
        floor.tick()
        if abs(floor.at("ada") - (4.5 + 2.5j)) > 0.05:
            assert "gives way to bob" in floor.states["ada"].message
    assert floor.driven["ada"] > 2
    assert (floor.states["ada"].message, floor.states["bob"].state) == ("", "arrived")


def test_a_dwelling_robot_is_moved_for_nobody_until_its_time_is_up_or_it_is_sent_on():
    floor = Floor(LANE, ada=4 + 2.5j, bob=1 + 2.5j, dwell=30.0)
    floor.go("ada", 4.5 + 2.5j)
    floor.arrive("ada")
    floor.go("bob", 8 + 4j)
    floor.run(29)
    assert floor.at("ada") == pytest.approx(4.5 + 2.5j, abs=0.02)
    assert "ada (dwelling)" in floor.states["bob"].message
    floor.arrive("bob")
    floor.go("ada", 8 + 1j)
    floor.arrive("ada")
    floor.go("ada", 7 + 1j)
    assert floor.arrive("ada") < 10


def test_held_robots_and_those_behind_them_say_why_they_stand():
    floor = Floor(LANE, ada=4.5 + 2.5j, bob=1 + 2.5j)
    floor.fleet.hold("ada", True)
    floor.go("bob", 8 + 4j)
    floor.run(20)
    assert floor.driven["ada"] == 0
    assert floor.states["ada"].message == "it is held"
    assert "ada (held)" in floor.states["bob"].message
    floor.fleet.pause(True)
    floor.tick()
    assert floor.states["bob"].message == "the fleet is paused"


@pytest.mark.parametrize("step", [0.003, 0.01, 0.2])
def test_a_clock_that_steps_back_a_little_delays_nobody(step):
    class Jittery(Floor):
        def update(self, now, results=()):
            super().update(now, results)
            if self.ticks % 15 == 0:
                super().update(now - step)

    times = []
    for kind in (Floor, Jittery):
        floor = kind(HALL, ada=1 + 1j)
        floor.go("ada", 13 + 5j)
        times.append(floor.arrive("ada"))
    assert times[1] == pytest.approx(times[0], abs=0.2)


def test_a_clock_that_is_reset_is_named():
    floor = Floor(HALL, ada=1 + 1j)
    floor.go("ada", 13 + 5j)
    floor.run(3)
    floor.ticks -= 300
    floor.run(0.5)
    assert "the clock was set back by 29.9 s" in floor.status.message
    assert "clock" in floor.states["ada"].message
    floor.arrive("ada")
    assert "clock" not in floor.status.message


@pytest.mark.parametrize("growth", [0.003, 0.01, 0.1])
def test_poses_that_come_ever_later_go_stale(growth):
    floor = Floor(HALL, ada=1 + 1j)
    ada = floor.robots["ada"]
    while floor.states["ada"].state != "fault":
        ada.clock_offset -= growth * floor.tick_length
        floor.tick()
        assert -ada.clock_offset < 1.25 * floor.settings.pose_timeout
    assert "pose_timeout" in floor.states["ada"].message


@pytest.mark.parametrize("when", ["at the start", "before the margin changes"])
def test_a_dead_robot_is_named_and_in_the_end_kept_well_clear_of(when):
    early = when == "at the start"
    floor = Floor(room(16, 9), 1 if early else 3, ada=8 + 2j, bob=1 + 2j, absent_after=5.0)
    floor.robots["ada"].cut_off_until = math.inf
    if not early:
        floor.fleet.set_settings(Settings(safety_margin=0.04, absent_after=5.0))
    floor.go("bob", 15 + 2j)
    floor.run(3)
    assert "waiting for ada to be seen standing still" in floor.status.message
    assert "ada" in floor.states["bob"].message
    assert floor.driven["bob"] == 0
    floor.arrive("bob")
    assert floor.referee.between_robots.metres > (floor.settings.lookahead if early else 0.08)


def test_a_robot_whose_poses_come_too_seldom_is_named_with_the_parameter():
    floor = Floor(HALL, 0, ada=1 + 1j)
    floor.go("ada", 5 + 1j)
    for tick in range(200):
        floor.robots["ada"].cut_off_until = math.inf if tick % 11 else 0.0
        floor.tick()
        if tick > 30:
            assert "ada" in floor.status.message
            assert "pose_timeout" in floor.status.message


def test_a_refusal_hides_no_fault():
    floor = Floor(HALL, ada=1 + 1j)
    floor.go("ada", -5 + 1j)
    floor.run(3)
    assert floor.states["ada"].state == "refused"
    floor.robots["ada"].cut_off_until = math.inf
    floor.run(3)
    assert floor.states["ada"].state == "fault"
    floor.go("ada", -6 + 1j)
    assert floor.run(1, until=lambda: floor.states["ada"].state == "refused")
    floor.run(3)
    assert floor.states["ada"].state == "fault"
    assert "stale" in floor.states["ada"].message and "off the map" in floor.states["ada"].message


def test_no_plan_is_optimal_while_a_goal_is_unserved():
    floor = Floor(HALL, ada=1 + 1j, bob=5 + 1j)
    floor.go("ada", 5 + 1j)
    floor.run(30)
    assert floor.status.state == "feasible"
    assert "optimal" not in floor.status.message


@pytest.mark.parametrize(
    ("goal", "fit"), [(3 + 0.3j, 3 + 0.345j), (0.25 + 0.2j, 0.345 + 0.345j), (5.8 + 2j, 5.655 + 2j)]
)
def test_a_goal_too_near_a_wall_is_served_at_the_nearest_point_that_fits(goal, fit):
    floor = Floor(room(6, 6), ada=3 + 3j)
    floor.go("ada", goal)
    floor.arrive("ada")
    assert floor.at("ada") == pytest.approx(fit, abs=0.025)
    assert "nearest point where it fits" in floor.states["ada"].message


def test_a_robot_short_of_its_goal_is_no_longer_arrived_once_the_map_frees_it():
    floor = Floor(with_boxes(HALL, [(5.1, 2.8, 5.5, 3.2)]), ada=2 + 3j)
    floor.go("ada", 5 + 3j)
    floor.arrive("ada")
    floor.set_map(with_boxes(HALL, [(5.1, 2.8, 5.5, 3.2), (9, 1, 10, 2)]))
    assert not floor.run(2, until=lambda: floor.states["ada"].state != "arrived")
    floor.set_map(HALL)
    floor.referee.set_map(HALL)
    floor.update(floor.now)  # Its lanes have yet to be built.
    assert floor.states["ada"].state != "arrived"
    assert "fits" not in floor.states["ada"].message
    floor.arrive("ada")
    assert floor.at("ada") == pytest.approx(5 + 3j, abs=0.025)


def test_a_goal_between_two_others_is_queued_for_until_it_can_be_reached():
    aisle = room(14, 5, [(3, 0, 11, 2.05), (3, 2.95, 11, 5)])
    for shift in (0.0, 0.2, 0.4):
        floor = Floor(aisle, ada=5 + 2.5j, bob=7 + 2.5j, cal=9 + 2.5j)
        goals = {"ada": 6.4 + shift + 2.5j, "cal": 7.6 + shift + 2.5j, "bob": 7 + shift + 2.5j}
        for name, goal in goals.items():
            floor.go(name, goal)
        floor.run(60)
        for name, goal in goals.items():
            there = abs(floor.at(name) - goal) < 0.03
            assert floor.states[name].state == ("arrived" if there else "queued")
        floor.go("ada", 1 + 1j)
        floor.go("cal", 13 + 1j)
        floor.arrive("bob")
        assert floor.at("bob") == pytest.approx(goals["bob"], abs=0.03)


OPEN = room(12, 5, [(5.9, 0, 6.1, 2), (5.9, 3, 6.1, 5), (9, 0, 9.1, 1.5), (9, 1.4, 12, 1.5)])
SHUT = with_boxes(OPEN, [(5.9, 2, 6.1, 3)])


def test_a_goal_behind_a_shut_door_waits_but_one_that_was_never_reachable_is_refused():
    floor = Floor(OPEN, ada=1 + 1j, bob=1 + 4j)
    floor.set_map(SHUT)
    floor.run(1)
    floor.go("ada", 10 + 4j)
    floor.go("bob", 10.5 + 0.7j)
    floor.run(1)
    assert [each.state for each in floor.states.values()] == ["queued", "refused"]
    floor.set_map(OPEN)
    floor.arrive("ada")
    assert (floor.states["bob"].state, floor.driven["bob"]) == ("refused", 0)


def test_a_robot_waits_at_a_shut_door_facing_it():
    floor = Floor(OPEN, ada=1 + 1j)
    floor.set_map(SHUT)
    floor.go("ada", 10 + 4j)
    floor.run(30)
    assert abs(floor.at("ada") - (6 + 2.5j)) < 1.1
    assert math.cos(floor.robots["ada"].body.pose.yaw) > 0.9
    assert "waits for the map to open" in floor.states["ada"].message


@pytest.mark.parametrize("phase", range(0, 80, 10))
def test_a_door_that_opens_and_shuts_is_passed(phase):
    floor = Floor(OPEN, ada=1 + 1j)
    floor.go("ada", 10 + 4j)
    for tick in range(phase, phase + 450):
        in_the_door = abs(floor.at("ada").real - 6) < 0.4
        floor.set_map(SHUT if tick % 80 >= 40 and not in_the_door else OPEN)
        floor.tick()
    assert floor.states["ada"].state == "arrived"
    assert floor.driven["ada"] < 12.5


@pytest.mark.parametrize(("stop", "goes_round"), [(6, False), (40, False), (math.inf, True)])
def test_a_robot_that_is_stopped_waits_about_as_long_as_the_way_round_takes(stop, goes_round):
    loop = room(24, 6, [(2, 1.3, 22, 4.7)])
    floor = Floor(loop, ada=1 + 0.7j)
    floor.go("ada", 23 + 0.7j)
    assert floor.run(60, until=lambda: floor.at("ada").real > 17)
    floor.set_floor(with_boxes(loop, [(17.8, 0, 18.2, 1.3)]))
    floor.run(min(stop, 60))
    assert floor.at("ada").real > 17
    if not goes_round:
        floor.set_floor(loop)
    assert floor.arrive("ada", 200) < (150 if goes_round else 16)


@pytest.mark.parametrize("side", np.linspace(-0.35, 0.35, 5))
@pytest.mark.parametrize("size", [0.2, 0.4, 1.0])
def test_an_unmapped_box_is_not_touched_and_is_driven_round(size, side):
    floor, y = Floor(HALL, ada=1 + 3j), 3 + side * size
    floor.set_floor(with_boxes(HALL, [(6, y - size / 2, 6 + size, y + size / 2)]))
    floor.go("ada", 13 + 3j)
    assert floor.run(30, until=lambda: floor.states["ada"].state == "fault")
    assert "obstacle" in floor.states["ada"].message and "Nav2" not in floor.states["ada"].message
    assert floor.arrive("ada") < 60


def test_walls_and_neighbours_beside_the_stretch_slow_no_robot_that_scans():
    times = []
    for scans in (False, True):
        floor = Floor(LANE, ada=1 + 1j, bob=8 + 4j, cal=2 + 3.3j)
        if scans:
            floor.set_floor(LANE)
        floor.go("ada", 8.6 + 0.4j)
        floor.go("bob", 0.4 + 4j)
        times.append((floor.arrive("ada"), floor.arrive("bob")))
    assert times[1] == pytest.approx(times[0], abs=0.15)


@pytest.mark.parametrize("erase", [True, False])
def test_a_box_that_appears_just_behind_a_robot_is_erased_openly_or_kept(erase):
    floor = Floor(HALL, ada=3 + 3j, bob=1 + 3j, erase_marks=erase)
    floor.go("ada", 13 + 3j)
    floor.run(20, until=lambda: floor.at("ada").real > 6.7)
    boxed = with_boxes(HALL, [(5.9, 2.9, 6.1, 3.1)])
    floor.set_map(boxed)
    floor.set_floor(boxed) if erase else floor.referee.set_map(boxed)
    floor.go("bob", 11 + 3j)
    floor.arrive("bob")
    for discs in (floor.erased, floor.fleet.scene().erased):
        assert [disc.end for disc in discs] == pytest.approx([6 + 3j] * erase)


@pytest.mark.parametrize("least", [0.05, 0.1, 0.15, 0.2])
@pytest.mark.parametrize("goal", [4 + 2j, 3.1 + 3.3j])
def test_a_base_that_ignores_low_speeds_arrives(least, goal):
    floor = Floor(room(6, 4), ada=1 + 2j)
    body = floor.robots["ada"].body
    obey = body.command
    body.command = lambda v: obey(v._replace(linear=v.linear * (v.linear >= least)))
    floor.go("ada", goal, 1.57)
    assert floor.arrive("ada") < 15
    floor.run(3)
    assert (body.pose.point, body.pose.yaw) == pytest.approx((goal, 1.57), abs=0.05)


def test_paths_are_worked_out_once_however_many_threads_read_them():
    calls = []

    def work_out():
        calls.append(time.sleep(0.05))
        return {}

    paths = Paths(1, 1, work_out)
    threads = [threading.Thread(target=getattr, args=(paths, n)) for n in ("poses", "times") * 2]
    for each in threads:
        each.start()
    for each in threads:
        each.join()
    assert len(calls) == 1


@pytest.mark.parametrize("goal", [12 + 2.1j, 10.7 + 5.1j])
def test_a_lone_robot_drives_straight_to_its_goal_from_where_it_has_rested(goal):
    floor = Floor(room(14, 8), ada=2 + 2.1j)
    floor.go("ada", goal)
    floor.arrive("ada")
    assert floor.driven["ada"] < 1.015 * abs(goal - (2 + 2.1j))
