"""Changes to a few routes of the plan in force, and the one judge of them."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from xstar_ros.fleet.routing.costs import WORTH_A_CHANGE, Prices
from xstar_ros.fleet.routing.dependencies import DependencyGraph, Passing, Query, Route

_PRICES = Prices()
_GIVING_WAY = _PRICES._replace(wait=0.05, stray=0.0)
_MOST_DISPLACED = 8


class _Before(NamedTuple):
    route: Route
    horizon: float
    """What it is compared up to: never short of the old route's end, or it could be undone."""
    cost: float
    arrives: bool
    complete: bool


class Repairs:
    """Each attempt changes the graph, and is taken back unless the judge finds a gain."""

    def __init__(
        self, graph: DependencyGraph, prepare: Callable[[str], float], horizon: float
    ) -> None:
        """`prepare` brings the graph up to date on a robot, and says how much its time counts."""
        self.graph, self.prepare, self.horizon = graph, prepare, horizon
        self.changed: dict[str, Route] = {}
        """The routes that the last successful attempt has replaced."""
        self._before: dict[str, _Before] = {}
        self._weights: dict[str, float] = {}

    def attempt(self, change: Callable[[], bool], forced: bool = False) -> bool:
        """The judge. The robots' weighted costs must fall, and no route may lose its goal.

        Nor may one more robot have to stop where none is to wait.
        """
        graph, self._before, stops = self.graph, {}, self.graph.split_passages()
        if change() and (forced or (self._gain() > 0 and graph.split_passages() <= stops)):
            self.changed = {name: before.route for name, before in self._before.items()}
            return True
        for name, before in self._before.items():
            graph[name] = before.route
        return False

    def touch(self, name: str) -> float:
        """Call it before a route is changed. Returns the horizon for the new one."""
        graph = self.graph
        if name not in self._before:
            self._weights[name], route = self.prepare(name), graph[name]
            horizon = max(self.horizon, route.times[-1])
            cost = graph.cost(name, horizon, _PRICES)
            reach = graph.arrives(name), graph.is_complete(name)
            self._before[name] = _Before(route, horizon, cost, *reach)
        before = self._before[name]
        return math.inf if before.arrives else before.horizon

    def delay(self, name: str) -> float:
        """How much more the robot's route costs than it would alone."""
        graph = self.graph
        soon = (graph.starts[name].time + self.horizon) / 2
        return graph.cost(name, soon, _PRICES) - graph.cost_alone(name)

    def alone(self, name: str, index: int = 0) -> Route | None:
        """Its best route from one of its visits, if nobody else were there."""
        time = self.graph[name].times[index] if index else self.graph.starts[name].time
        return self.graph.search(
            name, Query(index, time, self.horizon, passing=Passing.UNSEEN), _PRICES
        )

    def in_the_way(self, name: str) -> list[str]:
        """The robots that it would collide with on its best route, in the order that it would."""
        route = self.alone(name)
        return self.graph.visitors(name, route.cells, route.times, 1.0) if route else []

    def by_priority(self, names: Sequence[str], passing: Passing = Passing.PARKED) -> bool:
        """Route the robots one by one between all others. Those that they pass step aside."""

        def change() -> bool:
            for name in names:
                self.touch(name)
            for name in names:
                self.graph.cut(name, 1)
            return all(self._route(name, passing) for name in names) and self._displace(passing)

        return self.attempt(change)

    def _gain(self) -> float:
        graph, gain = self.graph, 0.0
        for name, before in self._before.items():
            if before.arrives > graph.arrives(name) or before.complete > graph.is_complete(name):
                return -math.inf
            saved = before.cost - graph.cost(name, before.horizon, _PRICES)
            gain += self._weights[name] * saved
            gain -= WORTH_A_CHANGE * (graph.cells[name] != before.route.cells)
        return gain - WORTH_A_CHANGE * all(
            graph.cells[n] == b.route.cells for n, b in self._before.items()
        )

    def _route(self, name: str, passing: Passing) -> bool:
        """To the target as soon as can be, or failing that to stay there for good."""
        graph, horizon = self.graph, self.touch(name)
        query = Query(0, graph.starts[name].time, horizon, not graph.starts[name].calls, passing)
        there = graph.is_complete(name)
        if not there:
            if (route := graph.search(name, query, _PRICES)) is None:
                return False
            graph[name] = route
        if not graph.is_complete(name) or self._give_way(name, passing):
            return True
        graph.cut(name, 1)
        route = None if there else graph.search(name, query._replace(for_good=True), _PRICES)
        if route is not None:
            graph[name] = route
        return route is not None

    def _give_way(self, name: str, passing: Passing) -> bool:
        """If others pass the robot's target after it, let it step aside just in time.

        It then returns, unless its old route did not either.
        """
        graph, start = self.graph, self.graph.starts[name]
        graph.cut(name, graph.arrival[name] + 1)
        cells, times, arrival = graph[name]
        if not (later := graph.visits_after(name, arrival)):
            return True
        returns = self._before[name].complete or not self._before[name].arrives
        earliest = max(times[-1], start.time) + start.dwell
        step = graph.roadmap.lattice.settings.lane_gap / graph.starts[name].speed
        for time in dict.fromkeys(
            (max(later[0][2] - step - 2 * graph.pace.stay, earliest), earliest)
        ):
            query = Query(arrival, time, math.inf if returns else time, True, passing)
            if way := graph.search(name, query, _GIVING_WAY):
                graph[name] = Route(cells + way.cells[1:], times + way.times[1:], arrival)
                return True
        return False

    def _displace(self, passing: Passing) -> bool:
        graph = self.graph
        for _ in range(_MOST_DISPLACED):
            name = next((other for each in self._before for other in graph.passed(each)), None)
            if name is None:
                return True
            self.touch(name)
            if not (graph.arrives(name) and self._give_way(name, passing)):
                graph.cut(name, 1)
                if not self._route(name, passing):
                    return False
        return False
