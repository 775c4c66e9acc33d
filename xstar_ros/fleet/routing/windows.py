"""X* on a few robots of a driving fleet, and on the floor round them."""

from collections.abc import Callable, Sequence

import numpy as np

from xstar_ros.fleet.routing.dependencies import DependencyGraph
from xstar_ros.fleet.routing.repair import Repairs
from xstar_ros.planning.check import first_fault
from xstar_ros.planning.grid import Grid
from xstar_ros.planning.incremental import Cells, Repair
from xstar_ros.planning.options import Options
from xstar_ros.planning.search import WindowView

_MOST_ROBOTS = 6
_MARGIN = 6  # cells round the robots' ways within which windows may grow
_WORK = 60_000  # of one round


class LocalRepair:
    """Each robot takes its best way from a cell of its route on, and X* repairs the collisions.

    The other robots' route ends are obstacles, and all their moves come first. While the robots
    are short of those cells, `grow` goes on with the windows and the search trees that it has.
    """

    def __init__(self, names: Sequence[str], options: Options) -> None:
        self._names, self._options = list(names), options
        self._repair: Repair | None = None
        self._corner = np.zeros(2, np.int32)
        self._cuts: dict[str, int] = {}
        self._tails: dict[str, list[int]] = {}
        """The routes from the repair's start on, as they were after its last round."""

    def begin(self, repairs: Repairs) -> bool:
        """True if the judge has adopted the first repair."""
        return self._judged(repairs, lambda: self._set_up(repairs) and self._round(repairs))

    def grow(self, repairs: Repairs) -> bool:
        return self._judged(repairs, lambda: self._round(repairs))

    def is_ahead(self, graph: DependencyGraph) -> bool:
        """Whether another round can still be of use."""
        if self._repair is None or self._repair.finished:
            return False
        tails = self._tails.items()
        return all(
            name in graph and graph.cells[name][-len(tail) :] == tail for name, tail in tails
        )

    def views(self) -> list[WindowView]:
        row, col = self._corner.tolist()
        return [
            WindowView(agents, top + row, left + col, bottom + row, right + col)
            for agents, top, left, bottom, right in (self._repair.views() if self._repair else [])
        ]

    def _judged(self, repairs: Repairs, change: Callable[[], bool]) -> bool:
        if adopted := repairs.attempt(change):
            self._tails = {
                name: repairs.graph.cells[name][cut:] for name, cut in self._cuts.items()
            }
        return adopted

    def _set_up(self, repairs: Repairs) -> bool:
        graph, roadmap = repairs.graph, repairs.graph.roadmap
        ways: dict[str, list[int]] = {}
        while len(ways) < len(self._names):  # whoever ends on one of the ways joins in
            for name in self._names:
                repairs.touch(name)
            cuts = graph.free_cuts(self._names)
            routes = {name: repairs.alone(name, index) for name, index in cuts.items()}
            ways = {n: r.cells if r else graph.cells[n][cuts[n] :][:1] for n, r in routes.items()}
            met = graph.ending_on([cell for way in ways.values() for cell in way])
            self._names = list(dict.fromkeys(self._names + met))[:_MOST_ROBOTS]
        ends = {cells[-1] for name, cells in graph.cells.items() if name not in ways}
        for name, way in ways.items():
            ways[name] = way[: next((k for k, cell in enumerate(way) if cell in ends), len(way))]
        taken: set[int] = set()
        for name in sorted(ways, key=lambda name: ways[name][-1] != graph.targets[name]):
            while ways[name] and ways[name][-1] in taken:
                ways[name].pop()
            if not ways[name]:
                return False
            taken.add(ways[name][-1])
        paths = [roadmap.cells(way) for way in ways.values()]
        whole = roadmap.grid_for((graph.starts[name].radius for name in ways), ways.values())
        self._corner, grid = _part(whole, np.concatenate(paths), roadmap.cells(ends))
        mixed = len({graph.starts[name].radius for name in ways}) > 1
        if mixed and any(
            first_fault(grid, p[:1], p[-1:], [p]) for p in (path - self._corner for path in paths)
        ):
            return False  # a way takes an edge that the largest of them does not fit
        self._repair = Repair(grid, [path - self._corner for path in paths], self._options)
        self._tails = {name: graph.cells[name][index:] for name, index in cuts.items()}
        return True

    def _round(self, repairs: Repairs) -> bool:
        graph, repair = repairs.graph, self._repair
        assert repair is not None
        before, paths = repair.work, repair.round(_WORK)
        graph.work += (repair.work - before) // 8 + 400 * len(self._names)
        cuts = self._cuts = {
            name: len(graph.cells[name]) - len(tail) for name, tail in self._tails.items()
        }
        if paths is None or graph.free_cuts(self._names, cuts) != cuts:
            return False
        for name in cuts:
            repairs.touch(name)
        for name, index in cuts.items():
            graph.cut(name, index + 1)
        numbers = (graph.roadmap.numbers(path + self._corner) for path in paths)
        return graph.append(dict(zip(self._names, numbers, strict=True)))


def _part(grid: Grid, cells: Cells, taken: Cells) -> tuple[Cells, Grid]:
    """The grid round some cells, less those that are taken, and its first cell's (row, col)."""
    low, high = np.maximum(cells.min(axis=0) - _MARGIN, 0), cells.max(axis=0) + _MARGIN + 1
    walls, taken = grid.blocked[low[0] : high[0], low[1] : high[1]].copy(), taken - low
    walls[tuple(taken[((taken >= 0) & (taken < walls.shape)).all(axis=1)].T)] = True
    edges = (each - low for each in (grid.closed_edges, grid.one_way))
    return low, Grid(walls, *(e[((e >= 0) & (e < walls.shape)).all(axis=(1, 2))] for e in edges))
