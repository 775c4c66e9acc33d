"""Clearance, planning while moving, and faults, one situation at a time."""

import cmath
import math
import random
from itertools import pairwise

import numpy as np
import pytest

from xstar_ros.fleet.jobs import Result
from xstar_ros.fleet.routing.repair import Repairs
from xstar_ros.fleet.routing.windows import LocalRepair
from xstar_ros.fleet.settings import Settings
from xstar_ros.planning.options import Options
from xstar_ros.simulation.report import measure
from xstar_ros.simulation.robot import Faults
from xstar_ros.simulation.shift import Shift
from xstar_ros.simulation.simulation import Simulation
from xstar_ros.world.capsule import Capsule
from xstar_ros.world.map.occupancy import OccupancyMap

from ..world.promise import broken_promise
from .floors import Places, hall, pose_at, room, two_rooms, with_boxes
from .rig import TICK, Mishaps, Rig, points_of

HALL = room(14, 6)
CORRIDOR = room(14, 0.9)


def driving(occupancy, starts, goals, **keywords):
    """A rig whose first robot is under way."""
    rig = Rig(occupancy, starts, **keywords)
    for robot, goal in enumerate(goals):
        rig.fleet.set_goal(rig.names[robot], pose_at(goal))
    assert rig.run(60, until=lambda: abs(rig.robots[0].point - starts[0]) > 1)
    return rig


def ends_at(rig, goals):
    rig.arrive(robots=range(len(goals)))
    rig.run(1)
    assert [robot.point for robot in rig.robots[: len(goals)]] == pytest.approx(goals, abs=0.03)
    assert not rig.overlapped()


def track_of(rig, robot, since=0):
    return np.array(rig.trace)[since:, robot]


def longest_pause(points):
    """The longest stop on the way."""
    moves = np.flatnonzero(np.diff(points))
    return (np.diff(moves, prepend=-1).max() - 1) * TICK


def touches_no_wall(rig, occupancy, since=0):
    for robot in range(len(rig.robots)):
        points = track_of(rig, robot, since)
        points = points[np.append(True, np.diff(points) != 0)]
        path = np.arange(len(points)), np.column_stack([points.real, points.imag])
        assert broken_promise(occupancy, 0.22, {robot: path}) is None


def test_stretches_start_behind_the_robot_reach_ahead_and_share_no_point():
    occupancy = two_rooms()
    starts, goals = [1 + 1j, 1 + 3j, 9 + 1j, 9 + 3j], [9 + 5j, 8 + 2j, 1 + 5j, 2 + 2j]
    rig = driving(occupancy, starts, goals)
    longest = 0.0
    while len(rig.status.arrived) < 4:
        before = [robot.point for robot in rig.robots]
        rig.tick()
        points = [point for stretch in rig.cleared for point in stretch]
        assert len(points) == len(set(points))
        for at, stretch in zip(before, rig.cleared, strict=True):
            assert abs(stretch[0] - at) <= max(map(abs, np.diff(stretch)), default=0.03)
            longest = max(longest, np.abs(np.diff(stretch)).sum())
        assert rig.now < 300
    assert 2.0 <= longest < 3.5
    ends_at(rig, goals)
    touches_no_wall(rig, occupancy)


def test_the_last_pose_has_the_goals_heading():
    rig = Rig(HALL, [1 + 1j])
    for yaw in (2.0, -1.0):
        rig.fleet.set_goal("r0", (3, 2, yaw))
        rig.run(20)
        assert rig.fleet.scene().cleared["r0"].tolist() == [pytest.approx([3, 2, yaw])]
    assert len(set(track_of(rig, 0, since=100))) == 1


@pytest.mark.parametrize("seed", range(4))
def test_the_published_paths_keep_the_promise(seed):
    occupancy = hall("pillars", 9)
    places = Places(occupancy, random.Random(seed))
    rig = Rig(occupancy, places.spread(14, 0.55), seed=seed)
    checked = None
    for _ in range(3):
        rig.send(places.spread(14, 0.55))
        for _ in range(25):
            rig.tick()
            if rig.paths is not checked and len(rig.paths.poses["r0"]):
                checked = rig.paths
                paths = {name: (checked.times[name], checked.poses[name]) for name in rig.names}
                assert broken_promise(occupancy, 0.22, paths, max_speed=0.5) is None
    assert rig.status.plan >= 3


