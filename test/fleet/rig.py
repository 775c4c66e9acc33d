"""The simulator with robots that drive polylines, as a user's own follower might."""

import cmath
import math
from dataclasses import dataclass
from itertools import pairwise

from xstar_ros.fleet.settings import Settings
from xstar_ros.simulation.body import Stalls
from xstar_ros.simulation.localisation import Localiser
from xstar_ros.simulation.robot import Faults
from xstar_ros.simulation.simulation import Simulation

from .floors import pose_at

TICK = 0.2


def points_of(stretch):
    return [complex(x, y) for x, y, _ in stretch.tolist()]


class PolylineRobot:
    """Drives the last stretch that it heard to the end, stopping for a tick at each bend.

    It steers by `nominal`, where it believes that it is, and is truly `error` away from there.
    """

    def __init__(self, point, speed, faults, chance):
        self.nominal, self.error, self.speed = point, 0j, speed
        self.points, self.target, self.limit = [], 0, math.inf
        self.held_until = self.cut_off_until = self.clock_offset = self.yaw = 0.0
        self.localiser = Localiser(faults.pose_error, faults.pose_jumps, chance)
        self._stalls, self._chance = faults.stalls, chance

    @property
    def point(self):
        return self.nominal + self.error

    @property
    def driving(self):
        return self.target < len(self.points)

    def locate(self, now):
        pose, stamp = self.localiser.estimate(pose_at(self.point, self.yaw), now)
        return pose, stamp + self.clock_offset

    def hear(self, stretch, speed_limit):
        self.limit = speed_limit
        old, at, points = self.points, self.nominal, points_of(stretch)
        if points == old:
            return
        aim = old[min(self.target, len(old) - 1)] if old else None
        if aim in points:
            self.target = points.index(aim)
        elif len(points) < len(old) and points and points[-1] in old[: self.target]:
            self.target = len(points)  # it is past the end of a shortened stretch
        else:
            detours = [abs(a - at) + abs(b - at) - abs(b - a) for a, b in pairwise(points)]
            between = detours and min(detours) < 0.05 and abs(points[0] - at) > 0.05
            self.target = detours.index(min(detours)) + 1 if between else 0
        self.points = points

    def scan(self, *_):
        """It has no lidar."""

    def drive(self, now, duration):
        if not self.driving or now < self.held_until:
            return
        if self._chance.random() < self._stalls.stall_rate * duration:
            self.held_until = now + self._chance.expovariate(1 / self._stalls.stall_duration)
            return
        if bias := self.localiser.bias:
            self.nominal, self.error = self.point + bias, -bias
        self._advance(min(self.speed, self.limit) * duration)

    def _advance(self, left):
        heading = None
        while self.driving:
            step = self.points[self.target] - self.nominal
            if step and heading and abs(cmath.phase(step / heading)) > 1e-6:
                return
            self.yaw = cmath.phase(step) if step else self.yaw
            if abs(step) > left:
                self.nominal += step * left / abs(step)
                return
            self.nominal, left = self.points[self.target], left - abs(step)
            self.target, heading = self.target + 1, step or heading


@dataclass(frozen=True)
class Mishaps:
    loss: float = 0.0
    late: float = 0.0
    stalls: float = 0.0
    """Per second of driving."""
    slow_worker: int = 0
    """The most ticks by which a job starts late."""


class _Simulation(Simulation):
    tick_length = TICK

    def __init__(self, rig, *arguments):
        self._rig = rig
        super().__init__(*arguments)

    def new_robot(self, name, pose):
        return PolylineRobot(pose.point, self.settings.max_speed, self.faults, self.chance_of(name))

    def publish(self, output, now):
        rig, jobs, output.jobs = self._rig, output.jobs, []
        rig.paths = output.paths or rig.paths
        for job in jobs:
            rig.searches += job.kind == "search"
            if rig.results_of:
                job.steps = rig.results_of(job).__iter__
            self.worker.start(job, now + rig.latency() * TICK)
        super().publish(output, now)


class Rig:
    """A `Simulation` whose robots are numbered, and whose positions are kept in `trace`."""

    results_of = None
    """May be set to a function that gives a job's results in its place."""

    def __init__(self, occupancy, starts, settings=None, mishaps=None, seed=0):
        self.mishaps = mishaps = mishaps or Mishaps()
        self.names = [f"r{robot}" for robot in range(len(starts))]
        poses = dict(zip(self.names, map(pose_at, starts), strict=True))
        faults = Faults(loss=mishaps.loss, late=mishaps.late, stalls=Stalls(mishaps.stalls, 2.5))
        self.simulation = _Simulation(self, occupancy, poses, settings or Settings(), faults, seed)
        self.robots = list(self.simulation.robots.values())
        self.chance = self.simulation.chance_of("rig")
        self.trace, self.paths, self.searches = [list(starts)], None, 0

    def __getattr__(self, name):
        return getattr(self.simulation, name)

    run = Simulation.run

    @property
    def cleared(self):
        sent = self.simulation.cleared
        return [points_of(sent[name]) if name in sent else [] for name in self.names]

    @property
    def replanner(self):
        return self.fleet._mode.coordinator.replanner

    @property
    def plans(self):
        """How many routes have been supplied or changed, by any technique, and searches begun."""
        return sum(counts.total() for counts in self.fleet.techniques()) + self.searches

    def send(self, goals):
        self.fleet.set_goals([pose_at(goal) for goal in goals])

    def arrive(self, seconds=200, robots=None):
        names = {self.names[robot] for robot in robots or range(len(self.names))}
        done = self.run(seconds, until=lambda: names <= set(self.status.arrived))
        assert done, f"not every robot arrived in {seconds} s: {self.status}"

    def tick(self):
        self.simulation.tick()
        self.trace.append([robot.point for robot in self.robots])

    def latency(self):
        return self.chance.randint(0, self.mishaps.slow_worker)

    def closest_approach(self):
        return self.referee.between_robots.metres + 2 * self.settings.robot_radius

    def overlapped(self):
        return self.referee.between_robots.metres < 0
