"""Improving a plan while it is driven."""

from collections import Counter

import numpy as np

from xstar_ros import Grid, Solution
from xstar_ros.fleet.driving.itinerary import Itinerary
from xstar_ros.fleet.driving.order import Move, as_paths, earliest_steps, one_by_one
from xstar_ros.fleet.jobs import SearchJob
from xstar_ros.planning.options import Options


class Cut:
    """Parts the plan one step beyond what is cleared. A search may replace the moves after it.

    Nobody waits for that search: the cut is void once a move after it has been cleared.
    """

    def __init__(self, itinerary: Itinerary) -> None:
        moves = itinerary.remaining()
        steps = earliest_steps(moves)
        self._after = Counter(move.robot for move, n in zip(moves, steps, strict=True) if n > 1)
        paths = as_paths(itinerary.cells, moves)
        self._robots = sorted(paths)
        self._paths = [paths[robot][1:] or paths[robot] for robot in self._robots]
        self.cost = sum(len(path) - 1 for path in self._paths)
        """The cost of the plan in force, from the cut on."""

    def job(self, grid: Grid, options: Options) -> SearchJob:
        starts, goals = [path[0] for path in self._paths], [path[-1] for path in self._paths]
        paths = [np.array(path, dtype=np.int32) for path in self._paths]
        return SearchJob(self._robots, grid, starts, goals, options, paths)

    def holds(self, itinerary: Itinerary) -> bool:
        return all(len(itinerary.moves[robot]) >= count for robot, count in self._after.items())

    def improved(self, itinerary: Itinerary, solution: Solution) -> Itinerary | None:
        """The plan with the solution after the cut, if it is cheaper and also quicker to drive."""
        if solution.cost >= self.cost:
            return None
        after = one_by_one(self._robots, solution.paths)
        candidate = itinerary.with_moves(self._before(itinerary) + after)
        if sum(candidate.arrivals()) >= sum(itinerary.arrivals()):
            return None
        self._after, self.cost = Counter(move.robot for move in after), solution.cost
        return candidate

    def _before(self, itinerary: Itinerary) -> list[Move]:
        before = [
            each
            for robot, moves in itinerary.moves.items()
            for each in list(moves)[: len(moves) - self._after[robot]]
        ]
        return [move for _, move in sorted(before)]
