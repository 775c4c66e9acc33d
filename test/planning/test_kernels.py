"""The kernels refuse bad arguments; none can crash them."""

import random
from contextlib import suppress

import numpy as np
import pytest

from xstar_ros import Grid, plan
from xstar_ros.planning.kernels import _native as native

NO_EDGES = np.empty((0, 2, 2), np.int32)
NUMBERS = [-(2**31), -1, 0, 0, 1, 1, 2, 3, 5, 11, 12, 99, 2**30, 2**31 - 1, 2**62]


def make_problem(rows, cols):
    graph = native.Graph(np.zeros((rows, cols), bool), NO_EDGES, NO_EDGES)
    budget = native.Budget(0.5, 2**24, None)
    return graph, native.Problem(graph, budget, np.array([0, 2]), np.array([2, 0]), False, 0)


def make_objects():
    graph, problem = make_problem(3, 4)
    path, free = np.array([0, 1, 2]), native.Constraints(problem)
    traffic = native.Traffic(problem)
    traffic.put(0, path)
    leads = [path[:1], path[2:]]
    return [
        *(graph, problem, traffic, free, native.SafeIntervalSearch(problem)),
        *(native.Mdd.build(problem, agent, free, 3, 1000) for agent in (0, 1)),
        native.SearchTree(problem, [0, 1], (0, 0, 1, 2), 1, leads, [2, 0], [True] * 2, traffic),
        native.Lacam(problem, [0, 1], True),
        native.Lns(problem, [path, np.array([2, 6, 5, 4, 0])], 9),
        native.PuzzleSearch(problem),
        native.Traffic(make_problem(9, 9)[1]),
    ]


def arity(function):
    """Counts the arguments in the signature that pybind11 writes into the docstring."""
    return max(line.count("arg") for line in function.__doc__.splitlines() if "->" in line)


@pytest.mark.parametrize("seed", range(10))
def test_random_calls_raise_or_return(seed):
    rng, returned = random.Random(seed), 0

    def numbers():
        return [rng.choice(NUMBERS[:-1]) for _ in range(rng.choice((0, 1, 2, 2, 4)))]

    makers = [
        *[lambda: rng.choice(NUMBERS)] * 4,
        *[numbers] * 2,
        lambda: [numbers(), numbers()],
        lambda: rng.choice(([0, 1, 2], [2, 1, 0], [[0], [2]], [[0, 0], [2, 2]], [True] * 2, None)),
        *[lambda: rng.choice(objects)] * 2,
    ]
    for _ in range(100):
        objects = make_objects()
        for _ in range(100):
            target = rng.choice(objects)
            names = [n for n in dir(target) if n[0] != "_" and callable(getattr(target, n))]
            function = getattr(target, rng.choice(names))
            arguments = [rng.choice(makers)() for _ in range(arity(function))]
            with suppress(TypeError, ValueError, MemoryError, native.Stopped):
                function(*arguments)
                returned += 1
    assert returned > 1000


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda p: native.Traffic(None), "None"),
        (lambda p: native.Traffic(p).put(0, np.array([0, 2])), "jumps"),
        (lambda p: native.Traffic(p).put(0, np.array([0, 1])), "wrong ends"),
        (lambda p: native.Traffic(p).path(2), "no such agent"),
        (lambda p: native.Lacam(p, [0, 0], False), "repeats"),
        (lambda p: native.SearchTree(p, [0], (0,) * 4, 0, [[0]], [12], [False], None), "vertex"),
    ],
)
def test_the_refusal_says_why(call, words):
    with pytest.raises(ValueError, match=words):
        call(make_problem(3, 4)[1])


def test_a_ring_hidden_by_another_collision_is_found_once_that_is_gone():
    graph = native.Graph(np.zeros((4, 4), bool), NO_EDGES, NO_EDGES)
    ring = [(1, 1), (1, 2), (2, 2), (2, 1)]
    for agent in range(4):
        # The fifth agent first swaps with one of the ring, and then keeps away.
        others = [[ring[i]] * 2 + [ring[(i + 1) % 4]] for i in range(4)]
        here, there = ring[agent], ring[(agent + 1) % 4]
        outside = [(3 * r - 3, c) for r, c in (there, here)]
        meddling = [outside[0], there, here, outside[1]]
        away = next(plan(Grid(np.pad(np.ones((2, 2)), 1)), [outside[0]], [outside[1]])).paths[0]
        paths = [graph.vertices(np.array(path)) for path in (*others, meddling)]
        starts, goals = (np.array([path[i] for path in paths]) for i in (0, -1))
        budget = native.Budget(60.0, 2**24, None)
        traffic = native.Traffic(native.Problem(graph, budget, starts, goals, False, 0))
        for last in range(4):
            for index in (4, 0, 1, 2, 3):
                traffic.put(index, paths[index])
            traffic.collisions(9)
            traffic.put(last, paths[last])
            traffic.collisions(9)
            traffic.put(4, graph.vertices(away))
            assert traffic.collisions(9) == [(2, True, [0, 1, 2, 3])]
