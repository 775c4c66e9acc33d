"""Changes to a few routes of the plan in force, judged by what the plan then costs to drive."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from xstar_ros.fleet.routing.costs import WORTH_A_CHANGE, Prices
from xstar_ros.fleet.routing.dependencies import DependencyGraph, Route
from xstar_ros.planning.incremental import Repair
from xstar_ros.planning.options import Options
from xstar_ros.planning.search import WindowView

_PRICES = Prices()
_GIVING_WAY = _PRICES._replace(wait=0.05, stray=0.0)
_EXPANSIONS = 200_000  # of one search
_MOST_DISPLACED = 8
_WINDOW_WORK = 60_000
_OVERHEAD = 200  # expansions that take as long as the Python round a search


class Change(NamedTuple):
    routes: dict[str, Route]
    cost: float
    """Of the whole plan with these routes, and of changing to them."""
    windows: list[WindowView]


class Repairs:
    """Each attempt leaves the graph as it was, and returns the change for the caller to adopt."""

    def __init__(
        self,
        graph: DependencyGraph,
        targets: Mapping[str, int],
        weights: dict[str, float],
        options: Options,
        now: float,
    ) -> None:
        """`targets` are the cells where routes should end. `weights` say whose time counts most."""
        self._graph, self._kernel, self.targets = graph, graph.kernel, targets
        self.weights, self._options, self.now = weights, options, now
        self._saved: dict[str, Route] = {}
        self._windows: list[WindowView] = []
        self.work = 0
        self.arrivals: dict[str, float] = {}
        self.cost = 0.0
        self.retime()

    def retime(self) -> None:
        arrivals = self._kernel.predict(self.now, True)
        assert arrivals is not None, "the plan in force cannot be driven"
        self.arrivals.update(arrivals)
        self.cost = self._cost(arrivals)

    def adopt(self, change: Change) -> None:
        for name, route in change.routes.items():
            self._graph[name] = route
        self.retime()

    def is_due(self, name: str) -> bool:
        return self._graph.cells[name][-1] != self.targets[name]

    def delay(self, name: str) -> float:
        """How much later the robot arrives than it would alone."""
        alone, _ = self._kernel.distance(name, self.targets[name])
        return self.arrivals[name] - self._graph.ready[name].time - alone

    def in_the_way(self, name: str) -> list[str]:
        """The robots that it would collide with on its best route, in the order that it would."""
        route = self._search(name, alone=True)
        return self._kernel.visitors(name, *route, self._graph.pace.headway) if route else []

    def by_priority(self, names: Sequence[str]) -> Change | None:
        """Route the robots one by one between all others. Parked ones in the way step aside."""

        def attempt() -> bool:
            for name in names:
                self._save(name)
                self._graph.cut(name, 1)
            return all(map(self._route, names)) and self._displace()

        return self._try(attempt)

    def by_windows(self, name: str, rounds: int) -> Change | None:
        """Give the robot its best route, and let X* repair the collisions in windows."""

        def attempt() -> bool:
            graph, paths = self._graph, self._graph.paths()
            ends = {cells[-1] for other, cells in graph.cells.items() if other != name}
            if self.targets[name] in ends or not (route := self._search(name, alone=True)):
                return False
            paths[name] = graph.roadmap.cells(route[0])
            repair = Repair(graph.roadmap.grid, list(paths.values()), self._options)
            repaired = repair.run(rounds, _WINDOW_WORK)
            self.work += repair.board.budget.work // 8 + _OVERHEAD * len(paths)
            if repaired is not None:
                self._saved, self._windows = {each: graph[each] for each in paths}, repair.views()
                graph.set_paths(dict(zip(paths, repaired, strict=True)))
            return repaired is not None

        return self._try(attempt)

    def _try(self, attempt: Callable[[], bool]) -> Change | None:
        graph, change = self._graph, None
        self._saved, self._windows = {}, []
        if attempt() and (arrivals := self._kernel.predict(self.now, False)) is not None:
            changed = sum(graph.cells[name] != old.cells for name, old in self._saved.items())
            cost = self._cost(arrivals) + WORTH_A_CHANGE * max(changed, 1)
            change = Change({name: graph[name] for name in self._saved}, cost, self._windows)
        for name, route in self._saved.items():
            graph[name] = route
        return change

    def _cost(self, arrivals: Mapping[str, float]) -> float:
        cells, arrival, now = self._graph.cells, self._graph.arrival, self.now
        self.work += 2 * len(cells)
        giving_way = (name for name, index in arrival.items() if len(cells[name]) - 1 > index)
        times = sum(self.weights[name] * (time - now) for name, time in arrivals.items())
        return times + sum(self._graph.ready[name].reluctance for name in giving_way)

    def _save(self, name: str) -> None:
        self._saved.setdefault(name, self._graph[name])

    def _route(self, name: str) -> bool:
        """To the target as soon as can be, or failing that to stay there for good."""
        graph = self._graph
        here = [graph.cells[name][0]], [graph.ready[name].time]
        there = here[0][0] == self.targets[name]
        if (found := here if there else self._search(name)) is None:
            return False
        graph[name] = Route(*found, len(found[0]) - 1)
        if self._give_way(name):
            return True
        if not there and (found := self._search(name, for_good=True)):
            graph[name] = Route(*found, len(found[0]) - 1)
            return True
        return False

    def _give_way(self, name: str) -> bool:
        """If others pass the robot's target after it, let it step aside just in time and return."""
        graph, pace = self._graph, self._graph.pace
        graph.cut(name, graph.arrival[name] + 1)
        cells, times, arrival = graph[name]
        visits = self._kernel.visits(cells[-1])
        later = visits[[visit[:2] for visit in visits].index((name, arrival)) + 1 :]
        if not later:
            return True
        heading = 0j if arrival else graph.ready[name].heading
        step = graph.roadmap.lattice.settings.lane_gap / pace.speed
        for start in (later[0][2] - step - 2 * pace.stay, times[-1]):
            query = cells[-1], max(start, times[-1]), heading, cells[-1], True, False
            if found := self._run(name, query, _GIVING_WAY):
                graph[name] = Route(cells + found[0][1:], times + found[1][1:], arrival)
                return True
        return False

    def _displace(self) -> bool:
        graph = self._graph
        for _ in range(_MOST_DISPLACED):
            if not (names := self._kernel.in_the_way()):
                return True
            name, cell = names[0], graph.cells[names[0]][-1]
            self._save(name)
            if not (cell == self.targets[name] and self._give_way(name)):
                graph.cut(name, 1)
                if not self._route(name):
                    return False
        return False

    def _search(
        self, name: str, for_good: bool = False, alone: bool = False
    ) -> tuple[list[int], list[float]] | None:
        start = self._graph.cells[name][0], *self._graph.ready[name][:2]
        return self._run(name, (*start, self.targets[name], for_good, alone), _PRICES)

    def _run(
        self, name: str, query: tuple[int, float, complex, int, bool, bool], prices: Prices
    ) -> tuple[list[int], list[float]] | None:
        found, work = self._kernel.search(name, *query, prices, _EXPANSIONS)
        self.work += work + _OVERHEAD
        return found
