"""Times this package's planners."""

import gc
from contextlib import suppress
from time import perf_counter

import numpy as np

from benchmarks.cases import Case
from benchmarks.checks import order_faults, plan_faults
from benchmarks.runs import Point, Run
from xstar_ros import BudgetExceeded, Grid, NoSolution, solve
from xstar_ros.planning.options import Options
from xstar_ros.planning.search import Search


def warm_up() -> None:
    """Load the code that a first call would load, as in a node that has planned before."""
    solve(Grid(np.zeros((3, 3), dtype=bool)), [(1, 0), (1, 2)], [(1, 2), (1, 0)])


def run_planner(case: Case, run: Run, **options: int) -> None:
    """Fill in `run`. The clock covers all that `plan` does; plans are checked after it stops."""
    grid, solutions = Grid(case.blocked), []
    gc.collect()
    began = perf_counter()
    chosen = Options(algorithm=run.solver, time_limit=run.time_limit, **options)
    search = Search(grid, case.starts, case.goals, chosen)
    try:
        with suppress(BudgetExceeded):
            for solution in search:
                run.trace.append(Point(perf_counter() - began, solution.cost, solution.lower_bound))
                if not solutions:
                    run.first_stats = dict(search.stats)
                solutions.append(solution)
    except NoSolution as error:
        run.faults.append(f"declared impossible: {error}")
    run.returned = perf_counter() - began
    run.stats = dict(search.stats)
    run.faults += order_faults(run.trace)
    for solution in solutions:
        run.faults += plan_faults(case, grid, solution.paths, solution.cost)