def test_a_robot_is_not_cleared_into_a_cell_until_the_one_before_is_seen_to_leave():
    goals, settings = [13 + 0.45j, 12 + 0.45j], Settings(lookahead=4.0)  # half of it, in company
    rig = driving(CORRIDOR, [3 + 0.45j, 1 + 0.45j], goals, settings=settings)
    rig.robots[0].cut_off_until = rig.now + 5
    held = rig.cleared[0][0]
    rig.run(4.8)
    assert rig.robots[0].point.real > held.real + 1.5
    assert rig.cleared[1][-1].real < held.real - 0.6
    assert "stale" in rig.status.problems["r0"]
    ends_at(rig, [13 + 0.45j, 12 + 0.45j])
    assert not rig.status.problems


def test_a_robot_that_passes_its_goal_early_arrives_only_at_the_end():
    rig = driving(two_rooms(), [1 + 2j, 5 + 2j], [9 + 2j])
    assert rig.run(10, until=lambda: len(rig.cleared[1]) > 1)
    rig.fleet.set_goal("r1", (5, 2, 0))
    assert rig.run(100, until=lambda: "r1" in rig.status.arrived)
    assert rig.robots[0].point.real > 5.4
    ends_at(rig, [9 + 2j, 5 + 2j])


def test_a_robot_without_a_goal_stays_or_steps_aside_and_back():
    starts = [1 + 2j, 5 + 2.05j, 8.2 + 5.1j, 7.7 + 5.2j]
    rig = driving(two_rooms(), starts, [9 + 1j])
    rig.run(60)
    assert rig.status.arrived == ("r0",)
    assert np.abs(track_of(rig, 1) - starts[1]).max() > 0.6
    assert rig.robots[1].point == pytest.approx(starts[1])
    assert set(track_of(rig, 2)) | set(track_of(rig, 3)) == set(starts[2:])
    assert rig.cleared[2] == rig.cleared[3] == []
    assert not rig.overlapped()


def test_robots_too_near_a_wall_or_each_other_leave():
    starts, goals = [0.25 + 3j, 4 + 3j, 4.3 + 3.1j], [8 + 1j, 8 + 3j, 1 + 1j]
    rig = Rig(HALL, starts)
    rig.send(goals)
    rig.arrive()
    assert rig.closest_approach() == pytest.approx(abs(starts[1] - starts[2]))


def test_goals_side_by_side_are_all_reached():
    goals = [8 + 3j, 8.52 + 3.05j, 9.04 + 3.1j]
    ends_at(driving(HALL, [1 + 1j, 1 + 3j, 1 + 5j], goals), goals)


def test_a_new_goal_takes_effect_after_the_stretch_and_stops_nobody_else():
    rig = driving(HALL, [1 + 1j, 1 + 5j], [13 + 1j, 13 + 5j])
    rig.mishaps = Mishaps(slow_worker=1)
    since, committed = rig.ticks, rig.cleared[1][-1]
    rig.fleet.set_goal("r1", (1, 4, 0))
    rig.arrive(robots=[0])
    assert longest_pause(track_of(rig, 0, since)) == 0
    ends_at(rig, [13 + 1j, 1 + 4j])
    assert abs(track_of(rig, 1, since) - committed).min() <= 0.5 * TICK / 2


@pytest.mark.parametrize("goal", [(-3, 1, 0), (math.nan, 1, 0), (13, 0.05, 0)])
def test_a_refused_goal_disturbs_nobody(goal):
    rig = driving(HALL, [1 + 1j, 1 + 5j], [13 + 1j, 13 + 5j])
    plans = rig.plans
    rig.fleet.set_goal("r1", goal)
    rig.fleet.set_goal("r0", (13, 1, 0))  # the same as before
    rig.fleet.set_starts([(5, 5, 0), (6, 6, 0)])
    ends_at(rig, [13 + 1j, 13 + 5j])
    assert list(rig.status.problems) == ["r1"]
    assert "starts refused" in rig.status.message
    assert rig.plans == plans


def test_an_impossible_goal_is_set_aside_and_the_others_go_on():
    rig = driving(CORRIDOR, [3 + 0.45j, 1 + 0.45j], [12 + 0.45j])
    rig.fleet.set_goal("r1", (13.3, 0.45, 0))
    ends_at(rig, [12 + 0.45j])
    assert rig.run(15, until=lambda: rig.status.state == "failed")
    assert "no solution" in rig.status.problems["r1"]
    rig.run(5)  # At rest it is tried once more.
    searches = rig.searches
    rig.run(20)
    assert rig.searches == searches
    rig.fleet.set_goal("r1", (5, 0.45, 0))
    ends_at(rig, [12 + 0.45j, 5 + 0.45j])
    assert not rig.status.warning


