"""The package's validator against the tests' own."""

import random

import pytest

from xstar_ros import Grid
from xstar_ros.planning.check import first_fault, sum_of_costs

from .cases import grid_of, random_case
from .oracle import is_valid

GRID = Grid([[0, 0, 0], [0, 0, 1]], [((0, 1), (0, 2))])
SQUARE = [(0, 0), (0, 1), (1, 1), (1, 0)]


@pytest.mark.parametrize(
    ("paths", "fault"),
    [
        ([[(0, 0), (1, 1)]], "agent 0 jumps from (0, 0) to (1, 1) at step 1"),
        ([[(1, 1), (1, 2)]], "agent 0 is on the blocked cell (1, 2) at step 1"),
        ([[(0, 0), (-1, 0)]], "agent 0 is off the grid at (-1, 0) at step 1"),
        ([[(0, 2), (0, 1)]], "agent 0 crosses the closed edge from (0, 2) to (0, 1) at step 1"),
        (
            [[(0, 0)], [(1, 1), (1, 0), (0, 0), (0, 1)]],
            "agents 0 and 1 are both at (0, 0) at step 2",
        ),
        ([[(0, 0), (0, 1)], [(0, 1), (0, 0)]], "agents 0 and 1 swap cells"),
        ([[SQUARE[i - 1], SQUARE[i]] for i in range(4)], "agents 0, 1, 2 and 3 rotate in a ring"),
    ],
)
def test_the_fault_is_named(paths, fault):
    starts, goals = [p[0] for p in paths], [p[-1] for p in paths]
    assert first_fault(GRID, starts, goals, paths, allow_rotations=False).startswith(fault)


def test_wrong_ends_are_named():
    assert "begins at (0, 1)" in first_fault(GRID, [(0, 0)], [(0, 1)], [[(0, 1)]])
    assert "ends at (0, 0)" in first_fault(GRID, [(0, 0)], [(0, 1)], [[(0, 0)]])


def test_only_waits_after_the_last_arrival_are_free():
    assert sum_of_costs([[(0, 0), (0, 0), (0, 1), (0, 0), (0, 0)], [(1, 1), (1, 1)]]) == 3


def test_it_agrees_with_the_oracle_on_random_walks():
    verdicts = []
    for seed in range(3000):
        case, rng = random_case(seed, [(2, 2), (2, 3), (3, 4)], [2, 3, 4]), random.Random(seed)
        paths = [[start] for start in case.starts]
        for path in paths:
            for _ in range(rng.randrange(4)):
                path.append(rng.choice(case.moves(path[-1])))
        case.goals = [path[-1] for path in paths]
        fault = first_fault(grid_of(case), case.starts, case.goals, paths, case.rotations)
        assert (fault is None) == is_valid(case, paths), (case, paths)
        verdicts.append(fault is None)
    assert 300 < sum(verdicts) < 2700
