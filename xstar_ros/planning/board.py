"""What all planners share: the problem, the best plan so far and the best lower bound."""

from collections import Counter
from collections.abc import Generator, Iterable, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from xstar_ros.planning.errors import Message, NoSolution
from xstar_ros.planning.grid import Grid
from xstar_ros.planning.kernels._native import Budget, Problem
from xstar_ros.planning.options import Options
from xstar_ros.planning.window import Window

Path = NDArray[np.int32]  # one vertex per step, up to the last arrival
Result = TypeVar("Result")
Steps = Generator[None, None, Result]  # work that pauses often, so that its driver stays in charge

UNLIMITED = 2**60
BATCH = 5_000_000  # agents times cells
TWO_THREADS = 400_000  # agents times cells, above which a second thread repays its start


class Board:
    def __init__(
        self, grid: Grid, starts: Path, goals: Path, options: Options, budget: Budget
    ) -> None:
        self.grid, self.graph = grid, grid._graph
        self.starts, self.goals = starts, goals
        self.options, self.budget = options, budget
        self.seed = int(options.seed) % 2**64
        self.problem = Problem(
            self.graph, budget, starts, goals, bool(options.allow_rotations), self.seed
        )
        self.agents = range(len(starts))
        self.distances = self._find_distances()
        self.directed = bool(len(grid.one_way))
        if self.directed and max(self.distances, default=0) > len(self.graph):
            agent = self.distances.index(max(self.distances))
            raise NoSolution(Message("one-way edges keep {} from its goal", [agent]), [agent])
        self.sum_of_distances = sum(self.distances)
        self.paths: list[Path] | None = None
        self.cost = UNLIMITED
        self.lower_bound = self.sum_of_distances
        self.windows: Sequence[Window] = ()  # those of the planner now at work, for display
        self.stats: Counter[str] = Counter()

    def _find_distances(self) -> list[int]:
        """In batches, since Python handles signals only between calls to the kernels."""
        count, cells, found = len(self.agents), len(self.graph), []
        batch = max(2, BATCH // max(cells, 1))
        for first in range(0, count, batch):
            end = min(first + batch, count)
            found += self.problem.distances(first, end, (end - first) * cells > TWO_THREADS)
        return found

    def offer(self, paths: Sequence[Path]) -> None:
        """Keep a collision-free plan if it is the cheapest so far."""
        cost = sum(map(len, paths)) - len(paths)
        if cost < self.cost:
            self.paths, self.cost = list(paths), cost

    def prove_delay(self, delay: int) -> None:
        """Note that every plan costs at least `delay` more than the sum of distances."""
        self.lower_bound = max(self.lower_bound, self.sum_of_distances + delay)

    def distance(self, agents: Iterable[int]) -> int:
        return sum(self.distances[agent] for agent in agents)

    def no_solution(self, agents: Iterable[int]) -> NoSolution:
        """The error for agents that are proved unable to reach their goals together."""
        stuck = sorted(agents)
        starts, goals = (self.graph.cells(ends[stuck]) for ends in (self.starts, self.goals))
        trips = [
            Message("{} from {} to {}", [agent], tuple(start), tuple(goal))
            for agent, start, goal in zip(stuck[:6], starts.tolist(), goals.tolist(), strict=False)
        ]
        if len(stuck) > len(trips):
            trips.append(Message("and {} more", len(stuck) - len(trips)))
        how = "" if self.options.allow_rotations else " without rotating in a ring"
        listed = Message(", ".join(["{}"] * len(trips)), *trips)
        return NoSolution(Message("these cannot get past each other{}: {}", how, listed), stuck)