def test_goals_without_a_solution_are_tried_again_when_a_way_opens():
    closed = room(14, 3, [(0, 0.8, 14, 3)])
    rig = Rig(closed, [3 + 0.45j, 1 + 0.45j])
    rig.send([10 + 0.45j, 12 + 0.45j])
    assert rig.run(30, until=lambda: rig.status.state == "failed")
    for step in range(60):  # a map that never stops changing
        rig.set_map(room(14, 3, [(0, 0.8, 4, 3), (7, 0.8, 14, 3), (5, 2.6, 5.2 + step % 2, 3)]))
        rig.run(1)
    assert rig.status.arrived == ("r0", "r1")


def test_an_error_in_the_search_of_the_whole_fleet_is_reported():
    rig = driving(CORRIDOR, [3 + 0.45j, 1 + 0.45j], [6 + 0.45j])
    rig.results_of = lambda job: iter([Result(job, RuntimeError("boom"))])
    rig.fleet.set_goal("r1", (9, 0.45, 0))
    rig.run(20)
    assert "boom" in rig.status.problems["r1"]
    assert (rig.status.state, rig.status.arrived) == ("failed", ("r0",))


def test_a_robot_that_stops_far_short_on_wide_lanes_is_named():
    rig = driving(HALL, [1 + 1j], [7 + 3j], settings=Settings(cell_size=1.5))
    rig.robots[0].error = 0.25j
    rig.arrive()
    rig.run(5)
    assert "more than 0.15 m" in rig.status.problems["r0"]


def test_a_slow_robot_that_drives_on_is_not_taken_to_have_stopped():
    rig = driving(HALL, [1 + 1j], [13 + 1j], settings=Settings(max_speed=0.035))
    rig.robots[0].hear = lambda *_: None
    rig.restart()
    rig.send([1 + 5j])
    rig.run(15)
    assert (rig.status.state, rig.cleared) == ("waiting", [[]])


def test_a_slow_search_stops_nobody():
    floor = room(24, 6, [(0, 4.9, 24, 5.1)])  # a hall, and a lane in which two cannot pass
    rig = driving(floor, [1 + 1j, 3 + 5.5j, 1 + 5.5j], [23 + 1j])
    since, rig.latency = rig.ticks, lambda: 10_000
    rig.fleet.set_goal("r2", (7, 5.5, 0))
    assert rig.run(20, until=lambda: rig.searches)
    rig.fleet.set_goal("r0", (22, 2, 0))
    rig.arrive(robots=[0])
    assert longest_pause(track_of(rig, 0, since)) == 0
    assert "r1" in rig.states["r2"].waiting_for


def test_goals_that_come_faster_than_plans_starve_nobody():
    rig = driving(room(24, 6), [1 + 1j, *(x + 5j for x in range(1, 11, 2))], [23 + 1j])
    rig.latency = lambda: 5
    for step in range(25):
        goals = [x + 7 + step / 10 + 4j for x in range(1, 11, 2)]
        for name, goal in zip(rig.names[1:], goals, strict=True):
            rig.fleet.set_goal(name, pose_at(goal))
        rig.run(0.6)
    assert rig.robots[1].point.real > 4
    ends_at(rig, [23 + 1j, *goals])


def test_a_better_plan_is_adopted_while_the_robot_keeps_moving():
    """The near door is blocked when it sets off, and the robot that stood there is taken away."""
    rig = Rig(two_rooms((2.0, 11.0), 24, 12), [1 + 2j, 12 + 2j])
    rig.fleet.hold("r1", True)
    rig.fleet.set_goal("r0", (23, 2, 0))
    assert rig.run(20, until=lambda: abs(rig.robots[0].point - (1 + 2j)) > 1)
    since, cost = rig.ticks, rig.status.cost
    del rig.simulation.robots["r1"]
    rig.fleet.set_robots(["r0"])
    rig.run(1.4)
    assert rig.status.cost < cost - 10
    rig.arrive(robots=[0])
    assert longest_pause(track_of(rig, 0, since)) == 0
    assert track_of(rig, 0).imag.max() < 6


