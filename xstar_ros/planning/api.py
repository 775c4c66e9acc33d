"""The public calls."""

from collections import deque
from collections.abc import Iterator
from typing import Any

from xstar_ros.planning.cancel import Cancel
from xstar_ros.planning.grid import Cells, Grid
from xstar_ros.planning.options import Options
from xstar_ros.planning.search import Search
from xstar_ros.planning.solution import Solution


def plan(
    grid: Grid,
    starts: Cells,
    goals: Cells,
    *,
    time_limit: float | None = Options.time_limit,
    algorithm: str = Options.algorithm,
    target_bound: float = Options.target_bound,
    window_radius: int = Options.window_radius,
    window_growth: int = Options.window_growth,
    allow_rotations: bool = Options.allow_rotations,
    memory_limit_mb: float = Options.memory_limit_mb,
    seed: int = Options.seed,
    cancel: Cancel | None = None,
) -> Iterator[Solution]:
    """Yield collision-free plans, each with a lower cost or a higher lower bound than the last.

    The search ends at `target_bound`, after `time_limit` seconds from this call, on `cancel`, or
    when the caller leaves the loop. It raises `InvalidProblem`, `NoSolution`, or `BudgetExceeded`
    if it ends before the first plan.
    """
    options = Options(
        time_limit=time_limit,
        algorithm=algorithm,
        target_bound=target_bound,
        window_radius=window_radius,
        window_growth=window_growth,
        allow_rotations=allow_rotations,
        memory_limit_mb=memory_limit_mb,
        seed=seed,
    )
    return iter(Search(grid, starts, goals, options, cancel))


def solve(grid: Grid, starts: Cells, goals: Cells, **keywords: Any) -> Solution:
    """The last solution that `plan` would yield. It takes the same keywords."""
    return deque(plan(grid, starts, goals, **keywords), maxlen=1)[0]
