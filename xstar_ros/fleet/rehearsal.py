"""Timed paths that keep every rule and profile: what a driving fleet of ideal robots would do.

A plan in steps knows no exclusive zone, no `no_waiting` zone, and only one size and speed.
"""

import cmath
import math
import time
from collections.abc import Generator, Iterator, Mapping
from dataclasses import replace
from itertools import count, pairwise

import numpy as np

from xstar_ros.fleet.execution import Execution
from xstar_ros.fleet.goals.offers import Goals
from xstar_ros.fleet.jobs import Job, Rehearsed
from xstar_ros.fleet.maps import Maps
from xstar_ros.fleet.output import Output, Poses
from xstar_ros.fleet.robot import Robot
from xstar_ros.fleet.settings import Settings
from xstar_ros.planning.errors import BudgetExceeded
from xstar_ros.planning.solution import Solution
from xstar_ros.world.geometry import ROUNDING
from xstar_ros.world.lattice.lattice import Lattice
from xstar_ros.world.placement.placement import Placement
from xstar_ros.world.pose import Pose
from xstar_ros.world.trajectory.timing import TimedPath

_TICK = 0.1
_STANDSTILL = 20.0  # seconds in which nobody moves, after which nobody will
_LONGEST = 4.0  # times the drive through every cell, after which the robots are going in circles


def needs_rehearsal(lattice: Lattice, settings: Settings, names: Mapping[str, object]) -> bool:
    kinds = {(settings.radius_of(name), settings.speed_of(name)) for name in names}
    return bool(lattice.rules.exclusive or lattice.rules.no_waiting) or len(kinds) > 1


class RehearsalJob(Job):
    """A robot that does not get to its goal is refused, and the others are rehearsed again."""

    kind = "search"

    def __init__(self, placement: Placement, settings: Settings) -> None:
        super().__init__()
        options = replace(settings.options, allow_rotations=False)
        self._placement = placement
        self._settings = replace(settings, options=options, dwell=0.0, absent_after=0.0)

    def _work(self) -> Iterator[Rehearsed | None]:
        placement, began = self._placement, time.monotonic()
        goals, refusals = dict(placement.goal_poses), dict[str, str]()
        while True:
            stage = _Stage(placement.lattice, self._settings, placement.poses)
            for _ in stage.play(goals):
                if self.cancel.is_set():
                    raise BudgetExceeded("the search was cancelled before it had a plan")
                yield None
            if not (failed := stage.failures(goals)):
                break
            refusals |= failed
            goals = {name: goal for name, goal in goals.items() if name not in failed}
        yield stage.outcome(goals, refusals, time.monotonic() - began)


class _Actor:
    """It follows its stretch exactly, at its top speed, and notes where it was when."""

    def __init__(self, pose: Pose, speed: float) -> None:
        self.start, self.speed, self.limit = pose, speed, math.inf
        self.times, self.points, self.yaw = [0.0], [pose.point], pose.yaw
        self._ahead: list[complex] = []
        self._last_yaw = pose.yaw

    def hear(self, stretch: Poses) -> None:
        line, here = [complex(x, y) for x, y, _ in stretch.tolist()], self.points[-1]
        on = (abs(a - here) + abs(b - here) - abs(a - b) < 1e-9 for a, b in pairwise(line))
        self._ahead = line[next((k for k, is_on in enumerate(on, 1) if is_on), 0) :]
        self._last_yaw = float(stretch[-1, 2]) if line else self.yaw

    def drive(self, now: float, until: float) -> None:
        speed = min(self.speed, self.limit)
        while self._ahead and now < until - ROUNDING:
            way = self._ahead[0] - self.points[-1]
            share = min(1.0, speed * (until - now) / abs(way)) if abs(way) > ROUNDING else 0.0
            if share:
                if now > self.times[-1] + ROUNDING:
                    self._note(now, self.points[-1])
                now, self.yaw = now + share * abs(way) / speed, cmath.phase(way)
                self._note(now, self.points[-1] + share * way)
            if share in (0, 1):
                del self._ahead[0]
        self.yaw = self.yaw if self._ahead else self._last_yaw

    def path(self, goal: Pose | None) -> TimedPath:
        points, end = np.array(self.points), goal or self.start
        yaws, yaw = [self.start.yaw], self.start.yaw
        for a, b in pairwise(self.points):
            yaws.append(yaw := cmath.phase(b - a) if a != b else yaw)
        poses = np.column_stack([points.real, points.imag, [*yaws[:-1], end.yaw]])
        offset = abs(points[-1] - end.point)
        return TimedPath(np.array(self.times), poses, offset if offset > ROUNDING else 0.0)

    def _note(self, now: float, point: complex) -> None:
        times, points = self.times, self.points
        if len(times) > 1:
            velocity = (points[-1] - points[-2]) / (times[-1] - times[-2])
            if abs(points[-1] + velocity * (now - times[-1]) - point) < 1e-10:
                del times[-1], points[-1]
        times.append(now)
        points.append(point)


