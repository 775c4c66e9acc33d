"""The paper's baseline: one joint A* over all agents and the whole grid. It is optimal."""

from collections.abc import Sequence

from xstar_ros.planning.board import UNLIMITED, Board, Steps
from xstar_ros.planning.kernels._native import Outcome, SearchTree, Traffic
from xstar_ros.planning.nwa import SLICE


def whole_tree(board: Board, agents: Sequence[int], avoid: Traffic | None = None) -> SearchTree:
    """A joint search from the agents' starts to their goals, which no box restricts."""
    rows, cols = board.grid.shape
    starts = [board.starts[agent : agent + 1] for agent in agents]
    goals = [int(board.goals[agent]) for agent in agents]
    everywhere, parks = (0, 0, rows - 1, cols - 1), [True] * len(agents)
    return SearchTree(board.problem, agents, everywhere, 0, starts, goals, parks, avoid)


def astar(board: Board) -> Steps[None]:
    tree = whole_tree(board, list(board.agents))
    outcome = Outcome.PAUSED
    while outcome == Outcome.PAUSED:
        yield
        outcome = tree.search(UNLIMITED, SLICE)
        board.stats["expansions"] = tree.expansions
    if outcome == Outcome.NO_PATH:
        raise board.no_solution(board.agents)
    board.offer(tree.repair())
    board.prove_delay(board.cost - board.sum_of_distances)
