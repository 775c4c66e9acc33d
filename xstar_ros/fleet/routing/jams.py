"""Plans for a fleet in a *jam*, where robots get nowhere unless others are pushed aside.

A robot at work has to reach its goal only once, as it will then get another. So a few can be served
at a time, in whichever order is quickest. A plan that has all at their goals at once takes far more
moves, and is outdated by the first new goal.
"""

import math
import random
from collections.abc import Callable, Mapping
from itertools import accumulate

from xstar_ros.fleet.kernels._native import Trial
from xstar_ros.fleet.routing.costs import DISPLACE, WORTH_A_CHANGE
from xstar_ros.fleet.routing.dependencies import DependencyGraph, Route
from xstar_ros.fleet.routing.repair import Repairs

_FEWEST_STANDING, _STANDING = 3, 1 / 3  # a number, and a share of those on their way to goals
_PERIOD = 0.25  # seconds between two rounds of trials
_WORK = 75_000  # expansions for each round
_MOST_MOVES = 2_500  # of all robots to their goals: with more, a round has too few trials
_AFRESH = 1 / 3  # the share of the trials that keep nothing of the routes
_FORESIGHT = 45.0  # seconds in which an arrival loses most of its worth, as new goals change plans
_AT_ALL = 9.0  # seconds that it is worth to have a route to the goal, however late
_MOVE = 0.15  # seconds that each move costs, as it may turn out to be in vain
_FAVOUR = 0.25  # the power of a robot's weight that counts: in a jam, all have waited long


def is_jammed(graph: DependencyGraph) -> bool:
    """Whether many robots stand on their way, in a fleet that is small enough for the trials."""
    starts = {
        name: start for name, start in graph.starts.items() if start.calls and name in graph.targets
    }
    standing = sum(not start.rolls for start in starts.values())
    if standing < max(_FEWEST_STANDING, _STANDING * len(starts)):
        return False
    moves = accumulate(graph.arrival[name] + len(graph.intended(name)) for name in starts)
    return all(so_far < _MOST_MOVES for so_far in moves)


class Trials:
    """A trial keeps the routes up to some time, and from there brings the robots to their targets
    one by one, nearly in the order in which they would have arrived.
    """

    def __init__(self) -> None:
        self._tried_at, self._chance = -math.inf, random.Random(0)

    def improve(self, repairs: Repairs, now: float) -> bool:
        """Adopt the best trial of a round, if it is better than the plan in force."""
        if 0 <= now - self._tried_at < _PERIOD:
            return False
        graph, chance, self._tried_at = repairs.graph, self._chance, now
        weights = {name: repairs.prepare(name) ** _FAVOUR for name in graph.cells}
        # The others keep a route to their places, but get none by pushing: it might never end.
        weights = {n: w for n, w in weights.items() if graph.starts[n].calls or graph.arrives(n)}
        graph.retime()
        order, worth = sorted(weights, key=graph.due_at), _judge(graph, weights, now)
        most, best = worth(graph.pushed(math.inf, [], 0)) + 2 * WORTH_A_CHANGE, None
        span = min(max(graph.ends_at.values()) - now, 2 * _FORESIGHT)
        cut, tried, limit = math.inf, order, graph.work + _WORK
        while order and graph.work < limit:
            trial = graph.pushed(cut, tried, chance.getrandbits(32))
            if (value := worth(trial)) > most:
                most, best = value, trial
            cut, tried = now + span * chance.random() * (chance.random() > _AFRESH), list(order)
            for _ in range(chance.randint(1, 2)):
                tried.insert(chance.randrange(len(order)), tried.pop(chance.randrange(len(order))))
        return best is not None and _adopt(best, repairs)


def _judge(
    graph: DependencyGraph, weights: Mapping[str, float], now: float
) -> Callable[[Trial], float]:
    """The seconds that a trial is worth. It leaves out the prices that steer traffic."""
    settled = {
        name: start.reluctance
        for name, start in graph.starts.items()
        if start.reluctance > DISPLACE and graph.cells[name][0] == graph.targets[name]
    }

    def worth(trial: Trial) -> float:
        moves = trial.moves
        arrivals = sum(
            weights.get(name, 0.0) * (_FORESIGHT * math.exp((now - time) / _FORESIGHT) + _AT_ALL)
            for name, time in trial.arrivals.items()
        )
        upset = sum(reluctance for name, reluctance in settled.items() if moves[name])
        return arrivals - upset - _MOVE * sum(moves.values())

    return worth


def _adopt(trial: Trial, repairs: Repairs) -> bool:
    """Unless one more robot would have to stop where none is to wait."""
    graph = repairs.graph

    def stops() -> int:
        ends = (cells[-1] for name, cells in graph.cells.items() if not graph.is_complete(name))
        return graph.split_passages() + sum(graph.roadmap.no_waiting[end] for end in ends)

    def change() -> bool:
        before = stops()
        for name, route in trial.routes.items():
            if route != graph[name]:
                repairs.touch(name)
                graph[name] = Route(*route)
        return stops() <= before

    return repairs.attempt(change, forced=True)