def test_the_published_path_is_the_line_that_is_driven():
    simulation = Simulation(hall("shelves", 11), {"ada": pose_at(-2 + 3j)}, Settings(), Faults(), 0)
    simulation.fleet.set_goal("ada", (6.5, 11.2, 0))
    simulation.run(5, until=lambda: simulation.fleet.scene().plan)
    line, track = points_of(simulation.fleet.scene().paths["ada"]), []
    assert simulation.run(
        60, lambda: track.append(simulation.robots["ada"].point) or simulation.status.arrived
    )
    legs = [Capsule(a, b, 0) for a, b in pairwise(line)]
    assert max(min(leg.distance(point) for leg in legs) for point in track) < 0.05


@pytest.mark.parametrize(("fault", "words"), [("cut_off_until", "stale"), ("held_until", "move")])
def test_the_others_are_routed_round_a_lasting_fault_and_it_rejoins(fault, words):
    goals = [9 + 1j, 9 + 3j]
    rig = driving(two_rooms(doors=(2.0, 5.0)), [3 + 2j, 0.6 + 2j], goals)
    assert rig.run(10, until=lambda: rig.robots[0].point.real > 4.6)
    setattr(rig.robots[0], fault, math.inf)
    rig.run(4.8)
    assert "routed round" not in rig.status.problems.get("r0", "")
    rig.arrive(robots=[1])
    assert words in rig.status.problems["r0"]
    assert "routed round" in rig.status.problems["r0"]
    assert track_of(rig, 1).imag.max() > 4.5
    setattr(rig.robots[0], fault, 0.0)
    ends_at(rig, goals)
    assert not rig.status.problems


def test_replan_takes_a_stuck_robot_from_where_it_stands():
    rig = driving(HALL, [3 + 1j], [13 + 1j])
    rig.robots[0].held_until, since = rig.now + 10, rig.ticks
    rig.run(6)
    rig.fleet.set_goal("r0", (1, 1, 0))
    rig.fleet.replan()
    ends_at(rig, [1 + 1j])
    assert track_of(rig, 0).real.max() < rig.trace[since][0].real + 0.4


def test_a_robot_waits_by_name_when_a_dead_one_blocks_the_only_way():
    goals = [13 + 0.45j, 12 + 0.45j]
    rig = driving(CORRIDOR, [3 + 0.45j, 1 + 0.45j], goals)
    rig.robots[0].cut_off_until = rig.now + 20
    rig.run(15)
    assert "blocked, so it waits for r0 (at fault)" in rig.status.problems["r1"]
    ends_at(rig, goals)


def test_a_robot_that_leaves_its_path_frees_nothing_and_goes_on_when_it_is_back():
    rig = driving(HALL, [1 + 1j], [13 + 1j])
    stretch, plans = rig.cleared[0], rig.plans
    rig.robots[0].error, rig.robots[0].held_until = 1.5 + 1j, rig.now + 3
    rig.run(2)
    assert rig.cleared[0] == []
    assert "left its path" in rig.status.problems["r0"]
    rig.robots[0].error = 0j
    rig.tick()
    assert rig.cleared[0][0] in stretch[:2]
    ends_at(rig, [13 + 1j])
    assert rig.plans == plans


def test_a_robot_pushed_into_anothers_stretch_shortens_it_and_later_rejoins_from_there():
    goals = [13 + 1j, 3 + 5j]
    rig = driving(HALL, [1 + 1j, 4 + 3j], goals[:1])
    rig.robots[1].nominal = spot = rig.cleared[0][-1] + 0.2j
    rig.run(0.4)
    assert abs(rig.cleared[0][-1] - spot) > 0.6
    assert "left its path" in rig.status.problems["r1"]
    rig.fleet.set_goal("r1", pose_at(goals[1]))
    ends_at(rig, goals)


@pytest.mark.parametrize("ahead", [1, -1])
def test_a_new_obstacle_shortens_the_stretch_and_is_driven_round(ahead):
    rig = driving(HALL, [1 + 3j], [13 + 3j])
    robot = rig.robots[0]  # It must have room to stop before the box.
    assert rig.run(5, until=lambda: 0.22 < abs(rig.cleared[0][1] - robot.point) < 0.4)
    lanes, since, box = rig.fleet.scene().lattice, rig.ticks, rig.cleared[0][ahead] + 0.25
    blocked = with_boxes(HALL, [(box.real - 0.1, box.imag - 0.1, box.real + 0.1, box.imag + 0.1)])
    rig.set_map(blocked)
    rig.tick()
    assert all(point.real < box.real - 0.3 for point in rig.cleared[0])
    ends_at(rig, [13 + 3j])
    touches_no_wall(rig, blocked, since)
    assert np.array_equal(rig.fleet.scene().lattice.positions[:, :1], lanes.positions[:, :1])


