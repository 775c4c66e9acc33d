"""How robots drive among each other: no needless turn, no shuttling, and no endless wait."""

import cmath
import math
import random
from dataclasses import replace

import numpy as np
import pytest

from xstar_ros.control.drive import DriveSettings
from xstar_ros.fleet.settings import Settings
from xstar_ros.simulation.lidar import Lidar
from xstar_ros.simulation.report import measure
from xstar_ros.simulation.robot import Faults, Robot
from xstar_ros.simulation.shift import Shift
from xstar_ros.world.zones import Zone

from .floors import pose_at, room
from .test_promises import Floor


def trace(floor, name, seconds=60):
    """Its poses until it has arrived."""
    poses = [floor.robots[name].body.pose]

    def arrived():
        poses.append(floor.robots[name].body.pose)
        return floor.states[name].state == "arrived"

    assert floor.run(seconds, until=arrived), floor.states[name]
    return np.array([pose.point for pose in poses]), np.unwrap([pose.yaw for pose in poses])


def test_a_robot_turns_into_and_out_of_its_way_while_it_rolls():
    floor = Floor(room(8, 8), ada=4 + 2j)
    floor.go("ada", 4 + 6j, yaw=math.pi)
    points, yaws = trace(floor, "ada")
    turned_on_the_spot = abs(np.diff(yaws))[abs(np.diff(points)) < 0.005].sum()
    assert turned_on_the_spot < 0.6 * math.pi  # Of two quarter turns.
    assert floor.driven["ada"] < 4.15


@pytest.mark.parametrize("degrees", range(0, 90, 5))
def test_a_lone_robot_never_drives_past_its_goal(degrees):
    start, way = 2.03 + 2.11j, cmath.rect(1, math.radians(degrees))
    floor = Floor(room(14, 14), ada=start)
    floor.go("ada", goal := start + 10 * way, cmath.phase(way))
    points, _ = trace(floor, "ada")
    assert ((points - goal) / way).real.max() < 0.02


def test_a_robot_beside_a_wall_does_not_swing_towards_it():
    floor = Floor(room(6, 8), ada=5.55 + 2j)
    floor.go("ada", 5.55 + 6j, yaw=math.pi)
    points, _ = trace(floor, "ada")
    assert points.real.max() < 5.57


@pytest.mark.parametrize("seed", range(40))
def test_a_robot_with_noisy_poses_does_not_creep_into_a_corner_beside_its_line(seed):
    lidar = Lidar(room(6, 4, [(2, 2.2, 2.4, 2.6)]), Settings().for_lattice(), 1.0)
    chance = random.Random(seed)
    way = cmath.rect(1, yaw := chance.uniform(0, 0.5))
    beside = 2.4 + 2.2j - 1j * way * (0.22 + chance.uniform(-0.02, 0.02))
    line = [pose_at(beside + metres * way, yaw) for metres in (-0.8, 0.5)]
    robot = Robot(line[0], DriveSettings(), Faults(pose_error=0.05 if seed % 2 else 0.02), chance)
    robot.hear(np.array(line), math.inf)
    for now in 100 + np.arange(90) / 10:
        robot.locate(now)
        robot.scan(lidar, [], now)
        robot.drive(now, 0.1)
        x, y, _ = robot.body.pose
        assert math.hypot(max(2 - x, 0, x - 2.4), max(2.2 - y, 0)) > 0.22
    assert abs(robot.point - line[0].point) > 0.1


