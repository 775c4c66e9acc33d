"""The plan in force: each robot's route, and the order of the robots through each cell.

This is the action dependency graph of Hönig et al. (2019). Between calls of the replanner it can
always be driven to its end: no robot waits in a circle, or behind one whose route has ended.
"""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from xstar_ros.fleet.kernels import _native
from xstar_ros.fleet.routing.costs import Pace, Prices, PushPrices, patience
from xstar_ros.fleet.routing.roadmap import Roadmap

_EXPANSIONS = 200_000  # of one search
_REACH = 0.9  # lane gaps within which one robot keeps another from a cell
_OVERHEAD = 200  # expansions that take as long as the Python round a search


class Route(NamedTuple):
    cells: list[int]
    """From the cell that the robot holds: the one that its committed moves lead to."""
    times: list[float]
    """When it is expected in each. These also fix the order in each cell."""
    arrival: int
    """The index at which it stops at its target, or else the last. After that it only gives way."""


class Start(NamedTuple):
    """How a robot will begin its route."""

    time: float
    heading: complex
    """Of length 1 if it rolls, and less if it stands."""
    speed: float
    radius: float
    reluctance: float = 0.0
    """The price of making it step aside at the end of the route."""
    dwell: float = 0.0
    """The seconds for which it will not, once it is there."""
    line: Sequence[complex] = ()
    """What it has yet to drive before that."""
    calls: bool = True
    """Whether it has business at its target, so that a short stop there is of use."""

    @property
    def rolls(self) -> bool:
        return abs(self.heading) > 0.9


class Passing(IntEnum):
    """Whose route's end a new route may pass, so that this robot has to move."""

    NOBODY = 0
    PARKED = 1
    """Those at their targets."""
    ANYBODY = 2
    UNSEEN = 3
    """The search does not see the other robots at all."""


class Query(NamedTuple):
    """A search for one route."""

    visit: int
    """The visit of the present route that it starts from, at `time`."""
    time: float
    horizon: float
    """A route may end short of the target, at the price of standing until then."""
    for_good: bool = False
    """Whether nobody may come to the target later."""
    passing: Passing = Passing.PARKED


