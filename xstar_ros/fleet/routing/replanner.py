"""Decides which plan is in force while robots move."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from enum import Enum, auto

from xstar_ros.fleet.jobs import SearchJob
from xstar_ros.fleet.output import Output
from xstar_ros.fleet.routing.dependencies import DependencyGraph
from xstar_ros.fleet.routing.repair import Change, Repairs
from xstar_ros.fleet.searcher import Searcher
from xstar_ros.planning.options import Options
from xstar_ros.planning.search import WindowView

_FEW = 4  # routes that are repaired one by one, in a fleet of any size
_SMALL_FLEET = 64  # in a larger one, windows take so long that the robot sets off before them
_DELAYED = 1.0  # seconds lost by yielding to all, from which windows may do better
_PATIENCE = 0.25  # wall-clock seconds for which committing pauses for a search
_RETRY = 0.3  # seconds between attempts to repair one route
_ATTEMPTS = 4  # after which the whole fleet is searched
_BACK_OFF = 5.0  # seconds from a failed search to the next for the same routes
_TURN_ROUND = 3.0  # seconds for which those behind a robot may be held up, so that it can leave
_SHOWN = 2.0  # seconds for which a window stays in the picture


class State(Enum):
    REPAIRING = auto()
    """New goals are fitted into the plan in force, and delayed routes are improved."""
    SEARCHING = auto()
    """The whole fleet is searched. Nothing more is committed, so that its starts hold."""
    OVERDUE = auto()
    """That search is slow, so the plan in force goes on."""
    INSISTING = auto()
    """It found a plan from starts that have moved. It runs again, and committing waits for it."""


class Replanner:
    """A route is *due* if it does not end at the robot's target."""

    def __init__(self, searcher: Searcher) -> None:
        self.state = State.REPAIRING
        self.adopted = 0
        """Counts the plans that have come into force."""
        self.elapsed = 0.0
        self.failure = ""
        """Why the latest search of the whole fleet found no plan, until a request is answered."""
        self.answers: Counter[str] = Counter()
        """How many due routes each technique has supplied."""
        self.improvements: Counter[str] = Counter()
        self.windows: list[tuple[float, WindowView]] = []
        """Each with the time until which it is shown."""
        self._searcher = searcher
        self._problem: object = None
        self._failures: dict[str, tuple[int, float]] = {}

    @property
    def commits(self) -> bool:
        return self.state in (State.REPAIRING, State.OVERDUE)

    def stop(self) -> None:
        self._searcher.stop()
        self.state, self._failures = State.REPAIRING, {}

    def search(
        self,
        graph: DependencyGraph,
        targets: Mapping[str, int],
        options: Options,
        wall: float,
        out: Output,
    ) -> None:
        """Plan all robots anew, on a worker's thread."""
        roadmap, names = graph.roadmap, list(graph.cells)
        starts = [roadmap.cell(graph.cells[name][0]) for name in names]
        goals = [roadmap.cell(targets[name]) for name in names]
        self._searcher.start(SearchJob(names, roadmap.grid, starts, goals, options), wall, out)
        self._problem, self.failure = _problem(graph), ""
        if self.state is not State.INSISTING:
            self.state = State.SEARCHING

    def collect(self, graph: DependencyGraph, now: float, wall: float) -> list[str]:
        """Act on what the search has delivered. If it failed: the robots concerned."""
        searcher, job = self._searcher, self._searcher.job
        if job is None:
            return []
        if (found := searcher.news) is not None:
            fits = self._problem == _problem(graph)
            self._show(job.windows(), now)
            self.stop()
            if fits:
                ends = {name: cells[-1] for name, cells in graph.cells.items()}
                graph.set_paths(dict(zip(job.robots, found.paths, strict=True)))
                self.answers["search"] += sum(graph.cells[n][-1] != end for n, end in ends.items())
                self.adopted, self.elapsed = self.adopted + 1, found.elapsed
            else:
                self.state = State.INSISTING
        elif searcher.ended:
            failed, self.failure = searcher.culprits() or list(job.robots), searcher.failure()
            self.stop()
            self._failures = dict.fromkeys(failed, (0, now + _BACK_OFF))
            return failed
        elif self.state is State.SEARCHING and wall - searcher.began >= _PATIENCE:
            self.state = State.OVERDUE
        return []

    def answer(
        self, due: list[str], graph: DependencyGraph, repairs: Callable[[], Repairs], now: float
    ) -> bool:
        """Repair the routes that are due. False if it takes a search of the whole fleet."""
        idle = self._searcher.job is None
        if idle and self.state is State.INSISTING and not due:
            self.state = State.REPAIRING
        self._failures = {name: self._failures[name] for name in due if name in self._failures}
        ready = [name for name in due if self._failures.get(name, (0, -math.inf))[1] <= now]
        if not self.commits or len(ready) > max(_FEW, len(graph.cells) // 4):
            return not idle
        for name in ready:
            if not self._repair(name, graph, repairs()):
                attempts = self._failures.get(name, (0, 0))[0] + 1
                self._failures[name] = attempts, now + _RETRY * attempts
        return not idle or all(count < _ATTEMPTS for count, _ in self._failures.values())

    def adopt(self, change: Change, repairs: Repairs) -> None:
        repairs.adopt(change)
        self._show(change.windows, repairs.now)
        self.adopted, self.elapsed = self.adopted + 1, 0.0

    def _repair(self, name: str, graph: DependencyGraph, repairs: Repairs) -> bool:
        if not repairs.is_due(name):  # it had to give way to another, and got its route then
            self.answers["priority"] += 1
            return True
        technique, change = "priority", repairs.by_priority([name])
        if change is None:
            start = graph.ready[name]
            graph.set_ready(name, start._replace(time=start.time + _TURN_ROUND))
            repairs.retime()
            graph.set_ready(name, start)
            change = repairs.by_priority([name])
        if change is not None:
            self.adopt(change, repairs)
        if change is None or (len(graph.cells) <= _SMALL_FLEET and repairs.delay(name) > _DELAYED):
            rival = repairs.by_windows(name, rounds=1)
            if rival is not None and (change is None or rival.cost < change.cost):
                technique, change = "windows", rival
                self.adopt(change, repairs)
        if change is not None:
            self.answers[technique] += 1
            self.failure = ""
        return change is not None

    def _show(self, windows: list[WindowView], now: float) -> None:
        self.windows = [each for each in self.windows if each[0] > now]
        self.windows += [(now + _SHOWN, window) for window in windows]


def _problem(graph: DependencyGraph) -> object:
    """What must stay the same for a search's plan to fit."""
    starts = {name: cells[0] for name, cells in graph.cells.items()}
    return graph.roadmap, graph.roadmap.closed, starts
