"""Timed paths for a plan that is being driven: one safe way in which it could go."""

from collections.abc import Iterable, Sequence

import numpy as np

from xstar_ros.fleet.coordinator import Coordinator
from xstar_ros.fleet.output import NO_POSES, Timed
from xstar_ros.fleet.robot import Robots
from xstar_ros.fleet.routing.dependencies import DependencyGraph
from xstar_ros.fleet.settings import Settings
from xstar_ros.fleet.traffic.lines import Lines
from xstar_ros.fleet.traffic.sender import as_poses
from xstar_ros.world.capsule import Capsule
from xstar_ros.world.kernels._native import Reservations, earliest_starts
from xstar_ros.world.placement.ways import keeps_margin


class Forecast:
    """A copy of the plan in force, which any thread may play through once.

    The moves are made one by one, along the `Lines` that the robots will be given and under the
    rules of `Commitments`. Then each is timed as early as the earlier ones that it crosses allow.
    """

    def __init__(self, robots: Robots, coordinator: Coordinator, settings: Settings) -> None:
        graph, places = coordinator.graph, coordinator.places
        self._roadmap, self._pace, self._smooth = graph.roadmap, graph.pace, settings.smooth
        self._poses = {name: robot.localisation.pose for name, robot in robots.items()}
        self._routes = {name: (graph[name], graph.starts[name]) for name in graph.cells}
        self._exits = {n: places.parking(n).exit for n in graph.cells if places.is_firm(n)}
        self._yaws = {name: goal.pose.yaw for name in graph.cells if (goal := places.goal_of(name))}
        self._ends = {name: robots[name].end for name in graph.cells}
        self._facing = {n: robots[n].localisation.yaw for n in graph.cells if robots[n].at_rest}
        commitments = coordinator.participants.commitments
        self._commitments = commitments.without_legs()
        self._moves = [(name, leg) for name in graph.cells for leg in robots[name].stretch.ahead()]
        leaders_first = sorted(graph.cells, key=lambda name: len(commitments.leaders(name)))
        self._moves += [(name, leg) for name in leaders_first for leg in robots[name].committed]
        self._last: dict[str, int] = {}
        """Where in the moves each robot's latest is, if its corner may still be rounded."""
        self._corners = Reservations()

    def play(self) -> Timed:
        graph = DependencyGraph(self._roadmap, self._pace)
        lines = Lines(graph, {}, Reservations(), self._smooth)
        for name, (route, start) in self._routes.items():
            graph[name] = route
            graph.set_start(name, start)
            self._commitments.set_legs(name, [], self._ends[name])
        for name in graph.order():
            self._step(name, graph, lines)
            graph.advance(name)
        for name, (cell, place, width) in self._exits.items():
            there = abs(self._ends[name] - place) <= self._roadmap.widths.snap
            if not there and cell == self._roadmap.points[graph.cells[name][0]]:
                direct = Capsule(self._ends[name], place, width)
                ways = [[direct]] * keeps_margin(
                    self._roadmap.lattice.for_radius(graph.starts[name].radius), *direct[:2]
                )
                self._move(name, lines, ways, Capsule(cell, place, width), cell)
        return self._timed()

    def _step(self, name: str, graph: DependencyGraph, lines: Lines) -> None:
        lane = lines.lane(name, *graph.cells[name][:2])
        on_lane = name not in self._commitments.entries
        headings = self._facing.pop(name, None), self._yaws.get(name)
        ways = lines.ways(name, self._ends[name], on_lane, self._exits.get(name), *headings)
        self._move(name, lines, ways, lane, lane.end)

    def _move(
        self, name: str, lines: Lines, ways: Iterable[list[Capsule]], lane: Capsule, cell: complex
    ) -> None:
        """Take the first free way. Else the lane, once all concerned are on their cells."""
        commitments = self._commitments
        legs = next((legs for legs in ways if not commitments.against(name, legs, cell)), None)
        if legs is None:
            self._enter(name)
            while others := commitments.entries.keys() & commitments.against(name, [lane], cell):
                self._enter(min(others))
        first, *rest = legs or [lane]
        self._take(name, self._rounded(name, lines, first, cell) + rest, cell)

    def _rounded(self, name: str, lines: Lines, leg: Capsule, cell: complex) -> list[Capsule]:
        """The second half of the last leg is made anew, unless another robot has come by since."""
        if (index := self._last.get(name)) is None:
            return [leg]
        start, corner, width = self._moves[index][1]
        middle = (start + corner) / 2
        arc = lines.arc(name, Capsule(middle, corner, width), leg)
        if not arc or self._commitments.against(name, arc, cell):
            return [leg]
        self._moves[index] = name, Capsule(start, middle, width)
        return arc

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
                self._take(stack.pop(), [entry], entry.end)

    def _take(self, name: str, legs: Sequence[Capsule], cell: complex) -> None:
        for other in self._corners.overlapping(name, legs):
            del self._last[other]
            self._corners[other] = []
        self._moves += [(name, leg) for leg in legs]
        start, end, width = legs[-1]
        self._last[name], self._ends[name] = len(self._moves) - 1, end
        self._corners[name] = [Capsule((start + end) / 2, end, width)]
        self._commitments.set_legs(name, [], end)
        self._commitments.set_entry(name, end, cell)

    def _timed(self) -> Timed:
        lines = {name: ([0.0], [pose.point]) for name, pose in self._poses.items() if pose}
        at, moves = {name: points[0] for name, (_, points) in lines.items()}, []
        for name, leg in self._moves:
            if abs(leg.end - at[name]) > 1e-3:
                limit = self._roadmap.lattice.rules.speed_limit(at[name], leg.end)
                seconds = abs(leg.end - at[name]) / min(self._routes[name][1].speed, limit)
                moves.append((name, (at[name], leg.end, leg.width), seconds))
                at[name] = leg.end
        for (name, (a, b, _), seconds), start in zip(moves, earliest_starts(moves), strict=True):
            times, points = lines[name]
            if start > times[-1] + 1e-6:
                times.append(start)
                points.append(a)
            times.append(times[-1] + seconds)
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