class DependencyGraph:
    """A route is *complete* if it ends at the robot's target."""

    def __init__(self, roadmap: Roadmap, pace: Pace) -> None:
        self.roadmap, self.pace = roadmap, pace
        edges = (
            roadmap.neighbours,
            roadmap.admits,
            roadmap.limits,
            _REACH * roadmap.lattice.settings.lane_gap,
        )
        self._kernel = kernel = _native.DependencyGraph(roadmap.positions, *edges, pace)
        kernel.set_no_waiting(roadmap.no_waiting.view(np.int8))
        self.cells: dict[str, list[int]] = {}
        self.arrival: dict[str, int] = {}
        self.ends_at: dict[str, float] = {}
        self.starts: dict[str, Start] = {}
        self.targets: dict[str, int] = {}
        self._zones = set(roadmap.exclusive.tolist()) - {-1}
        self.crowded = set(self._zones)
        """The exclusive zones in which a new rule has caught several robots."""
        self.on_move: Callable[[str, int, int], None] | None = None
        """Told of each move that is committed: whose it is, from where and to where."""
        self.work = 0
        """Counts what searches have done, in expansions."""
        # `_native.pyi` documents these.
        self.ahead_of, self.visits, self.visitors = kernel.ahead_of, kernel.visits, kernel.visitors
        self.passed, self.ending_on, self.flows = kernel.passed, kernel.ending_on, kernel.flows
        self.intended, self.cost_alone = kernel.intended, kernel.cost_alone
        self.steps, self.least_steps, self.order = kernel.steps, kernel.least_steps, kernel.order
        self.metres_left, self.due_at = kernel.metres_left, kernel.due_at
        self.set_prices, self.passage = kernel.set_prices, kernel.passage

    def __contains__(self, name: str) -> bool:
        return name in self.cells

    def __getitem__(self, name: str) -> Route:
        return Route(*self._kernel.route(name))

    def __setitem__(self, name: str, route: Route) -> None:
        self._kernel.put(name, *route)
        self.cells[name], self.arrival[name] = list(route.cells), route.arrival
        self.ends_at[name] = route.times[-1]

    def __delitem__(self, name: str) -> None:
        self._kernel.remove(name)
        for record in (self.cells, self.arrival, self.ends_at, self.starts, self.targets):
            record.pop(name, None)

    def is_complete(self, name: str) -> bool:
        return self.cells[name][-1] == self.targets.get(name)

    def arrives(self, name: str) -> bool:
        """Whether the route stops at the target, even if it then gives way and does not return."""
        return self.cells[name][self.arrival[name]] == self.targets.get(name)

    def set_start(self, name: str, start: Start) -> None:
        self.starts[name] = start
        self._kernel.set_start(name, *start[:-1])

    def aim(self, name: str, target: int) -> None:
        """Make the robot's distance table, at the present prices."""
        self.targets[name] = target
        self._kernel.aim(name, target)
        self.work += self.roadmap.open_cells // 4

    def retime(self) -> None:
        self.ends_at = self._kernel.retime()

    def split_passages(self) -> int:
        """How often a robot would have to stop in a `no_waiting` zone."""
        return self._kernel.split_passages() if self.roadmap.lattice.rules.no_waiting else 0

    def cost(self, name: str, horizon: float, prices: Prices) -> float:
        return self._kernel.cost(name, horizon, prices.squeeze)

    def search(self, name: str, query: Query, prices: Prices) -> Route | None:
        prices = prices._replace(unforeseen=prices.unforeseen * patience(len(self.cells)))
        found, work = self._kernel.search(name, query, prices, _EXPANSIONS)
        self.work += work + _OVERHEAD
        return found and Route(*found, len(found[0]) - 1)

    def pushed(self, cut: float, order: Sequence[str], seed: int) -> _native.Trial:
        """The routes if, from the time `cut` on, these robots pushed their way through in turn."""
        trial = self._kernel.pushed(cut, order, seed, PushPrices())
        self.work += trial.work + _OVERHEAD
        return trial

    def visits_after(self, name: str, index: int) -> list[tuple[str, int, float]]:
        """Those that follow one of a robot's visits in its cell."""
        visits = self.visits(self.cells[name][index])
        return visits[[visit[:2] for visit in visits].index((name, index)) + 1 :]

    def blocker(self, name: str) -> str | None:
        """The first robot whose route ends on the way from the end of this one's to its target."""
        return next((other for other in self.ending_on(self.intended(name)) if other != name), None)

    def advance(self, name: str) -> None:
        """The robot's next move is committed."""
        self._kernel.advance(name)
        cells = self.cells[name]
        if self.on_move:
            self.on_move(name, cells[0], cells[1])
        del cells[0]
        self.arrival[name] = self.arrival[name] - 1 if self.arrival[name] else len(cells) - 1

    def cut(self, name: str, visits: int) -> None:
        """Keep only the first visits of a route."""
        cells, times, arrival = self[name]
        if visits < len(cells):
            self[name] = Route(cells[:visits], times[:visits], min(arrival, visits - 1))

    def cut_where_blocked(self) -> None:
        """End each route before a closed edge, and before a robot that stays in its way."""
        self._lock_zones()
        for cell, way in self.roadmap.closed:
            beyond = self.roadmap.neighbours[cell, way]
            for name, index, _ in self._kernel.visits(cell):
                if self.cells[name][index : index + 2] == [cell, beyond]:
                    self.cut(name, index + 1)
        unchecked = list(self.cells)
        while unchecked:
            if not (names := self.passed(unchecked[-1])):
                unchecked.pop()
                continue
            for name, index, _ in self.visits_after(names[0], len(self.cells[names[0]]) - 1):
                self.cut(name, index)
                unchecked.append(name)

    def _lock_zones(self) -> None:
        """Let the cells of each exclusive zone share one order, once at most one robot is in it."""
        zones = self.roadmap.exclusive
        if not self._zones:
            return
        inside = Counter(zones[[cells[0] for cells in self.cells.values()]].tolist())
        crowded = {zone for zone in self._zones if inside[zone] > 1}
        if crowded != self.crowded:
            changed, self.crowded = crowded ^ self.crowded, crowded
            for name, cells in self.cells.items():
                steps = enumerate(pairwise(zones[cells].tolist()), 1)
                self.cut(
                    name, next((k for k, (a, b) in steps if a != b and b in changed), len(cells))
                )
            locked = (zones >= 0) & ~np.isin(zones, list(crowded))
            self._kernel.set_locks(np.where(locked, zones, np.arange(len(zones), dtype=np.int32)))

    def moved_to(self, roadmap: Roadmap, pace: Pace) -> "DependencyGraph":
        """The same plan on another lattice, as far as its cells and edges are still there."""
        graph, old = DependencyGraph(roadmap, pace), self.roadmap.points
        barred = roadmap.no_waiting
        new = {cell: roadmap.at(old[cell]) for cell in set().union(*self.cells.values())}
        for name in self.cells:
            cells, times, arrival = self[name]
            if (first := new[cells[0]]) is None:
                continue
            kept, radius = [first], self.starts[name].radius if name in self.starts else 0.0
            for _, cell in pairwise(cells):
                if (there := new[cell]) is None or not (
                    there in roadmap.beside(kept[-1])
                    and roadmap.admits[kept[-1], roadmap.way(kept[-1], there)] >= radius
                ):
                    arrival = len(kept) - 1
                    break
                kept.append(there)
            while (
                len(kept) > 1 and barred[kept[-1]] > self.roadmap.no_waiting[cells[len(kept) - 1]]
            ):
                kept.pop()  # A new rule forbids it to wait there.
            graph[name] = Route(kept, times[: len(kept)], min(arrival, len(kept) - 1))
        return graph

    def free_cuts(
        self, names: Collection[str], least: Mapping[str, int] | None = None
    ) -> dict[str, int]:
        """The first visit at which each of these routes could end, if they all end at theirs."""
        cuts, moved = dict(least or dict.fromkeys(names, 0)), True
        while moved:
            moved = False
            for name in names:
                later = self.visits_after(name, cuts[name])
                if any(index <= cuts.get(other, index) for other, index, _ in later):
                    cuts[name], moved = cuts[name] + 1, True
        return cuts

    def append(self, paths: Mapping[str, Sequence[int]]) -> bool:
        """Add a plan in steps to the ends of the routes. False if only a part of it fits.

        Each move goes into a cell where no route ends, so the graph can still be driven. One into
        an exclusive zone that is taken is put off, and so are the moves that come after it.
        """
        left: list[tuple[str, int]] = []
        for step in range(1, max(map(len, paths.values()), default=0)):
            left += [
                (n, p[step]) for n, p in paths.items() if step < len(p) and p[step] != p[step - 1]
            ]
            while left != (left := self._append_moves(left)):
                pass
        for name in paths:
            (cells, times, _), target = self[name], self.targets[name]
            calls = target in cells and (cells[0] == target or self.starts[name].calls)
            self[name] = Route(cells, times, cells.index(target) if calls else len(cells) - 1)
        return not left

    def _append_moves(self, moves: list[tuple[str, int]]) -> list[tuple[str, int]]:
        """Returns those that cannot be made yet. Each robot and each cell keeps its order."""
        left, names, cells = [], set(), set()
        for name, cell in moves:
            if name in names or cell in cells or not self._kernel.append(name, cell):
                left.append((name, cell))
                names.add(name)
                cells.add(cell)
        return left
