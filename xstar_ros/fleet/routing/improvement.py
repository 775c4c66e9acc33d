"""Better routes for the robots that are delayed, while they drive."""

from collections.abc import Callable, Iterator

from xstar_ros.fleet.routing.dependencies import DependencyGraph
from xstar_ros.fleet.routing.repair import Change, Repairs

_WORK = 400_000  # expansions a second, which take about a quarter of a core
_BURST = 0.25  # seconds' worth that may be spent at once
_PERIOD = 1.0  # seconds between looks at one route
_DELAY = 1.0  # seconds; a route with less is left alone
_MOST_ROUNDS = 3


class Improvement:
    """Looks at each route in turn. The longer one stays delayed, the more robots may give way."""

    def __init__(self) -> None:
        self._credit, self._credited_at = _WORK * _BURST, 0.0
        self._looked: dict[str, tuple[float, int]] = {}

    def changes(
        self, graph: DependencyGraph, repairs_of: Callable[[], Repairs], now: float
    ) -> Iterator[tuple[str, Change]]:
        """Each is better than the plan in force, and must be adopted before the next."""
        earned = _WORK * max(0.0, now - self._credited_at)
        self._credit, self._credited_at = min(self._credit + earned, _WORK * _BURST), now
        looked = {name: self._looked.get(name, (now - _PERIOD, 0)) for name in graph.cells}
        self._looked = looked
        for name in sorted(looked, key=looked.__getitem__):
            then, rounds = looked[name]
            if self._credit <= 0 or now - then < _PERIOD:
                return
            looked[name] = now, 0
            if len(graph.cells[name]) == 1 or (repairs := repairs_of()).is_due(name):
                continue
            before = repairs.work
            for technique, change in self._attempts(name, graph, repairs, rounds):
                looked[name] = now, rounds + 1
                if change is not None and change.cost < repairs.cost:
                    yield technique, change
            self._credit -= repairs.work - before

    def _attempts(
        self, name: str, graph: DependencyGraph, repairs: Repairs, rounds: int
    ) -> Iterator[tuple[str, Change | None]]:
        if repairs.delay(name) > _DELAY or graph.arrival[name] + 1 < len(graph.cells[name]):
            yield "priority", repairs.by_priority([name])
        if repairs.delay(name) > 2 * _DELAY and (others := repairs.in_the_way(name)):
            size = 1 + rounds % _MOST_ROUNDS
            yield "priority", repairs.by_priority([name, *others[:size]])
            if rounds % 2 and repairs.delay(name) > 4 * _DELAY:
                yield "windows", repairs.by_windows(name, min(rounds // 2, _MOST_ROUNDS))