def test_a_change_elsewhere_on_the_map_keeps_the_plan():
    rig = driving(HALL, [1 + 1j], [13 + 1j])
    plans, since = rig.plans, rig.ticks
    for step in range(10):
        rig.set_map(with_boxes(HALL, [(2 + step, 4.5, 2.3 + step, 4.8)]))
        rig.run(1)
    assert (rig.plans, longest_pause(track_of(rig, 0, since))) == (plans, 0)


def test_a_door_that_opens_is_used():
    rig = driving(two_rooms((11.0,), 20, 12), [1 + 1j], [19 + 1j])
    wall = rig.occupancy.values.copy()
    wall[1:22, 99:101] = 0
    rig.set_map(OccupancyMap(wall, rig.occupancy.resolution))
    ends_at(rig, [19 + 1j])
    assert rig.searches == 0
    assert abs(track_of(rig, 0) - (10 + 11j)).min() > 2


def test_a_goal_that_an_obstacle_covers_is_reached_once_it_has_gone():
    rig = driving(HALL, [1 + 1j], [9 + 1j])
    rig.set_map(with_boxes(HALL, [(8.8, 0.8, 9.2, 1.2)]))
    rig.run(20)
    assert "obstacle" in rig.status.problems["r0"]
    assert rig.status.arrived == ()
    rig.set_map(HALL)
    ends_at(rig, [9 + 1j])


def test_cancel_stops_everybody_and_new_goals_start_from_there():
    rig = driving(HALL, [1 + 1j, 1 + 5j], [13 + 1j, 13 + 5j])
    rig.fleet.cancel()
    rig.tick()
    since = rig.ticks
    rig.run(5)
    assert rig.cleared == [[], []]
    assert rig.trace[since] == rig.trace[-1]
    assert (rig.status.message, rig.status.bound) == ("waiting for a goal", math.inf)
    assert not any(map(len, rig.paths.poses.values()))
    rig.send([1 + 5j, 1 + 1j])
    ends_at(rig, [1 + 5j, 1 + 1j])


@pytest.mark.parametrize("recall", ["cancel", "restart", "radius"])
def test_a_robot_that_does_not_hear_a_recall_keeps_its_old_stretch(recall):
    """It stands, cut off, and then drives on: across the way that the other is sent."""
    rig = driving(HALL, [1 + 3j, 3.5 + 5j], [13 + 3j])
    end, deaf = rig.cleared[0][-1], rig.robots[0]
    deaf.held_until, deaf.cut_off_until = rig.now + 12, rig.now + 20
    rig.run(0.4)
    if recall == "radius":
        rig.fleet.set_settings(Settings(robot_radius=0.225))
    else:
        rig.fleet.cancel() if recall == "cancel" else rig.restart()
    goals = [13 + 3j, end - 0.1]
    rig.send(goals)
    rig.run(19)
    assert deaf.point == end
    assert "r0" in rig.status.message
    ends_at(rig, goals)


def test_a_shortened_stretch_stays_reserved_until_the_robot_is_seen_to_stop():
    rig = driving(HALL, [1 + 3j, 3.5 + 5j], [13 + 3j])
    end, deaf = rig.cleared[0][-1], rig.robots[0]
    deaf.held_until, deaf.cut_off_until = rig.now + 12, rig.now + 20
    x, y = end.real, end.imag
    rig.set_map(with_boxes(HALL, [(x - 0.1, y - 0.1, x + 0.1, y + 0.1)]))
    rig.run(0.4)
    assert rig.cleared[0]
    assert end not in rig.cleared[0]
    rig.set_map(HALL)
    rig.fleet.set_goal("r1", pose_at(end))
    rig.run(19)
    assert deaf.point == end
    ends_at(rig, [13 + 3j, end])


