import numpy as np
import pytest

from benchmarks.cases import Case, Reference, reference_cases, sum_of_distances
from benchmarks.checks import cross_check, order_faults, plan_faults
from benchmarks.runs import Point, Run
from xstar_ros import Grid

ENDS = [(0, 0), (0, 1)]
SWAP = Case("small", "swap", np.zeros((2, 2), bool), ENDS, ENDS[::-1], Reference(2, 3, 6))


def test_a_collision_and_a_wrong_cost_are_faults():
    def faults(second, cost):
        paths = [np.array(ENDS), np.array(second)]
        return " ".join(plan_faults(SWAP, Grid(SWAP.blocked), paths, cost))

    detour = [(0, 1), (1, 1), (1, 0), (0, 0)]
    assert faults(detour, 4) == ""
    assert "costs 4" in faults(detour, 3)
    assert "invalid" in faults(ENDS[::-1], 2)


@pytest.mark.parametrize(("cost", "lower_bound"), [(5, 3), (6, 4), (4, 2)])
def test_a_plan_that_is_no_improvement_is_a_fault(cost, lower_bound):
    assert list(order_faults([Point(0, 5, 3), Point(1, cost, lower_bound)]))


@pytest.mark.parametrize(
    ("claim", "other_cost", "fault"),
    [((4, 4), 4, ""), ((2, 2), 4, "below"), ((7, 7), 8, "cost 6"), ((5, 5), 4, "cost 4")],
)
def test_claims_are_held_against_the_reference_and_other_solvers(claim, other_cost, fault):
    ours = Run("small", "swap", "auto", 1.0, trace=[Point(0, *claim)])
    cross_check(SWAP, [ours, Run("small", "swap", "lns2", 1.0, trace=[Point(0, other_cost)])])
    assert [fault in each for each in ours.faults] == [True] * bool(fault)


def test_each_suite_is_read_as_the_reference_reads_it(data):
    for case in {case.suite: case for case in reversed(reference_cases(data))}.values():
        found = sum_of_distances(case.blocked, case.starts, case.goals)
        assert found == case.reference.sum_of_distances, case.name
