"""The last resort: a search of the whole fleet, for robots that no repair gets past each other."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import pairwise

from xstar_ros.fleet.jobs import SearchJob
from xstar_ros.fleet.output import Output
from xstar_ros.fleet.routing.dependencies import DependencyGraph
from xstar_ros.fleet.routing.repair import Repairs
from xstar_ros.fleet.searcher import Searcher
from xstar_ros.planning.options import Options

_POLISH = 0.2  # wall-clock seconds for which it may improve its plan, while no route changes


class KnotSearch:
    """It starts from the ends of the routes, so the robots drive on while it runs.

    Only the robots of the knot are taken to their targets. The others return to their ends. If
    that has no plan, everybody is taken to their targets. Of the plan, only what the knot's first
    robot needs is adopted: the rest is left to the repairs, which know time and prices. But if
    that alone moves most of the fleet, one plan takes everybody to their targets, unless the fleet
    is in a jam, which is left to `jams.py`.
    """

    def __init__(self, searcher: Searcher) -> None:
        self._searcher, self._for_all = searcher, False
        self.failure = ""
        """Why the latest search found no plan."""
        self.knot: list[str] = []
        self._goals: dict[str, int] = {}
        self._second_best: dict[str, list[int]] = {}
        """The plan for the knot alone, in case there is none for everybody."""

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
        self._searcher.start(SearchJob(list(ends), grid, starts, stops, options), wall, out)

    def collect(
        self, repairs: Repairs, jammed: bool, wall: float, out: Output
    ) -> tuple[bool, Sequence[str]]:
        """Whether a plan has been adopted, and else the robots for which there is none."""
        searcher, job, graph = self._searcher, self._searcher.job, repairs.graph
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
            return _adopt(paths if moves_most else needed, repairs), ()
        if not searcher.ended:
            return False, ()
        if self._second_best:
            searcher.stop()
            return _adopt(self._second_best, repairs), ()
        failed, failure = searcher.culprits() or self.knot, searcher.failure()
        searcher.stop()
        for name in graph.cells:
            repairs.prepare(name)
        concerned = {*self.knot, *failed} if self._for_all else self.knot
        if any(graph.targets.get(name) != self._goals[name] for name in concerned):
            return False, ()  # The question has changed meanwhile.
        if not self._for_all:
            self._search(graph, graph.cells, job.options, wall, out)
            return False, ()
        self.failure = failure
        return False, failed

    def stop(self) -> None:
        self._searcher.stop()


def _adopt(paths: dict[str, list[int]], repairs: Repairs) -> bool:
    """As far as they still fit the ends of the routes."""
    graph = repairs.graph
    paths = {
        name: path
        for name, path in paths.items()
        if len(path) > 1 and name in graph and graph.cells[name][-1] == path[0]
    }

    def change() -> bool:
        for name in paths:
            repairs.touch(name)
        graph.append(paths)
        return True

    return repairs.attempt(change, forced=True)


def _needed_for(name: str, paths: dict[str, list[int]]) -> dict[str, list[int]]:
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
