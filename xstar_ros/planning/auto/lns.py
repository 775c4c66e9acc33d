"""Cheaper plans by adaptive large neighbourhood search (Li et al. 2021).

It replans a few agents at a time among the rest, and keeps the result unless it costs more.
"""

from dataclasses import dataclass
from random import Random

from xstar_ros.planning.board import Board, Steps
from xstar_ros.planning.kernels._native import Lns

SIZES = (1, 2, 4, 8, 16)
BATCH = 3000  # work between two choices of a destroyer
CHOICE = 300  # the work that a choice costs in Python
MEMORY = 0.98  # per batch: how much of its record a destroyer keeps
BOARDS = 8  # bitboards per step of the plan, above which they take too long to set up
BOARD_BYTES = 40


@dataclass
class _Destroyer:
    """One way to choose a neighbourhood, and its recent record."""

    blockers: bool  # or else bystanders
    size: int
    gain: float = 1.0
    work: float = 1.0


def lns(board: Board) -> Steps[None]:
    assert board.paths is not None
    budget, random, paths, cost = board.budget, Random(board.seed), list(board.paths), board.cost
    horizon = max(map(len, paths)) + 8
    boards = horizon * board.graph.tiles
    dense = boards <= min(BOARDS * cost, budget.spare // (4 * BOARD_BYTES))
    search = Lns(board.problem, paths, horizon if dense and not board.directed else 0)
    destroyers = [
        _Destroyer(kind, size) for size in SIZES for kind in (True, False) if kind or size > 1
    ]
    while True:
        until = budget.work + 10_000 + 2 * cost  # a report takes time in proportion to the plan
        while budget.work < until and cost > board.lower_bound:
            [chosen] = random.choices(
                destroyers, [((d.gain + 0.5) / d.work) ** 2 for d in destroyers]
            )
            before = budget.work
            gain = search.improve(chosen.blockers, chosen.size, BATCH, cost - board.lower_bound)
            budget.tick(CHOICE)
            cost -= gain
            chosen.gain = MEMORY * chosen.gain + gain
            chosen.work = MEMORY * chosen.work + budget.work - before
        if cost < board.cost:
            for agent, path in search.changes().items():
                paths[agent] = path
            board.offer(paths)
        yield
