"""Placing a whole fleet: separate cells for true positions and goals, and the moves to and fro."""

import math
from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..planning.grid import Cell, Grid
from . import refusals
from .approaches import Approach, Fit, Surroundings, arriving, best_region, leaving
from .arrays import Floats
from .assignment import Assignment, Options, assign
from .geometry import ROUNDING, close_pairs
from .lattice import Lattice
from .pose import Pose


class Move(NamedTuple):
    """A straight move on or off the lattice, safe once the agents `after` have made theirs."""

    source: tuple[float, float]
    target: tuple[float, float]
    after: tuple[int, ...]


@dataclass(frozen=True)
class Placement:
    """A planning problem, and what ties it to the robots. Lists are in the order of `names`."""

    lattice: Lattice
    poses: dict[str, Pose]  # of every robot that has a usable one
    goal_poses: dict[str, Pose]  # those that were not refused
    names: list[str]  # the agents; the other robots stay where they are
    grid: Grid  # less what those others stand in the way of
    starts: list[Cell]
    goals: list[Cell]
    entries: list[Move]
    exits: list[Move]
    refusals: dict[str, str]
    offsets: dict[str, float]  # metres, for the robots that cannot end exactly at their goals


def place(lattice: Lattice, poses: Mapping[str, Pose], goals: Mapping[str, Pose]) -> Placement:
    """Place all robots. One without a goal, or with a refused one, keeps its position.

    Of two goals that overlap, the later in `goals` is refused.
    """
    return _Placer(lattice, poses, goals).finish()


def has_trip(pose: Pose, goal: Pose | None) -> bool:
    """Whether a robot has to go anywhere."""
    return goal is not None and math.dist(pose[:2], goal[:2]) > ROUNDING


