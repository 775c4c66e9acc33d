"""The last resort: a search of the whole fleet, for robots that no repair gets past each other."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from xstar_ros.fleet.jobs import SearchJob
from xstar_ros.fleet.output import Output
from xstar_ros.fleet.routing.dependencies import DependencyGraph
from xstar_ros.fleet.routing.repair import Repairs
from xstar_ros.fleet.routing.roadmap import Roadmap
from xstar_ros.fleet.searcher import Searcher
from xstar_ros.planning.grid import Grid
from xstar_ros.planning.options import Options

_POLISH = 0.2  # wall-clock seconds for which it may improve its plan, while no route changes

Paths = dict[str, list[int]]


class KnotSearch:
    """It starts from the ends of the routes, so the robots drive on while it runs.

    Only the robots of the knot are taken to their targets. The others return to their ends. If
    that has no plan, everybody is taken to their targets. Of the plan, only what the knot's first
    robot needs is adopted: the rest is left to the repairs, which know time and prices. But if
    that alone moves most of the fleet, one plan takes everybody to their targets, unless the fleet
    is in a jam, which is left to `jams.py`.

    The search does not know that an exclusive zone holds one robot. If its plan does not fit, it
    runs once more, with only those cells of the zones that the robots' own ways cross. A part of
    that plan will do if a robot rests in such a zone, as priority can have that one step out.
    """

    def __init__(self, searcher: Searcher) -> None:
        self._searcher, self._for_all = searcher, False
        self.failure = ""
        """Why the latest search found no plan."""
        self.knot: list[str] = []
        self._goals: dict[str, int] = {}
        self._second_best: Paths = {}
        """The plan for the knot alone, in case there is none for everybody."""
        self._misfit = ""
        """Why an earlier plan for this knot could not be adopted."""

    @property
    def running(self) -> bool:
        return self._searcher.job is not None

    def holds_routes(self, wall: float) -> bool:
        return self.running and wall - self._searcher.began < _POLISH

    def start(
        self,
        graph: DependencyGraph,
        knot: Collection[str],
        options: Options,
        wall: float,
        out: Output,
    ) -> None:
        owners, self.knot = {cells[-1]: name for name, cells in graph.cells.items()}, list(knot)
        self._misfit = ""
        for name in self.knot:  # one that ends on another's target cannot return there
            if (other := owners.get(graph.targets[name], name)) not in self.knot:
                self.knot.append(other)
        self._search(graph, self.knot, options, wall, out)

    def _search(
        self,
        graph: DependencyGraph,
        movers: Collection[str],
        options: Options,
        wall: float,
        out: Output,
    ) -> None:
        roadmap, ends = graph.roadmap, {name: cells[-1] for name, cells in graph.cells.items()}
        self._goals = goals = ends | {name: graph.targets[name] for name in movers}
        self._for_all, self.failure, self._second_best = goals == graph.targets, "", {}
        starts, stops = (list(map(roadmap.cell, each.values())) for each in (ends, goals))
        radii = (start.radius for start in graph.starts.values())
        grid = roadmap.grid_for(radii, [(ends[name], goals[name]) for name in movers])
        if self._misfit:
            needed = set(ends.values()).union(goals.values(), *map(graph.intended, movers))
            spare = np.setdiff1d(np.flatnonzero(roadmap.exclusive >= 0), list(needed))
            grid = _without(grid, spare)
        self._searcher.start(SearchJob(list(ends), grid, starts, stops, options), wall, out)

    def collect(
        self, repairs: Repairs, jammed: bool, wall: float, out: Output
    ) -> tuple[bool, Sequence[str]]:
        """Whether a plan has been adopted, and else the robots for which there is none."""
        searcher, job, graph = self._searcher, self._searcher.job, repairs.graph
        if job is not None and not all(name in graph for name in self.knot):
            searcher.stop()
            return False, ()
        if job is None or (self.holds_routes(wall) and not searcher.ended):
            return False, ()
        if (found := searcher.news) is not None:
            searcher.stop()
            paths = dict(zip(job.robots, map(graph.roadmap.numbers, found.paths), strict=True))
            needed = _needed_for(self.knot[0], paths)
            movers = sum(len(path) > 1 for path in needed.values())
            moves_most = 2 * movers > len(paths) and not jammed
            if moves_most and not self._for_all:
                for name in graph.cells:
                    repairs.prepare(name)
                self._search(graph, graph.cells, job.options, wall, out)
                self._second_best = needed
                return False, ()
            return self._take(paths if moves_most else needed, repairs, job.options, wall, out)
        if not searcher.ended:
            return False, ()
        if self._second_best:
            searcher.stop()
            return self._take(self._second_best, repairs, job.options, wall, out)
        failed, failure = searcher.culprits() or self.knot, self._misfit or searcher.failure()
        searcher.stop()
        if self._is_outdated(repairs, {*self.knot, *failed} if self._for_all else self.knot):
            return False, ()
        if not self._for_all:
            self._search(graph, graph.cells, job.options, wall, out)
            return False, ()
        self.failure = failure
        return False, failed

    def stop(self) -> None:
        self._searcher.stop()

    def _is_outdated(self, repairs: Repairs, names: Collection[str]) -> bool:
        """Whether one of these robots has got another target since the search began."""
        for name in repairs.graph.cells:
            repairs.prepare(name)
        return any(repairs.graph.targets.get(name) != self._goals[name] for name in names)

    def _take(
        self, paths: Paths, repairs: Repairs, options: Options, wall: float, out: Output
    ) -> tuple[bool, Sequence[str]]:
        if _adopt(paths, repairs, bool(self._misfit) and _is_kept_out(repairs.graph, paths)):
            return True, ()
        if self._is_outdated(repairs, self.knot):
            return False, ()
        if self._misfit:
            self.failure = self._misfit
            return False, self.knot
        self._misfit = f"no plan was found that {_demands(repairs.graph.roadmap, paths)}"
        self._search(repairs.graph, self.knot, options, wall, out)
        return False, ()


def _adopt(paths: Paths, repairs: Repairs, in_part: bool) -> bool:
    """All of the plan, unless `in_part` or routes have changed since its search began."""
    graph = repairs.graph
    current = {n: path for n, path in paths.items() if n in graph and graph.cells[n][-1] == path[0]}
    moving = {name: path for name, path in current.items() if len(path) > 1}
    in_part |= not current.keys() == paths.keys() == graph.cells.keys()

    def change() -> bool:
        for name in moving:
            repairs.touch(name)
        return graph.append(moving) or in_part

    return repairs.attempt(change, forced=True)


def _is_kept_out(graph: DependencyGraph, paths: Paths) -> bool:
    """Whether the plan crosses an exclusive zone in which one robot rests."""
    zones = graph.roadmap.exclusive
    cells = [c for path in paths.values() if len(set(path)) > 1 for c in path if zones[c] >= 0]
    locked = [cell for cell in cells if zones[cell] not in graph.crowded]
    return any(map(graph.is_complete, graph.ending_on(locked)))


def _demands(roadmap: Roadmap, paths: Paths) -> str:
    """What can keep a plan on the plain grid from being driven."""
    rules, points = roadmap.lattice.rules, roadmap.points
    moves = (move for path in paths.values() for move in pairwise(path))
    zones = {z.name for a, b in moves for z in rules.touched(rules.exclusive, points[a], points[b])}
    names = " and ".join(map(repr, sorted(zones)))
    return f"keeps the exclusive rule of {names}" if zones else "the larger robots have room for"


def _without(grid: Grid, cells: NDArray[np.intp]) -> Grid:
    blocked = grid.blocked.copy()
    blocked.flat[cells] = True
    return Grid(blocked, grid.closed_edges, grid.one_way)


def _needed_for(name: str, paths: Paths) -> Paths:
    """The beginnings of the paths: only the moves without which one robot would not arrive."""
    leaving: dict[int, list[tuple[int, str]]] = defaultdict(list)
    for each, path in paths.items():
        for step, (cell, onward) in enumerate(pairwise(path), 1):
            if cell != onward:
                leaving[cell].append((step, each))
    last, done = (
        dict.fromkeys(paths, 0) | {name: paths[name].index(paths[name][-1])},
        dict.fromkeys(paths, 0),
    )
    while each := next((each for each in paths if done[each] < last[each]), ""):
        done[each] = step = done[each] + 1
        if paths[each][step] != paths[each][step - 1]:
            for left, other in leaving[paths[each][step]]:
                last[other] = max(last[other], left if left <= step else 0)
    return {each: path[: last[each] + 1] for each, path in paths.items()}
