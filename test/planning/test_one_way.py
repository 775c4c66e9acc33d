"""Grids with one-way edges, against the exhaustive oracle."""

import random

import numpy as np
import pytest

from xstar_ros import Grid, InvalidProblem, NoSolution, plan, solve
from xstar_ros.planning.check import first_fault

from .oracle import Case, is_valid, optimum


def random_case(seed):
    chance = random.Random(seed)
    rows, cols = chance.choice([(2, 4), (3, 3), (3, 4), (3, 6), (4, 4), (2, 11)])
    blocked = [[chance.random() < 0.08 for _ in range(cols)] for _ in range(rows)]
    cells = [(r, c) for r in range(rows) for c in range(cols) if not blocked[r][c]]
    edges = [(a, b) for a in cells for b in ((a[0] + 1, a[1]), (a[0], a[1] + 1)) if b in cells]
    share, agents = chance.choice([0.15, 0.3, 0.6]), chance.randint(2, 4 if len(cells) < 13 else 3)
    one_way = [edge[:: chance.choice([1, -1])] for edge in edges if chance.random() < share]
    ends = chance.sample(cells, agents), chance.sample(cells, agents)
    return Case(blocked, [], *ends, chance.random() < 0.5, tuple(one_way))


@pytest.mark.parametrize("first", range(0, 400, 100))
def test_every_algorithm_finds_the_optimum_and_claims_no_false_bound(first):
    solved = 0
    for seed in range(first, first + 100):
        case = random_case(seed)
        grid, best = Grid(case.blocked, one_way=case.one_way), optimum(case)
        for algorithm in ("auto", "xstar", "nwa", "astar"):
            options = {"allow_rotations": case.rotations, "window_radius": 1, "time_limit": 60}
            plans = (
                plan(grid, case.starts, case.goals, algorithm=algorithm, **options)
                if best is not None
                else None
            )
            if plans is None:
                with pytest.raises(NoSolution):
                    solve(grid, case.starts, case.goals, algorithm=algorithm, **options)
                continue
            for each in plans:
                assert is_valid(case, each.paths), (seed, algorithm)
                assert each.lower_bound <= best <= each.cost, (seed, algorithm)
            assert (each.cost, each.optimal) == (best, True), (seed, algorithm)
        solved += best is not None
    assert solved > 30


def test_a_crowd_on_alternating_lanes_gets_a_valid_plan():
    rows, cols = np.indices((25, 25))
    blocked, chance = (rows % 3 > 0) & (cols % 3 > 0), random.Random(0)
    lanes = [((k, i), (k, i + 1))[:: (-1) ** k] for k in range(3, 24, 3) for i in range(24)]
    grid, cells = Grid(blocked, one_way=lanes), np.argwhere(~blocked).tolist()
    starts, goals = chance.sample(cells, 60), chance.sample(cells, 60)
    best = solve(grid, starts, goals, target_bound=1.5, time_limit=60)
    assert first_fault(grid, starts, goals, best.paths) is None


def test_the_checker_and_the_grid_name_what_is_wrong():
    grid = Grid([[0, 0]], one_way=[((0, 0), (0, 1))])
    assert (grid.neighbours((0, 0)), grid.neighbours((0, 1))) == ([(0, 1)], [])
    assert "wrong way" in first_fault(grid, [(0, 1)], [(0, 0)], [np.array([(0, 1), (0, 0)])])
    with pytest.raises(InvalidProblem, match="one-way edge"):
        Grid([[0, 0, 0]], one_way=[((0, 0), (0, 2))])