def test_poses_held_up_by_a_partition_do_not_pass_for_a_stop():
    rig = driving(HALL, [1 + 3j, 3.5 + 5j], [13 + 3j])
    deaf = rig.robots[0]
    deaf.held_until = deaf.cut_off_until = math.inf
    rig.fleet.cancel()
    rig.fleet.set_goal("r1", pose_at(rig.cleared[0][-1]))
    for _ in range(20):
        rig.fleet.set_pose("r0", pose_at(deaf.point), rig.now - 2)
        rig.tick()
    assert "stale" in rig.status.problems["r0"]
    assert "blocked, so it waits for r0 (at fault)" in rig.status.problems["r1"]


def test_a_reset_clock_starts_over_and_keeps_the_goals():
    rig = driving(HALL, [1 + 1j], [13 + 1j])
    rig.simulation.ticks = -400
    rig.robots[0].held_until = rig.robots[0].cut_off_until = -400
    rig.run(1)
    assert rig.cleared == [[]]
    assert "standing still" in rig.status.message
    ends_at(rig, [13 + 1j])


@pytest.mark.parametrize("jump", [-1000, 1000])
def test_a_robot_whose_clock_jumps_goes_on(jump):
    rig = driving(HALL, [1 + 1j], [13 + 1j])
    rig.robots[0].clock_offset = jump
    ends_at(rig, [13 + 1j])


def test_robots_that_stop_short_and_drive_beside_the_line_still_arrive():
    rig = Rig(two_rooms(), [1 + 1j, 9 + 1j])
    rig.send([9 + 3j, 1 + 3j])
    rig.run(2)
    for robot in rig.robots:
        robot.error = cmath.rect(0.1, 1.0)
    rig.arrive()
    assert not rig.status.warning
    assert not rig.overlapped()


@pytest.mark.parametrize("turn", range(6))
@pytest.mark.parametrize("what", ["nominal", "error"])
@pytest.mark.parametrize("has_goal", [False, True])
def test_a_robot_that_stands_a_little_off_its_place_is_kept_clear_of(has_goal, what, turn):
    spot, towards = 7.1 + 3.1j, cmath.rect(1, turn)
    rig = Rig(HALL, [spot, 2 + 3j])
    if has_goal:
        rig.fleet.set_goal("r0", pose_at(spot))
    rig.run(3)
    rig.fleet.set_goal("r1", pose_at(spot + 0.52 * towards))
    rig.run(1)
    setattr(rig.robots[0], what, getattr(rig.robots[0], what) + 0.12 * towards)
    rig.run(60)
    since = rig.ticks
    rig.run(20)
    assert rig.trace[since] == rig.trace[-1], "nobody tries again and again"
    for name, goal in ({"r1": spot + 0.52 * towards} | ({"r0": spot} if has_goal else {})).items():
        if name in rig.status.arrived:
            assert rig.simulation.robots[name].nominal == pytest.approx(goal, abs=0.03)
        else:  # An error does not go away, so there is room for only one of them.
            other = "r0" if name == "r1" else "r1"
            assert (what, rig.states[name].state, rig.states[name].waiting_for) == (
                "error",
                "queued",
                (other,),
            )
    assert rig.status.arrived or not has_goal
    rig.robots[0].error = 0j
    rig.run(30)
    assert rig.status.arrived == ("r0", "r1")[1 - has_goal :]
    assert not rig.overlapped()


def test_a_robot_that_only_turns_on_the_spot_is_named():
    rig = driving(HALL, [1 + 1j], [13 + 1j])
    robot = rig.robots[0]
    robot.held_until = robot.cut_off_until = math.inf
    for _ in range(80):
        rig.fleet.set_pose("r0", pose_at(robot.point, 2 * rig.now), rig.now)
        rig.tick()
    assert "gets no further" in rig.status.problems["r0"]
    assert rig.status.state == "failed"


def test_a_goal_that_is_not_judged_yet_is_not_reported_as_reached():
    rig = driving(HALL, [1 + 1j], [4 + 1j])
    rig.arrive()
    rig.latency = lambda: 10
    rig.set_map(with_boxes(HALL, [(9, 4, 9.5, 4.5)]))
    rig.fleet.set_goal("r0", (6, 1, 0))
    rig.tick()
    assert (rig.status.state, rig.status.bound, rig.status.arrived) == ("planning", math.inf, ())


