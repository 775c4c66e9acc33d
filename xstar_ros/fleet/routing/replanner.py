"""Decides which routes are looked at, and by which technique, while robots move."""

import math
from collections import Counter, deque
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

from xstar_ros.fleet.output import Output
from xstar_ros.fleet.routing.costs import patience
from xstar_ros.fleet.routing.dependencies import DependencyGraph, Passing
from xstar_ros.fleet.routing.jams import Trials, is_jammed
from xstar_ros.fleet.routing.knots import KnotSearch
from xstar_ros.fleet.routing.repair import Repairs
from xstar_ros.fleet.routing.windows import LocalRepair
from xstar_ros.fleet.searcher import Searcher
from xstar_ros.planning.options import Options
from xstar_ros.planning.search import WindowView

_WORK = 400_000  # expansions a second for improvement, which take about a quarter of a core
_BURST = 100_000  # the most in one update, for anything
_PERIOD = 1.0  # seconds between looks at one route
_MOST_PERIODS = 8  # times that, for a robot that rolls and whose searches keep gaining nothing
_DELAY = 1.0  # seconds; a route with less is left alone
_URGENT = 3.0  # the weight above which that and the period shrink
_MOST_GIVING_WAY = 3
_KNOTTED, _STARVED = 2.0, 60.0  # seconds without a step nearer: in a knot, and anywhere
_SHOWN = 2.0  # seconds for which a window stays in the picture
_FEW = 12  # robots whose routes always lead all the way to their goals
_ENDS_MET = 3.0  # other robots' route ends that a route's length would hold
_LEAST_MOVES = 30  # of a route in any crowd: enough to outlast a dwell, or a visit to a dead end
_FAR = 600.0


@dataclass
class _Record:
    looked_at: float = -math.inf
    improve_at: float = -math.inf
    periods: int = 1
    rounds: int = 0
    """Looks in a row that have found it delayed."""
    answered: bool = False
    nearest: float = math.inf
    """The fewest steps from its route's end to its target, and since when."""
    nearest_at: float = math.inf
    repair: LocalRepair | None = None


