"""No plan or bound contradicts the costs that other solvers found on the public benchmarks."""

from itertools import islice

import pytest

from benchmarks.cases import reference_cases
from xstar_ros import BudgetExceeded, Grid, plan
from xstar_ros.planning.check import first_fault, sum_of_costs


@pytest.fixture(scope="module")
def cases(data):
    by_suite = {}
    for case in reference_cases(data):
        by_suite.setdefault(case.suite, []).append(case)
    return by_suite


def check(case, grid, found):
    for solution in found:
        assert case.reference.sum_of_distances <= solution.lower_bound <= case.reference.most
        assert solution.cost >= case.reference.least
    for solution in found[:1] + found[-1:]:
        assert first_fault(grid, case.starts, case.goals, solution.paths) is None
        assert sum_of_costs(solution.paths) == solution.cost


@pytest.mark.parametrize("suite", ["small", "table2", "grids", "standard", "crowded"])
def test_auto(cases, suite):
    for case in cases[suite]:
        grid = Grid(case.blocked)
        solutions = plan(grid, case.starts, case.goals, time_limit=120)
        found = list(islice(solutions, 10 if suite == "crowded" else None))
        check(case, grid, found)
        assert found[-1].optimal or suite == "crowded", case.name


@pytest.mark.parametrize("algorithm", ["xstar", "nwa"])
def test_the_papers_planners(cases, algorithm):
    """They stall on large windows, so a memory limit ends them, the same way on every machine."""
    proved = 0
    for suite in ("small", "table2", "grids"):
        for case in cases[suite]:
            grid, limits = Grid(case.blocked), {"time_limit": None, "memory_limit_mb": 8}
            try:
                found = list(plan(grid, case.starts, case.goals, algorithm=algorithm, **limits))
            except BudgetExceeded:
                continue
            check(case, grid, found)
            proved += found[-1].optimal
    assert proved > 50
