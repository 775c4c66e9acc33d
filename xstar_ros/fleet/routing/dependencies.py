"""The plan in force: each robot's route, and the order of the robots through each cell.

This is the action dependency graph of Hönig et al. (2019). Between calls of the replanner it can
always be driven to its end: no robot waits in a circle, or behind one whose route has ended.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xstar_ros.fleet.kernels import _native
from xstar_ros.fleet.routing.costs import AGAINST_A_QUEUE, BRUSH_PAST, THROUGH_A_STATION, Pace
from xstar_ros.fleet.routing.roadmap import Edge, Roadmap


class Route(NamedTuple):
    cells: list[int]
    """From the cell that the robot holds: the one that its committed moves lead to."""
    times: list[float]
    """When it is expected in each. These also fix the order in each cell."""
    arrival: int
    """The index at which it first stops at its last cell. After that it only gives way."""


class Start(NamedTuple):
    """How a robot will begin its route."""

    time: float
    heading: complex
    """Of length 1 if it rolls, and less if it stands."""
    reluctance: float = 0.0
    """The price of making it step aside at the end of the route."""


class DependencyGraph:
    def __init__(self, roadmap: Roadmap, pace: Pace) -> None:
        self.roadmap, self.pace = roadmap, pace
        self.kernel = _native.DependencyGraph(roadmap.positions, roadmap.neighbours, pace)
        self.cells: dict[str, list[int]] = {}
        self.arrival: dict[str, int] = {}
        self.ready: dict[str, Start] = {}

    def __contains__(self, name: str) -> bool:
        return name in self.cells

    def __getitem__(self, name: str) -> Route:
        return Route(*self.kernel.route(name))

    def __setitem__(self, name: str, route: Route) -> None:
        self.kernel.put(name, *route)
        self.cells[name], self.arrival[name] = list(route.cells), route.arrival

    def __delitem__(self, name: str) -> None:
        self.kernel.remove(name)
        del self.cells[name], self.arrival[name]
        self.ready.pop(name, None)

    def set_ready(self, name: str, start: Start) -> None:
        self.ready[name] = start
        self.kernel.set_ready(name, *start)

    def set_tolls(self, parked: Mapping[str, set[Edge]], ways_in: Sequence[list[int]]) -> None:
        """Charge for edges that are too near `parked` robots or hinder a queue; shut the closed."""
        tolls = self.roadmap.tolls.copy()
        for name, edges in parked.items():
            for edge in edges:
                tolls[edge] += BRUSH_PAST * self.ready[name].reluctance
        for way in ways_in:
            for a, b in pairwise(way):
                tolls[b][self.roadmap.neighbours[b] == a] += AGAINST_A_QUEUE
        for head in {way[-1] for way in ways_in}:
            for side in self.roadmap.beside(head):
                tolls[side][self.roadmap.neighbours[side] == head] += THROUGH_A_STATION
        for edge in self.roadmap.closed:
            tolls[edge] = np.inf
        self.kernel.set_tolls(tolls)

    def advance(self, name: str) -> None:
        """The robot's next move is committed."""
        self.kernel.advance(name)
        cells = self.cells[name]
        del cells[0]
        self.arrival[name] = self.arrival[name] - 1 if self.arrival[name] else len(cells) - 1

    def cut(self, name: str, visits: int) -> None:
        """Keep only the first visits of a route."""
        cells, times, arrival = self[name]
        if visits < len(cells):
            ends_there = visits > arrival and cells[visits - 1] == cells[arrival]
            self[name] = Route(
                cells[:visits], times[:visits], arrival if ends_there else visits - 1
            )

    def cut_where_blocked(self) -> None:
        """End each route before a closed edge, and before a robot that stays in its way."""
        for cell, way in self.roadmap.closed:
            beyond = self.roadmap.neighbours[cell, way]
            for name, index, _ in self.kernel.visits(cell):
                if self.cells[name][index + 1 : index + 2] == [beyond]:
                    self.cut(name, index + 1)
        while names := self.kernel.in_the_way():
            cells = self.cells[names[0]]
            visits = [visit[:2] for visit in self.kernel.visits(cells[-1])]
            for name, index in visits[visits.index((names[0], len(cells) - 1)) + 1 :]:
                self.cut(name, index)

    def moved_to(self, roadmap: Roadmap, pace: Pace) -> "DependencyGraph":
        """The same plan on another lattice, as far as its cells and edges are still there."""
        graph, old = DependencyGraph(roadmap, pace), self.roadmap.points
        new = {cell: roadmap.at(old[cell]) for cell in set().union(*self.cells.values())}
        for name in self.cells:
            cells, times, arrival = self[name]
            if (first := new[cells[0]]) is None:
                continue
            kept = [first]
            for _, cell in pairwise(cells):
                if (there := new[cell]) is None or there not in roadmap.beside(kept[-1]):
                    arrival = len(kept) - 1
                    break
                kept.append(there)
            graph[name] = Route(kept, times[: len(kept)], arrival)
        return graph

    def paths(self) -> dict[str, NDArray[np.int32]]:
        """The plan as the planner has it: a (row, col) for every step."""
        return {
            name: self.roadmap.cells(self.cells[name]).repeat(np.diff([*at, at[-1] + 1]), axis=0)
            for name, at in self.kernel.steps(True).items()
        }

    def set_paths(self, paths: Mapping[str, NDArray[np.int32]]) -> None:
        """Take such a plan for all robots. Its steps stand in for times, until it is retimed."""
        for name, path in paths.items():
            numbers = path @ [self.roadmap.number((1, 0)), 1]
            steps = np.flatnonzero(np.diff(numbers, prepend=-1))
            cells: Sequence[int] = numbers[steps].tolist()
            self[name] = Route(list(cells), (steps * 1e-6).tolist(), cells.index(cells[-1]))
