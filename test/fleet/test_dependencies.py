"""The dependency graph, and what routes cost to drive."""

import random
from dataclasses import replace

import numpy as np
import pytest

from xstar_ros import solve
from xstar_ros.fleet.routing.costs import Pace, Prices
from xstar_ros.fleet.routing.dependencies import DependencyGraph, Route, Start
from xstar_ros.fleet.routing.repair import Repairs
from xstar_ros.fleet.routing.roadmap import Roadmap
from xstar_ros.fleet.routing.windows import LocalRepair
from xstar_ros.fleet.settings import Settings
from xstar_ros.planning.check import first_fault
from xstar_ros.planning.options import Options
from xstar_ros.world.lattice.build import build_lattice

from ..planning.oracle import Case, optimum
from .floors import room

STEPS = {"N": (1, 0), "S": (-1, 0), "E": (0, 1), "W": (0, -1)}
OPTIONS = Options(allow_rotations=False)


def empty_graph(width=3.1, height=3.1, smooth=True):
    return graph_on(room(width, height), smooth)


def graph_on(occupancy, smooth=True):
    settings = Settings(smooth=smooth)
    lattice = build_lattice(occupancy, settings.for_lattice())
    cells = [tuple(cell) for cell in np.argwhere(~lattice.grid.blocked).tolist()]
    return DependencyGraph(Roadmap(lattice), Pace.of(settings)), cells


def path(start, way=""):
    return np.cumsum([start, *map(STEPS.get, way)], axis=0)


def place(graph, starts, goals=None):
    """Robots that stand, and the repairs for them."""
    number = graph.roadmap.number
    for name, start in starts.items():
        graph[name] = Route([number(start)], [0.0], 0)
        graph.set_start(name, Start(0.0, 0j, 0.5, 0.22))
        graph.aim(name, number((goals or starts)[name]))
    return Repairs(graph, lambda _: 1.0, 600.0)


def append(graph, paths):
    return graph.append({name: graph.roadmap.numbers(each) for name, each in paths.items()})


def paths_of(graph):
    """The plan as the solver has it: a (row, col) for every step."""
    return [
        graph.roadmap.cells(graph.cells[name]).repeat(np.diff([*at, at[-1] + 1]), axis=0)
        for name, at in graph.steps().items()
    ]


@pytest.mark.parametrize("seed", range(20))
def test_moves_are_ordered_into_empty_cells_and_retimed_no_later(seed):
    chance, (graph, cells) = random.Random(seed), empty_graph()
    grid, names = graph.roadmap.lattice.grid, list("abcdefgh")
    starts, goals = chance.sample(cells, 8), chance.sample(cells, 8)
    solution = solve(grid, starts, goals, allow_rotations=False, target_bound=100, time_limit=60)
    place(graph, dict(zip(names, starts, strict=True)))
    assert append(graph, dict(zip(names, solution.paths, strict=True)))
    paths = paths_of(graph)
    assert first_fault(grid, starts, goals, paths, allow_rotations=False) is None
    assert all(len(new) <= len(old) for new, old in zip(paths, solution.paths, strict=True))
    for name in graph.order():
        assert graph.cells[name][1] not in [route[0] for route in graph.cells.values()]
        graph.advance(name)
    assert [[graph.roadmap.number(goal)] for goal in goals] == list(graph.cells.values())


def test_a_rotation_is_never_put_in_force():
    graph, cells = empty_graph()
    ring = path(cells[0], "ENW")
    place(graph, {str(i): tuple(ring[i]) for i in range(4)})
    assert not append(graph, {str(i): ring[[i, i - 1]] for i in range(4)})
    assert all(len(route) == 1 for route in graph.cells.values())