class _Stage:
    def __init__(self, lattice: Lattice, settings: Settings, poses: Mapping[str, Pose]) -> None:
        self._robots = {name: Robot(name) for name in poses}
        self._actors = {n: _Actor(pose, settings.speed_of(n)) for n, pose in poses.items()}
        maps, self._goals = Maps(lattice.settings, keep_lanes=True), Goals(self._robots)
        maps.lattice, maps.occupancy = lattice, lattice.occupancy
        self._fleet = Execution(self._robots, settings, maps, self._goals)
        self._ticks, self._settle_time = count(1), settings.settle_time
        metres = np.count_nonzero(lattice.regions >= 0) * lattice.settings.lane_gap
        self._longest = _LONGEST * metres / min(map(settings.speed_of, poses), default=1.0)
        self._cells: dict[str, list[int]] = {}
        self._left_at: dict[int, int] = {}

    def play(self, goals: Mapping[str, Pose]) -> Iterator[None]:
        for _ in range(round(self._settle_time / _TICK) + 3):
            yield from self._tick()
        assert self._fleet.coordinator is not None
        self._fleet.coordinator.graph.on_move = self._count_step
        for name, goal in goals.items():
            self._goals.offer(self._robots[name], goal, 0)
        now = moved_at = 0.0
        while now < min(moved_at + _STANDSTILL, self._longest) and not self._is_over():
            yield from self._tick()
            for actor in self._actors.values():
                actor.drive(now, now + _TICK)
                moved_at = max(moved_at, actor.times[-1])
            now += _TICK

    def failures(self, goals: Mapping[str, Pose]) -> dict[str, str]:
        self._fleet.status()
        robots = (self._robots[name] for name in goals if not self._robots[name].at_goal)
        return {
            robot.name: robot.refusals.get("goal")
            or f"{robot.name} does not get to its goal: {self._fleet.robot_status(robot).message}"
            for robot in robots
        }

    def outcome(
        self, goals: Mapping[str, Pose], refusals: dict[str, str], elapsed: float
    ) -> Rehearsed:
        assert self._fleet.coordinator is not None
        graph = self._fleet.coordinator.graph
        routes = {name: self._cells.get(name, cells[:1]) for name, cells in graph.cells.items()}
        cost = sum(len(cells) - 1 for cells in routes.values())
        least = sum(graph.least_steps(n, c[0], c[-1]) for n, c in routes.items() if len(c) > 1)
        plan = Solution(list(map(graph.roadmap.cells, routes.values())), cost, least, elapsed)
        paths = {name: actor.path(goals.get(name)) for name, actor in self._actors.items()}
        return Rehearsed(list(routes), plan, paths, refusals)

    def _is_over(self) -> bool:
        return all(
            robot.at_rest
            and not (robot.offer or robot.gives_way_to)
            and (robot.at_goal or not robot.goal)
            and abs(self._actors[name].points[-1] - robot.end) < ROUNDING
            for name, robot in self._robots.items()
        )

    def _tick(self) -> Generator[None, None, None]:
        now, out = next(self._ticks) * _TICK, Output()
        for name, actor in self._actors.items():
            here = actor.points[-1]
            self._fleet.set_pose(self._robots[name], Pose(here.real, here.imag, actor.yaw), now)
        self._fleet.update(now, now, out)
        for name, limit in out.speed_limits.items():
            self._actors[name].limit = limit
        for name, stretch in out.cleared.items():
            self._actors[name].hear(stretch)
        for job in out.jobs:
            for result in job.steps():  # A knot's first plan will do.
                yield None
                if result is not None:
                    self._fleet.deliver(result)
                    break
        yield None

    def _count_step(self, name: str, here: int, there: int) -> None:
        """Put a move into the plan in steps, as early as the moves before it allow."""
        cells = self._cells.setdefault(name, [here])
        if cells[-1] != here:
            raise BudgetExceeded(f"{name} had to leave its lanes, so the plan has no bound")
        step = self._left_at[here] = max(len(cells), self._left_at.get(there, 0))
        cells += [here] * (step - len(cells)) + [there]
