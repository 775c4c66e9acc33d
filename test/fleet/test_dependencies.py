"""The dependency graph, and what routes cost to drive."""

import random

import numpy as np
import pytest

from xstar_ros import solve
from xstar_ros.fleet.routing.costs import Pace
from xstar_ros.fleet.routing.dependencies import DependencyGraph, Start
from xstar_ros.fleet.routing.repair import Repairs
from xstar_ros.fleet.routing.roadmap import Roadmap
from xstar_ros.fleet.settings import Settings
from xstar_ros.planning.check import first_fault
from xstar_ros.planning.options import Options
from xstar_ros.world.lattice.build import build_lattice

from ..planning.oracle import Case, optimum
from .floors import room

STEPS = {"N": (1, 0), "S": (-1, 0), "E": (0, 1), "W": (0, -1)}
OPTIONS = Options(allow_rotations=False)


def empty_graph(width=3.1, height=3.1, smooth=True):
    settings = Settings(smooth=smooth)
    lattice = build_lattice(room(width, height), settings.for_lattice())
    cells = [tuple(cell) for cell in np.argwhere(~lattice.grid.blocked).tolist()]
    return DependencyGraph(Roadmap(lattice), Pace.of(settings)), cells


def path(start, way=""):
    return np.cumsum([start, *map(STEPS.get, way)], axis=0)


def repairs_for(graph, paths, goals):
    graph.set_paths(paths)
    for name in paths:
        graph.set_ready(name, Start(0.0, 0j))
    targets = {name: graph.roadmap.number(goal) for name, goal in goals.items()}
    return Repairs(graph, targets, dict.fromkeys(paths, 1.0), OPTIONS, 0.0)


@pytest.mark.parametrize("seed", range(20))
def test_moves_are_ordered_into_empty_cells_and_retimed_no_later(seed):
    chance, (graph, cells) = random.Random(seed), empty_graph()
    grid, names = graph.roadmap.grid, list("abcdefgh")
    starts, goals = chance.sample(cells, 8), chance.sample(cells, 8)
    solution = solve(grid, starts, goals, allow_rotations=False, target_bound=100, time_limit=60)
    graph.set_paths(dict(zip(names, solution.paths, strict=True)))
    paths = list(graph.paths().values())
    assert first_fault(grid, starts, goals, paths, allow_rotations=False) is None
    assert all(len(new) <= len(old) for new, old in zip(paths, solution.paths, strict=True))
    for name in graph.kernel.order():
        assert graph.cells[name][1] not in [route[0] for route in graph.cells.values()]
        graph.advance(name)
    assert [[graph.roadmap.number(goal)] for goal in goals] == list(graph.cells.values())


def test_a_rotation_is_never_put_in_force():
    graph, cells = empty_graph()
    ring = path(cells[0], "ENW")
    graph.set_paths({str(i): ring[[i, i - 1]] for i in range(4)})
    assert graph.kernel.predict(0.0, False) is None
    assert all(graph.kernel.ahead_of(name) for name in graph.cells)
    with pytest.raises(ValueError, match="never be made"):
        graph.paths()


@pytest.mark.parametrize("technique", ["priority", "windows"])
def test_repairs_give_valid_plans_that_cost_no_less_than_the_optimum(technique):
    repaired = 0
    for seed in range(40):
        chance, (graph, cells) = random.Random(seed), empty_graph(3.1, 1.7)
        starts = dict(zip("abc", chance.sample(cells, 3), strict=True))
        goals = dict(starts)
        repairs = repairs_for(graph, {n: path(cell) for n, cell in starts.items()}, goals)
        for name in "abc":
            goals[name] = chance.choice([cell for cell in cells if cell not in goals.values()])
            repairs.targets[name] = graph.roadmap.number(goals[name])
            by_priority = technique == "priority"
            change = repairs.by_priority([name]) if by_priority else repairs.by_windows(name, 1)
            if change is None:
                break
            repairs.adopt(change)
            repaired += 1
            grid, paths = graph.roadmap.grid, list(graph.paths().values())
            ends = list(starts.values()), list(goals.values())
            assert first_fault(grid, *ends, paths, allow_rotations=False) is None
            least = sum(graph.kernel.distance(n, c[-1])[1] for n, c in graph.cells.items())
            best = optimum(Case(grid.blocked, [], *ends, False))
            assert least <= best <= sum(len(each) - 1 for each in paths)
    assert repaired > 100


def test_a_plan_with_fewer_steps_that_is_slower_to_drive_costs_more():
    graph, cells = empty_graph(12, 6, smooth=False)
    start, goal = cells[0], tuple(path(cells[0], "NE" * 4 + "E" * 6)[-1])
    stairs, detour = (
        repairs_for(graph, {"a": path(start, way)}, {"a": goal}).cost
        for way in ("NE" * 4 + "E" * 6, "N" * 5 + "E" * 10 + "S")
    )
    assert detour < stairs


def test_cutting_a_route_cuts_those_that_would_run_into_it():
    graph, cells = empty_graph(12, 1.0)
    row, col = cells[0]
    graph.set_paths({name: path((row, col + k), "E" * 8) for k, name in enumerate("cba")})
    graph.cut("a", 3)
    graph.cut_where_blocked()
    assert [graph.roadmap.cell(graph.cells[name][-1])[1] - col for name in "abc"] == [4, 3, 2]
    assert graph.kernel.predict(0.0, False) is not None