def test_robots_that_follow_each_other_through_a_corridor_never_turn_back():
    names = [f"r{k}" for k in range(6)]
    starts = [complex(1 + k // 3 * 1.2, 1.2 + k % 3 * 1.3) for k in range(6)]
    corridor = room(16, 5, [(4, 0, 10, 2), (4, 3, 10, 5)])
    floor = Floor(corridor, **dict(zip(names, starts, strict=True)))
    for name, start in zip(names, starts, strict=True):
        floor.go(name, complex(16 - start.real, start.imag))
    farthest_turned = 0.0
    while len(floor.status.arrived) < 6 and floor.now < 200:
        floor.tick()
        inside = [r.body.pose.yaw for r in floor.robots.values() if 4 < r.point.real < 10]
        farthest_turned = max(
            [farthest_turned, *(abs(math.remainder(y, math.tau)) for y in inside)]
        )
    assert len(floor.status.arrived) == 6
    assert 0 < farthest_turned < 0.5


@pytest.mark.parametrize("way", [1, 1j, -1, -1j])
@pytest.mark.parametrize("side", [1j, -1j])
def test_the_next_robot_at_a_station_does_not_drive_past_it(way, side):
    station = 4.6 + 4.6j
    floor = Floor(room(9, 9), ada=station, bob=station - 3 * way)
    floor.go("ada", station, cmath.phase(way))
    floor.go("bob", station, cmath.phase(way))
    floor.run(8)
    floor.go("ada", station + (1.4 * side - 3) * way)
    points, _ = trace(floor, "bob")
    assert np.diff(abs(points - station)).clip(0).sum() < 0.05


@pytest.mark.parametrize("later", [0, 2, 4])
def test_a_robot_that_is_turning_at_its_goal_is_not_sent_back_into_the_queue(later):
    floor = Floor(room(9.5, 6), dwell=10.0, ada=1 + 3j, bob=7 + 3j)
    floor.go("ada", 4 + 3j, math.pi)
    floor.run(later)
    floor.go("bob", 4 + 3j)
    assert floor.run(20, until=lambda: floor.status.arrived)
    (first,) = floor.status.arrived
    floor.run(5)
    assert floor.states[first].state == "arrived"


def test_nobody_waits_for_ever_for_a_robot_that_fell_silent_while_it_drove():
    floor = Floor(room(8, 6), ada=1 + 1j, bob=3 + 3j)
    floor.go("bob", 4.3 + 3.4j)
    floor.run(1)
    floor.robots["bob"].cut_off_until = floor.robots["bob"].body.stall_left = math.inf
    floor.run(7)
    chance = random.Random(1)
    for _ in range(25):
        side = chance.choice((-1, 1)) * chance.uniform(0.65, 1.2)
        floor.go("ada", 3 + 3j + (chance.random() + side * 1j / abs(1.3 + 0.4j)) * (1.3 + 0.4j))
        floor.run(0.5)
        settled = floor.run(40, until=lambda: floor.states["ada"].state in ("arrived", "queued"))
        assert settled, floor.states["ada"]


@pytest.mark.slow
def test_robots_with_goals_round_a_no_waiting_zone_never_stop_in_it():
    floor = Floor(room(7, 6), a=1 + 1j, b=6 + 1j, c=1 + 5j, d=6 + 5j, e=3.5 + 0.8j)
    zone = Zone("z", (2.8 + 2.3j, 4.3 + 2.3j, 4.3 + 3.7j, 2.8 + 3.7j), no_waiting=True)
    floor.set_zones([zone])
    chance, trips = random.Random(2), 0
    while trips < 400:
        floor.run(0.5)
        for name, report in floor.states.items():
            goal = complex(chance.uniform(1.6, 5.5), chance.uniform(1.2, 4.8))
            if report.state in ("idle", "arrived") and not zone.touches(goal, goal, 0.25):
                floor.go(name, goal, chance.uniform(-3, 3))
                trips += 1
        assert floor.now < 3000
    assert not floor.warden.breaches


@pytest.mark.slow
def test_twice_the_robots_get_as_much_done_among_dead_ends():
    racks = [(0.1 + 1.9 * k, 3.1, 1.1 + 1.9 * k, 9) for k in range(6)]
    settings, trips = replace(Settings(), dwell=10.0), []
    for count in (14, 28):
        shift = Shift(room(10.7, 9, racks), count, settings, dwell=10.0)
        shift.run(180)
        report = measure(shift)
        assert not report.contact
        trips.append(report.trips)
    assert trips[1] >= 0.9 * trips[0]
