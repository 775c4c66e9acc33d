"""Robots that must push each other aside: in the dependency graph, and at work in dead ends."""

import math
import random
from dataclasses import replace

import pytest

from xstar_ros.fleet.routing.dependencies import Route
from xstar_ros.fleet.settings import Settings
from xstar_ros.simulation.report import measure
from xstar_ros.simulation.shift import Shift

from .floors import room
from .test_dependencies import graph_on, place

LOADING = replace(Settings(), dwell=10.0)


def comb(teeth):
    """One-lane dead ends along a one-lane corridor."""
    racks = [(0.1 + 1.9 * k, 1.1, 1.1 + 1.9 * k, 5) for k in range(teeth + 1)]
    return room(1.2 + 1.9 * teeth, 5, racks)


def play(graph):
    """Make the moves in the order of their times. Returns where each robot stopped for its goal."""
    routes = {name: graph[name] for name in graph.cells}
    at = {name: route.cells[0] for name, route in routes.items()}
    moves = [
        (time, name, cell)
        for name, (cells, times, _) in routes.items()
        for cell, time in zip(cells[1:], times[1:], strict=True)
    ]
    for _, name, cell in sorted(moves):
        assert cell in graph.roadmap.beside(at[name])
        assert cell not in at.values()
        at[name] = cell
    return {name: route.cells[route.arrival] for name, route in routes.items()}


def test_pushing_gives_plans_that_can_be_driven_from_wherever_the_routes_are_cut():
    served = asked = 0
    for seed in range(20):
        chance, (graph, cells) = random.Random(seed), graph_on(comb(4))
        names = [f"r{k}" for k in range(len(cells) // 3)]
        ends = (dict(zip(names, chance.sample(cells, len(names)), strict=True)) for _ in "sg")
        place(graph, *ends)
        for cut in (math.inf, 30.0, 10.0, 20.0, 0.0):
            before = {name: graph[name] for name in names}
            trial = graph.pushed(cut, chance.sample(names, len(names)), seed)
            assert before == {name: graph[name] for name in names}
            for name, route in trial.routes.items():
                graph[name] = Route(*route)
            stops = play(graph)
            assert set(trial.arrivals) == {n for n in names if stops[n] == graph.targets[n]}
            graph.retime()
            served, asked = served + len(trial.arrivals), asked + len(names)
    assert served > 0.9 * asked


def test_a_robot_that_cannot_be_brought_to_its_goal_moves_nobody():
    graph, cells = graph_on(room(5, 1.0))
    place(graph, {"ada": cells[1], "bob": cells[3]}, {"ada": cells[-1], "bob": cells[3]})
    trial = graph.pushed(math.inf, ["ada"], 0)
    assert (set(trial.arrivals), trial.moves) == ({"bob"}, {"ada": 0, "bob": 0})


@pytest.mark.slow
def test_half_as_many_robots_again_get_as_much_done_in_a_comb():
    trips = dict.fromkeys((8, 12), 0)
    for count in trips:
        for seed in range(3):
            shift = Shift(comb(5), count, LOADING, seed=seed, dwell=10.0)
            shift.run(240)
            report = measure(shift)
            assert not (report.contact or shift.driven_off)
            trips[count] += report.trips
    assert trips[12] >= 0.9 * trips[8]


@pytest.mark.parametrize("seed", range(3))
def test_when_no_more_goals_come_all_robots_of_a_jam_end_at_theirs(seed):
    shift = Shift(comb(4), 9, LOADING, seed=seed, dwell=10.0)
    shift.run(40)
    assert shift.fleet.techniques()[0]["pushing"]
    shift.dispatcher.next_goal = lambda _: None
    assert shift.run(600, until=lambda: len(shift.status.arrived) == 9)
    shift.run(30)
    for name, goal in shift.dispatcher.goals.items():
        assert abs(shift.robots[name].point - goal.point) < 0.05
    assert not measure(shift).contact
