"""Which technique works when.

A technique is a function from the board to `Steps`: it reads the best plan there, and posts plans
and bounds. Turns are shared out by counted work, never by the clock, so every run is the same.
Those that reason from moves being reversible sit out on a grid with one-way edges.
"""

from collections.abc import Callable
from dataclasses import dataclass

from xstar_ros.planning.auto.bottlenecks import bottlenecks
from xstar_ros.planning.auto.lacam import guided_lacam, lacam
from xstar_ros.planning.auto.lns import lns
from xstar_ros.planning.auto.prove import prove
from xstar_ros.planning.auto.puzzle import is_puzzle, placings, solve_puzzle
from xstar_ros.planning.auto.repair import repair
from xstar_ros.planning.board import Board, Steps

CROWDED = 1.5  # steps of travel per free cell, above which collisions are no longer sparse
PATIENCE = 200  # work per step of travel that window repair gets before others join it
CONGESTED = 1.1  # a plan's cost over the sum of distances, above which it pays to plan again
PUZZLE_START = 50_000  # work that each other technique gets before the puzzle search,
PUZZLE_START_PER_PLACING = 0.5  # and more where that may take long: with room, they often win
PAUSE = 500  # the work that a pause costs in Python


@dataclass(eq=False)
class Worker:
    steps: Steps[None]
    share: Callable[[], float] = lambda: 1.0
    spent: float = 0.0  # work divided by share: the worker that has spent least goes next


def auto(board: Board) -> Steps[None]:
    budget = board.budget
    patience = PATIENCE * (board.sum_of_distances + 1000)
    if not _is_crowded(board):
        deadline = budget.work + patience
        yield from _take_turns(
            board, [Worker(repair(board))], lambda: board.paths is None and budget.work < deadline
        )
    # The proof joins a LaCAM search that drags on: it may show that a few agents are stuck.
    racers = [Worker(lacam(board)), Worker(prove(board), lambda: 0.5, spent=patience)]
    if puzzle := not board.directed and is_puzzle(board):
        wait = PUZZLE_START + PUZZLE_START_PER_PLACING * placings(board)
        racers.append(Worker(solve_puzzle(board), lambda: 2.0, spent=max(patience, wait)))
    yield from _take_turns(board, racers, lambda: board.paths is None)
    if board.paths is None:
        raise MemoryError
    del racers
    congested = (
        not board.directed
        and _is_crowded(board)
        and board.cost > CONGESTED * board.sum_of_distances
    )
    if congested:
        yield from _take_turns(board, [Worker(guided_lacam(board))], lambda: True)
    progress, provers = _Progress(board), [Worker(prove(board))]
    if puzzle:  # its search is sure to finish, so it then takes nearly all turns
        provers.append(Worker(solve_puzzle(board), lambda: 100.0, spent=wait))
    if congested:
        provers.append(Worker(bottlenecks(board)))
    workers = [Worker(lns(board), progress.share), *provers]
    yield from _take_turns(
        board,
        workers,
        lambda: (
            board.cost > board.lower_bound
            and (any(prover in workers for prover in provers) or progress.freshness() > 0.5)
        ),
    )


def _is_crowded(board: Board) -> bool:
    return board.sum_of_distances > CROWDED * len(board.graph)


class _Progress:
    """How well the search for cheaper plans is going."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._cost = board.cost
        self._began = self._gained_at = board.budget.work

    def freshness(self) -> float:
        """1 just after a gain, and a half once as much work again has brought none."""
        now = self._board.budget.work
        if self._board.cost < self._cost:
            self._cost, self._gained_at = self._board.cost, now
        return (self._gained_at - self._began + 1e5) / (now - self._began + 1e5)

    def share(self) -> float:
        """Its share against the proof's 1: high while the gap is wide and gains keep coming."""
        board = self._board
        gap_per_agent = (board.cost - board.lower_bound) / len(board.agents)
        return min(max(2 * gap_per_agent * self.freshness(), 0.1), 10.0)


def _take_turns(board: Board, workers: list[Worker], needed: Callable[[], bool]) -> Steps[None]:
    """Run the workers while needed. One that runs out of memory leaves the rest to go on."""
    budget = board.budget
    while workers and needed():
        worker = min(workers, key=lambda w: w.spent)
        before = budget.work
        try:
            next(worker.steps)
        except (StopIteration, MemoryError):
            workers.remove(worker)
        budget.tick(PAUSE)
        worker.spent += (budget.work - before) / worker.share()
        yield