class _Placer:
    def __init__(
        self, lattice: Lattice, poses: Mapping[str, Pose], goals: Mapping[str, Pose]
    ) -> None:
        self.lattice = lattice
        self.refusals: dict[str, str] = {}
        self.poses = self._usable("position", poses)
        self.goals = self._usable("goal", {n: g for n, g in goals.items() if n in self.poses})
        self.fixed: dict[str, Pose] = {}
        settled = False
        while not settled:
            self.fixed.update((name, self.poses[name]) for name in self._out_of_the_way())
            settled = self._enter() and self._exit()

    def finish(self) -> Placement:
        starts, goals = _cells(self.entry), _cells(self.exit)
        on, off = (self.lattice.points(np.reshape(c, (-1, 2))).tolist() for c in (starts, goals))
        exact = [way is not None and way.fit != Fit.CUT for way in self.exit.chosen]
        ends = [self._end(name)[:2] for name in self.names]
        return Placement(
            lattice=self.lattice,
            poses=self.poses,
            goal_poses=self.goals,
            names=self.names,
            grid=self.around.grid,
            starts=starts,
            goals=goals,
            entries=_moves([self.poses[name][:2] for name in self.names], on, self.entry.order),
            exits=_moves(
                off,
                [end if ok else cell for end, cell, ok in zip(ends, off, exact, strict=True)],
                [(second, first) for first, second in self.exit.order],
            ),
            refusals=self.refusals,
            offsets={
                name: math.dist(end, cell)
                for name, end, cell, ok in zip(self.names, ends, off, exact, strict=True)
                if not ok and self._travels(name)
            },
        )

    def _usable(self, role: str, poses: Mapping[str, Pose]) -> dict[str, Pose]:
        for name, pose in poses.items():
            if fault := refusals.unusable(name, role, pose):
                self.refusals[name] = fault
        return {name: pose for name, pose in poses.items() if name not in self.refusals}

    def _travels(self, name: str) -> bool:
        return has_trip(self.poses[name], self.goals.get(name))

    def _end(self, name: str) -> Pose:
        return self.goals.get(name, self.poses[name])

    def _refuse(self, faults: Mapping[str, str]) -> bool:
        """Drop these robots' goals, then those that needed them gone. Say if there were any."""
        if not faults:
            return False
        names, wanting = list(self.poses), list(filter(self._travels, self.goals))
        spots, wanted = _points(self.poses.values()), _points(map(self._end, wanting))
        waits_for: dict[str, list[str]] = {}
        for holder, waiter in self._overlaps(spots, wanted):
            waits_for.setdefault(names[holder], []).append(wanting[waiter])
        pending = deque(faults.items())
        while pending:
            name, fault = pending.popleft()
            self.refusals.setdefault(name, fault)
            self.goals.pop(name, None)
            pending += [
                (n, refusals.clash(n, self.goals[n], name, self.poses[name], parked=True))
                for n in waits_for.pop(name, ())
                if n in self.goals
            ]
        return True

    def _out_of_the_way(self) -> list[str]:
        """Parked robots that no lane comes near. On the lattice they would only be in the way."""
        parked = [name for name in self.poses if not self._travels(name)]
        if not parked:
            return []
        points = _points(self.poses[name] for name in parked)
        robots, edges = self.lattice.edges_near(points, points, 2 * self.lattice.settings.clearance)
        is_open = ~self.lattice.grid.blocked[edges[..., 0], edges[..., 1]].any(axis=1)
        near = set(robots[is_open].tolist())
        return [name for index, name in enumerate(parked) if index not in near]

    def _enter(self) -> bool:
        """Give each robot a start cell. False if some cannot have one, and are now obstacles."""
        self.names = [name for name in self.poses if name not in self.fixed]
        standing = _points(self.fixed.values())
        self.around = Surroundings(self.lattice, self.lattice.grid_avoiding(standing), standing)
        points = _points(self.poses[name] for name in self.names)
        ends = _points(map(self._end, self.names))
        ways = self.around.likely(np.concatenate([points, ends]))
        from_start, self.to_end = ways[: len(points)], ways[len(points) :]
        regions = list(map(best_region, from_start, self.to_end))
        apart = [agent for agent, region in enumerate(regions) if region is None]
        for agent, out, back in zip(
            apart, self.around.every(points[apart]), self.around.every(ends[apart]), strict=True
        ):
            from_start[agent], self.to_end[agent] = out, back
            regions[agent] = best_region(out, back)

        def widen(agents: list[int]) -> Options:
            wanted = [regions[agent] for agent in agents]
            return list(map(leaving, self.around.every(points[agents]), wanted))

        options = list(map(leaving, from_start, regions))
        self.entry = assign(self.lattice, points, options, widen, may_overlap=True)
        stuck = [n for n, way in zip(self.names, self.entry.chosen, strict=True) if way is None]
        self.fixed.update((name, self.poses[name]) for name in stuck)
        return not self._refuse(
            {n: refusals.no_entry(self.lattice, n, self.poses[n], self._but(n)) for n in stuck}
        )

    def _exit(self) -> bool:
        """Give each robot a goal cell. False if some goals were refused: those robots now stay."""
        entered = [way for way in self.entry.chosen if way is not None]
        ends = _points(map(self._end, self.names))
        travels = list(map(self._travels, self.names))
        homes = {way.cell for way, goes in zip(entered, travels, strict=True) if not goes}
        overlapping = {i for i, j in self._overlaps(ends, ends) if i != j}

        def choices(agent: int, ways: list[Approach]) -> list[Approach]:
            start = entered[agent]
            if travels[agent]:
                return [way for way in arriving(ways, start.region) if way.cell not in homes]
            return arriving([start._replace(fit=Fit.CUT) if agent in overlapping else start])

        def widen(agents: list[int]) -> Options:
            return list(map(choices, agents, self.around.every(ends[agents])))

        options = list(map(choices, range(len(ends)), self.to_end))
        lacking = [agent for agent, ways in enumerate(options) if not ways]
        unreachable = {}
        for agent, ways in zip(lacking, self.around.every(ends[lacking]), strict=True):
            options[agent], name = choices(agent, ways), self.names[agent]
            if not arriving(ways, entered[agent].region):
                start = self.lattice.points(entered[agent].cell)
                goal = self.goals[name]
                unreachable[name] = refusals.no_route(self.lattice, name, start, goal, self.fixed)
        if self._refuse(unreachable) or self._refuse(self._clashes()):
            return False
        self.exit = assign(self.lattice, ends, options, widen, may_overlap=False)
        return not self._refuse(
            {
                name: refusals.no_cell(name, self.goals[name], self._but(name, at_ends=True))
                for name, way in zip(self.names, self.exit.chosen, strict=True)
                if way is None
            }
        )

    def _clashes(self) -> dict[str, str]:
        """Goals that overlap a robot that stays, or an earlier goal."""
        names = [name for name in self.poses if not self._travels(name)]
        parked = len(names)
        names += filter(self._travels, self.goals)
        faults: dict[str, str] = {}
        ends = _points(map(self._end, names))
        for later, earlier in self._overlaps(ends, ends):
            name, other = names[later], names[earlier]
            if later > earlier and later >= parked and not faults.keys() & {name, other}:
                faults[name] = refusals.clash(
                    name, self.goals[name], other, self._end(other), parked=other not in self.goals
                )
        return faults

    def _overlaps(self, points: Floats, others: Floats) -> list[tuple[int, int]]:
        first, second = close_pairs(points, others, 2 * self.lattice.settings.contact)
        return sorted(zip(first.tolist(), second.tolist(), strict=True))

    def _but(self, name: str, *, at_ends: bool = False) -> dict[str, Pose]:
        """Where the other robots are, or where they will end."""
        return {n: self._end(n) if at_ends else pose for n, pose in self.poses.items() if n != name}


def _points(poses: Iterable[Pose]) -> Floats:
    return np.array([pose[:2] for pose in poses], dtype=np.float64).reshape(-1, 2)


def _cells(assignment: Assignment) -> list[Cell]:
    return [way.cell for way in assignment.chosen if way is not None]


def _moves(
    sources: list[tuple[float, float]],
    targets: list[tuple[float, float]],
    order: list[tuple[int, int]],
) -> list[Move]:
    after: list[list[int]] = [[] for _ in sources]
    for first, second in order:
        after[second].append(first)
    return [
        Move((a[0], a[1]), (b[0], b[1]), tuple(agents))
        for a, b, agents in zip(sources, targets, after, strict=True)
    ]