@pytest.mark.parametrize("algorithm", ["xstar", "nwa", "astar"])
def test_the_papers_algorithms_drive_too(algorithm, monkeypatch):
    monkeypatch.setattr(Repairs, "by_priority", lambda *_, **__: False)
    monkeypatch.setattr(LocalRepair, "begin", lambda *_: False)
    ran = []
    rig = Rig(room(6, 3), [1 + 1j, 5 + 1j], Settings(options=Options(algorithm=algorithm)))
    rig.results_of = lambda job: ran.append(job) or job.run()
    rig.send(goals := [5 + 1j, 1 + 1j])
    ends_at(rig, goals)
    assert {job.options.algorithm for job in ran if job.kind == "search"} == {algorithm}
    assert rig.fleet.techniques()[0]["search"] == 2


def test_with_the_algorithm_xstar_it_makes_every_repair():
    shift = Shift(hall("shelves", 11), 8, Settings(options=Options(algorithm="xstar")))
    shift.run(90)
    report = measure(shift)
    assert report.trips > 15 and not report.contact
    assert "priority" not in report.answered_by | report.improved_by
    assert report.answered_by["windows"] > 0.9


@pytest.mark.parametrize(
    ("starts", "shift", "smooth"),
    [
        ([3.12 + 2.95j, 2.62 + 2.8j], -0.043 - 0.014j, True),
        ([3.91 + 3.08j, 3.76 + 3.56j], 0.007 + 0.044j, False),
        ([3.57 + 2.87j, 4.1 + 2.77j], 0.032 - 0.032j, False),
    ],
)
def test_a_robot_that_crept_towards_another_while_held_does_not_lock_it_in(starts, shift, smooth):
    rig = Rig(room(8, 6), starts, Settings(smooth=smooth))
    rig.fleet.hold("r0", True)
    rig.run(3)
    rig.robots[0].nominal += shift
    rig.run(1)
    rig.fleet.hold("r0", False)
    rig.run(2)
    rig.fleet.set_goal("r1", (7, 1, 0))
    rig.arrive(40, robots=[1])
    assert not rig.overlapped()


@pytest.mark.parametrize("smooth", [False, True])
def test_a_held_robot_that_creeps_onto_a_lane_is_driven_round(smooth):
    rig = Rig(room(8, 6), [4 + 5j, 1 + 1j], Settings(smooth=smooth))
    rig.fleet.hold("r0", True)
    rig.fleet.hold("r1", True)
    rig.run(1)
    start, beside, goal = rig.fleet.scene().lattice.positions[3, [1, 5, 9]].tolist()
    rig.robots[0].nominal, rig.robots[1].nominal = beside + 0.61j, start
    rig.fleet.hold("r1", False)
    rig.run(3)
    rig.robots[0].nominal -= 0.045j
    rig.fleet.set_goal("r1", pose_at(goal))
    rig.arrive(40, robots=[1])
    assert not rig.overlapped()


@pytest.mark.parametrize("gap", [0.001, 0.01, 0.02])
def test_a_new_obstacle_beside_a_stretch_gets_the_margin(gap):
    y = 3.3 - Settings.robot_radius - gap
    rig = driving(HALL, [1 + y * 1j], [13 + y * 1j])
    x = rig.cleared[0][-1].real - 0.4
    boxed = with_boxes(HALL, [(x - 0.2, 3.3, x + 0.2, 3.8)])
    rig.set_map(boxed)
    rig.referee.set_map(boxed)
    rig.arrive()
    assert rig.referee.to_walls.metres >= Settings.safety_margin - 1e-6


def test_a_robot_off_its_path_keeps_its_stretch_for_the_settle_time_after_the_recall():
    rig = driving(HALL, [1 + 3j], [13 + 3j], settings=Settings(settle_time=6.0))
    rig.robots[0].held_until, rig.robots[0].error = math.inf, 0.2j
    assert rig.run(3, until=lambda: not rig.cleared[0])
    assert not rig.run(5.8, until=lambda: rig.cleared[0])
    assert rig.run(1, until=lambda: rig.cleared[0])


@pytest.mark.parametrize("deaf_for", [0.0, 0.15])
def test_a_goal_that_only_turns_the_robot_is_reached_once_it_has_turned(deaf_for):
    shift = Simulation(HALL, {"ada": pose_at(2 + 2j)}, Settings(), Faults(), 0)
    ada = shift.robots["ada"]
    for yaw in (0.0, 2.0):
        ada.cut_off_until = shift.now + deaf_for
        shift.fleet.set_goal("ada", (4, 2, yaw))
        assert shift.run(20, until=lambda: shift.states["ada"].state == "arrived")
        assert ada.body.pose.yaw == pytest.approx(yaw, abs=0.1)
        shift.run(2)
