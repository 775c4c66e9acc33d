"""Timed paths for a plan that is being driven: one safe way in which it could go."""

import numpy as np

from xstar_ros.fleet.coordinator import Coordinator
from xstar_ros.fleet.output import NO_POSES, Timed
from xstar_ros.fleet.robot import Robots
from xstar_ros.fleet.settings import Settings
from xstar_ros.fleet.traffic.sender import as_poses
from xstar_ros.fleet.traffic.smoothing import HORIZON
from xstar_ros.world.capsule import Capsule
from xstar_ros.world.kernels._native import earliest_starts
from xstar_ros.world.placement.ways import keeps_margin
from xstar_ros.world.trajectory.taut import pull_taut


class Forecast:
    """A copy of the plan in force, which any thread may play through once.

    The moves are made one by one under the rules of `Commitments`. Then each is timed as early
    as the earlier ones that it crosses allow.
    """

    def __init__(self, robots: Robots, coordinator: Coordinator, settings: Settings) -> None:
        graph, places = coordinator.graph, coordinator.places
        self._roadmap, self._settings = graph.roadmap, settings
        self._poses = {name: robot.localisation.pose for name, robot in robots.items()}
        self._cells = {name: list(cells) for name, cells in graph.cells.items()}
        self._order = graph.kernel.order()
        self._exits = {name: places.parking(name).exit for name in graph.cells}
        self._yaws = {name: goal.pose.yaw for name in graph.cells if (goal := places.goal_of(name))}
        self._ends = {name: robots[name].end for name in graph.cells}
        self._firm = set(filter(places.is_firm, graph.cells))
        self._commitments = coordinator.participants.commitments.copy()
        self._moves = [(name, leg) for name in graph.cells for leg in robots[name].stretch.ahead()]
        self._moves += [(name, leg) for name in graph.cells for leg in robots[name].committed]

    def play(self) -> Timed:
        for name, end in self._ends.items():
            self._commitments.set_legs(name, [], end)
        for name in self._order:
            self._step(name)
        for name in self._cells:
            self._park(name)
        return self._timed()

    def _step(self, name: str) -> None:
        roadmap, cells = self._roadmap, self._cells[name]
        width = min(roadmap.room[cells[0]], roadmap.room[cells[1]])
        points = [roadmap.points[cell] for cell in cells[1 : HORIZON + 1]]
        cell, start, place = points[0], self._ends[name], self._exits[name]
        if len(cells) <= HORIZON + 1 and points[-1] == place.start:
            points[-1] = place.end
        ends = []
        if self._settings.smooth:
            pinned = [False] * len(points)
            ends = [complex(pull_taut(roadmap.lattice, start, points, pinned, 1)[0]), cell]
        if not any(self._tries(name, Capsule(start, end, width), cell) for end in ends):
            self._enter(name)
            self._force(name, Capsule(self._ends[name], cell, width), cell)
        del cells[0]

    def _park(self, name: str) -> None:
        cell, place, width = leg = self._exits[name]
        there = abs(self._ends[name] - place) <= self._roadmap.widths.snap
        if there or name not in self._firm or cell != self._roadmap.points[self._cells[name][0]]:
            return
        if not self._tries(name, Capsule(self._ends[name], place, width), cell):
            self._enter(name)
            self._force(name, leg, cell)

    def _tries(self, name: str, leg: Capsule, cell: complex) -> bool:
        lattice = self._roadmap.lattice
        fits = keeps_margin(lattice, *leg[:2]) and lattice.is_clear(leg.end, cell)
        if fits := fits and not self._commitments.against(name, [leg], cell):
            self._take(name, leg, cell)
        return fits

    def _force(self, name: str, leg: Capsule, cell: complex) -> None:
        """Make a move, after those in its way have got onto the lattice."""
        commitments = self._commitments
        while others := commitments.entries.keys() & commitments.against(name, [leg], cell):
            self._enter(min(others))
        self._take(name, leg, cell)

    def _enter(self, name: str) -> None:
        commitments, stack = self._commitments, [name]
        while stack and stack[-1] in commitments.entries:
            first = commitments.against_entry(stack[-1])
            if other := next(
                (o for o in first if o in commitments.entries and o not in stack), None
            ):
                stack.append(other)
            else:
                entry = commitments.entries[stack[-1]]
                self._take(stack.pop(), entry, entry.end)

    def _take(self, name: str, leg: Capsule, cell: complex) -> None:
        self._moves.append((name, leg))
        self._ends[name] = leg.end
        self._commitments.set_legs(name, [], leg.end)
        self._commitments.set_entry(name, leg.end, cell)

    def _timed(self) -> Timed:
        lines = {name: ([0.0], [pose.point]) for name, pose in self._poses.items() if pose}
        at, moves = {name: points[0] for name, (_, points) in lines.items()}, []
        for name, leg in self._moves:
            if abs(leg.end - at[name]) > 1e-3:
                moves.append((name, (at[name], leg.end, leg.width)))
                at[name] = leg.end
        speed = self._settings.max_speed
        for (name, (a, b, _)), start in zip(moves, earliest_starts(moves), strict=True):
            times, points = lines[name]
            if start / speed > times[-1] + 1e-6:
                times.append(start / speed)
                points.append(a)
            times.append(times[-1] + abs(b - a) / speed)
            points.append(b)
        return {
            name: (
                np.array(lines[name][0]),
                as_poses(lines[name][1], self._yaws.get(name, pose.yaw)),
            )
            if pose
            else (np.empty(0), NO_POSES)
            for name, pose in self._poses.items()
        }