@pytest.mark.parametrize("technique", ["priority", "windows"])
def test_repairs_give_valid_plans_whose_bound_is_true(technique):
    repaired = 0
    for seed in range(40):
        chance, (graph, cells) = random.Random(seed), empty_graph(3.1, 1.7)
        starts = dict(zip("abc", chance.sample(cells, 3), strict=True))
        goals, repairs = dict(starts), place(graph, starts)
        for name in "abc":
            goals[name] = chance.choice([cell for cell in cells if cell not in goals.values()])
            graph.aim(name, graph.roadmap.number(goals[name]))
            if technique == "priority":
                repairs.by_priority([name])
            else:
                LocalRepair([name, *repairs.in_the_way(name)], OPTIONS).begin(repairs)
            if not graph.is_complete(name):
                break
            repaired += 1
            grid, paths = graph.roadmap.lattice.grid, paths_of(graph)
            ends = list(starts.values()), list(goals.values())
            assert first_fault(grid, *ends, paths, allow_rotations=False) is None
            least = sum(graph.least_steps(n, c[0], c[-1]) for n, c in graph.cells.items())
            best = optimum(Case(grid.blocked, [], *ends, False))
            assert least <= best <= sum(len(each) - 1 for each in paths)
    assert repaired > 100


def test_a_window_that_is_still_ahead_keeps_its_tree_and_grows():
    reused = improved = 0
    for seed in range(30):
        chance, (graph, cells) = random.Random(seed), empty_graph(9, 2.4)
        starts, goals = (dict(zip("abcde", chance.sample(cells, 5), strict=True)) for _ in "sg")
        repairs = place(graph, starts, goals)
        repair = LocalRepair("abcde", replace(OPTIONS, window_radius=1))
        assert repair.begin(repairs)
        while repair.is_ahead(graph):
            improved += repair.grow(repairs)
        reused += repair._repair.board.stats["trees_reused"]
        ends = list(starts.values()), list(goals.values())
        assert first_fault(graph.roadmap.lattice.grid, *ends, paths_of(graph), False) is None
    assert reused > 10
    assert improved


def test_a_repair_does_the_same_work_however_many_robots_are_elsewhere():
    work = []
    for others in (0, 150):
        graph, cells = empty_graph(40, 12)
        starts = {"a": cells[0], "b": tuple(path(cells[0], "EEEE")[-1])}
        far = [cell for cell in cells if cell[1] > 25][:others]
        goals = {"a": starts["b"], "b": starts["a"]}
        parked = {f"p{k}": cell for k, cell in enumerate(far)}
        repairs = place(graph, starts | parked, goals | parked)
        before = graph.work
        assert LocalRepair("ab", OPTIONS).begin(repairs)
        work.append(graph.work - before)
        assert set(repairs.changed) == {"a", "b"}
    assert work[0] == work[1]


def test_a_plan_with_fewer_steps_that_is_slower_to_drive_costs_more():
    costs = []
    for way in ("NE" * 4 + "E" * 6, "N" * 5 + "E" * 10 + "S"):
        graph, cells = empty_graph(12, 6, smooth=False)
        place(graph, {"a": cells[0]}, {"a": tuple(path(cells[0], way)[-1])})
        append(graph, {"a": path(cells[0], way)})
        graph.retime()
        costs.append(graph.cost("a", 0.0, Prices()))
    assert costs[1] < costs[0]


@pytest.mark.parametrize("calls", [True, False])
def test_only_a_robot_with_business_at_its_target_goes_there_before_a_passer_by(calls):
    graph, cells = empty_graph(16, 1.9)
    (row, col), number = cells[0], graph.roadmap.number
    starts = {"passer": (row, col), "ada": (row + 1, col + 15)}
    repairs = place(graph, starts, {"passer": (row, col + 19), "ada": (row, col + 15)})
    graph.set_start("ada", graph.starts["ada"]._replace(calls=calls))
    assert append(graph, {"passer": path((row, col), "E" * 19)})
    assert repairs.by_priority(["ada"])
    assert graph.cells["ada"].count(number((row, col + 15))) == 1 + calls


def test_cutting_a_route_cuts_those_that_would_run_into_it():
    graph, cells = empty_graph(12, 1.0)
    row, col = cells[0]
    place(graph, {name: (row, col + k) for k, name in enumerate("cba")})
    assert append(graph, {name: path((row, col + k), "E" * 8) for k, name in enumerate("cba")})
    graph.cut("a", 3)
    graph.cut_where_blocked()
    assert [graph.roadmap.cell(graph.cells[name][-1])[1] - col for name in "abc"] == [4, 3, 2]
    assert len(graph.order()) == 6