class Replanner:
    def __init__(self, searcher: Searcher) -> None:
        self.adopted = 0
        """Counts the plans that have come into force."""
        self.answers: Counter[str] = Counter()
        """How many routes to new targets each technique has supplied."""
        self.improvements: Counter[str] = Counter()
        self.windows: list[tuple[float, WindowView]] = []
        """Each with the time until which it is shown."""
        self.search, self._trials = KnotSearch(searcher), Trials()
        self.due: dict[str, None] = {}
        """The robots with new targets, in the order in which they will be routed."""
        self._records: dict[str, _Record] = {}
        self._credit, self._credited_at = float(_BURST), 0.0

    def request(self, name: str) -> None:
        """The robot has a new target, or has lost its route."""
        self.due[name], self._records[name] = None, _Record()

    def hurry(self, names: Iterable[str]) -> None:
        """Look at these routes next, as the robot ahead has turned out to be slow."""
        for record in filter(None, map(self._records.get, names)):
            record.improve_at, record.periods = -math.inf, 1

    def keep_only(self, names: Collection[str]) -> None:
        """Forget the robots that have left the plan."""
        for name in self._records.keys() - names:
            self.due.pop(name, None)
            del self._records[name]

    def plan(
        self,
        graph: DependencyGraph,
        prepare: Callable[[str], float],
        options: Options,
        improving: bool,
        at_work: bool,
        now: float,
        wall: float,
        out: Output,
    ) -> Sequence[str]:
        """Returns the robots for which there is no plan.

        The robots of a fleet `at_work` are expected to get new goals when they arrive.
        """
        repairs = Repairs(graph, prepare, now + _horizon(graph))
        jammed = at_work and improving and options.algorithm != "xstar" and is_jammed(graph)
        found, failed = self.search.collect(repairs, jammed, wall, out)
        if found:
            self._count("search", repairs, now)
        if failed or self.search.holds_routes(wall):
            return failed
        earned, began = _WORK * max(0.0, now - self._credited_at), graph.work
        earned /= patience(len(graph.cells))
        self._credit, self._credited_at = min(self._credit + earned, _BURST), now
        self._extend(repairs, options, now)
        spare, began = began + self._credit, graph.work
        if improving and not self.due:
            self._improve(repairs, options, spare, now)
        self._credit -= graph.work - began
        if jammed and self._trials.improve(repairs, now):
            self._count("pushing", repairs, now)
        if not self.search.running and (knot := self._knot(graph, jammed, now)):
            for name in graph.cells:
                prepare(name)
            self.search.start(graph, knot, options, wall, out)
        return ()

    def _extend(self, repairs: Repairs, options: Options, now: float) -> None:
        """Answer requests, and lengthen the routes that end soon and short of their targets."""
        graph, records, limit = repairs.graph, self._records, repairs.graph.work + _BURST
        soon = now + 0.6 * (repairs.horizon - now)
        short = {n for n, end in graph.ends_at.items() if end < soon and not graph.is_complete(n)}
        ready = (name for name in short if now - records[name].looked_at >= _PERIOD / 2)
        queue = deque(
            [*self.due, *sorted(set(ready) - self.due.keys(), key=lambda n: (graph.ends_at[n], n))]
        )
        seen = Counter(queue)
        while queue and graph.work < limit:
            name = queue.popleft()
            asked = self.due.pop(name, True) is None
            if asked:
                repairs.prepare(name)
                if graph.is_complete(name):
                    records[name].answered = True
                    continue
            if self._look(name, repairs, options, asked and len(self.due) < 4, now):
                ends = (
                    cell
                    for old in repairs.changed.values()
                    for cell in graph.roadmap.beside(old.cells[-1])
                )
                behind = [
                    n
                    for n in graph.ending_on(list(ends))
                    if n in short
                    and seen[n] < 2
                    and n != name
                    and n not in queue
                    and graph.ends_at[n] < soon
                ]
                seen.update(behind)
                queue += behind

    def _improve(self, repairs: Repairs, options: Options, until: float, now: float) -> None:
        graph, records = repairs.graph, self._records
        ripe = [name for name, record in records.items() if record.improve_at <= now]
        for name in sorted(ripe, key=lambda name: records[name].improve_at):
            if graph.work >= until:
                return
            record, moves = records[name], len(graph.cells[name]) > 1
            tried, work = moves or not graph.is_complete(name), graph.work
            gained = tried and self._look(name, repairs, options, True, now)
            in_vain = graph.work > work and not gained and graph.starts[name].rolls
            record.periods = min(2 * record.periods, _MOST_PERIODS) if in_vain else 1
            urgency = _urgency(repairs, name) if tried else 1.0
            record.improve_at = now + _PERIOD * (record.periods if urgency == 1 else 1 / urgency)

    def _look(self, name: str, repairs: Repairs, options: Options, hard: bool, now: float) -> bool:
        record, changed = self._records[name], False
        record.looked_at = now
        for technique, adopted in self._attempts(name, record, repairs, options, hard):
            if adopted:
                changed = True
                self._count(technique, repairs, now)
                if technique == "windows" and record.repair:
                    self.windows += [(now + _SHOWN, window) for window in record.repair.views()]
        return changed

    def _attempts(
        self, name: str, record: _Record, repairs: Repairs, options: Options, hard: bool
    ) -> Iterator[tuple[str, bool]]:
        """The longer a route stays delayed, the more robots may give way to it."""
        graph, only_xstar = repairs.graph, options.algorithm == "xstar"
        least = _DELAY / _urgency(repairs, name)
        gives_way = graph.arrival[name] + 1 < len(graph.cells[name])
        if hard and record.repair is not None and record.repair.is_ahead(graph):
            yield "windows", record.repair.grow(repairs)
        if not (gives_way or repairs.delay(name) > least or not graph.is_complete(name)):
            record.rounds = 0
            return
        if only_xstar:
            record.repair = LocalRepair([name], options)
            yield "windows", record.repair.begin(repairs)
        else:
            adopted = repairs.by_priority([name])
            if not (adopted or graph.is_complete(name)):
                adopted = repairs.by_priority([name], Passing.NOBODY)
            yield "priority", adopted
        if hard and repairs.delay(name) > 2 * least and (others := repairs.in_the_way(name)):
            record.rounds += 1
            group = [name, *others[: 1 + (record.rounds - 1) % _MOST_GIVING_WAY]]
            if not only_xstar:
                yield "priority", repairs.by_priority(group, Passing.ANYBODY)
            if only_xstar or (record.rounds % 2 == 1 and repairs.delay(name) > 4 * _DELAY):
                record.repair = LocalRepair(group, options)
                yield "windows", record.repair.begin(repairs)

    def _count(self, technique: str, repairs: Repairs, now: float) -> None:
        fresh = [record for name in repairs.changed if not (record := self._records[name]).answered]
        for record in fresh:
            record.answered = True
        (self.answers if fresh else self.improvements)[technique] += len(fresh) or 1
        self.adopted, self.search.failure = self.adopted + 1, ""
        self.windows = [each for each in self.windows if each[0] > now]

    def _knot(self, graph: DependencyGraph, jammed: bool, now: float) -> list[str]:
        """Robots that have come no nearer for a while, and wait only for others that stand."""
        stuck = {}
        for name, cells in graph.cells.items():
            if len(cells) == 1 and not graph.is_complete(name) and name not in self.due:
                record, steps = (
                    self._records[name],
                    graph.least_steps(name, cells[0], graph.targets[name]),
                )
                if steps < record.nearest:
                    record.nearest, record.nearest_at = steps, now
                can_wait = jammed and not graph.starts[name].calls
                if (waited := now - record.nearest_at) >= (_STARVED if can_wait else _KNOTTED):
                    stuck[name] = waited
        for name in sorted(stuck, key=stuck.__getitem__, reverse=True):
            chain = [name]
            while (other := graph.blocker(chain[-1])) is not None and other not in chain:
                chain.append(other)
            parked = (
                n
                for n in chain
                if len(graph.cells[n]) == 1 and graph.starts[n].time <= now + _KNOTTED
            )
            if stuck[name] >= _STARVED or len(list(parked)) == len(chain):
                for each in chain:
                    self._records[each].nearest_at = now
                return chain
        return []


def _urgency(repairs: Repairs, name: str) -> float:
    return max(1.0, repairs.prepare(name) / _URGENT)


def _horizon(graph: DependencyGraph) -> float:
    """The seconds for which routes are planned: fewer, the more crowded the floor."""
    if len(graph.cells) <= _FEW:
        return _FAR
    speed = max([start.speed for start in graph.starts.values()])
    step = graph.roadmap.lattice.settings.lane_gap / speed
    return step * max(_LEAST_MOVES, _ENDS_MET * graph.roadmap.open_cells / len(graph.cells))
