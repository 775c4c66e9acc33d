"""Capsules against sampled distances, and the order of moves."""

import random

import numpy as np
import pytest

from xstar_ros import Grid, solve
from xstar_ros.fleet.driving.claims import Capsule, Claims, Widths
from xstar_ros.fleet.driving.order import as_paths, one_by_one
from xstar_ros.planning.check import first_fault
from xstar_ros.world.settings import LatticeSettings

WIDTHS = Widths.of(LatticeSettings())


def random_capsule(chance, side):
    start = complex(chance.uniform(-side, side), chance.uniform(-side, side))
    step = chance.choice([0, 1, 1j, complex(chance.uniform(-2, 2), chance.uniform(-2, 2))])
    return Capsule(start, start + step, chance.choice([WIDTHS.close, WIDTHS.lane]))


def test_overlaps_and_intrusions_agree_with_sampling():
    chance, seen = random.Random(0), set()
    for _ in range(1500):
        move, held = random_capsule(chance, 1), random_capsule(chance, 1)
        way, there = (np.linspace(c.start, c.end, 150) for c in (move, held))
        distances = np.abs(way[:, None] - there).min(axis=1)
        room = move.width + held.width
        if abs(distances.min() - room) > 0.02:
            assert move.overlaps(held) == held.overlaps(move) == (distances.min() < room)
        if distances.min() < min(room, distances[0]) - 0.02:
            assert move.intrudes_on(held)
        elif distances[0] > 0.05 and (np.diff(distances) > 0.001).all():
            assert not move.intrudes_on(held)
        seen.add((move.overlaps(held), move.intrudes_on(held)))
    assert seen == {(False, False), (True, False), (True, True)}


def test_the_index_finds_what_a_full_scan_finds():
    chance, claims, held = random.Random(1), Claims(WIDTHS), {}
    for _ in range(1000):
        robot = chance.randrange(30)
        claims[robot] = held[robot] = [
            random_capsule(chance, 8) for _ in range(chance.randrange(4))
        ]
        probe = random_capsule(chance, 8)
        scanned = [r for r in sorted(held) if r != robot and any(map(probe.overlaps, held[r]))]
        assert claims.overlapping(robot, probe) == scanned


@pytest.mark.parametrize("seed", range(20))
def test_moves_are_ordered_into_empty_cells_and_retimed_no_later(seed):
    chance = random.Random(seed)
    grid, cells = Grid(np.zeros((4, 4), bool)), list(np.ndindex(4, 4))
    starts, goals = chance.sample(cells, 8), chance.sample(cells, 8)
    solution = solve(grid, starts, goals, allow_rotations=False, target_bound=100, time_limit=60)
    moves, at = one_by_one(range(8), solution.paths), list(starts)
    for robot, source, target in moves:
        assert at[robot] == source
        assert target not in at
        at[robot] = target
    assert at == goals
    paths = [np.array(path) for path in as_paths(dict(enumerate(starts)), moves).values()]
    assert first_fault(grid, starts, goals, paths, allow_rotations=False) is None
    assert all(len(new) <= len(old) for new, old in zip(paths, solution.paths, strict=True))


def test_a_rotation_is_never_put_in_force():
    ring = [(0, 0), (0, 1), (1, 1), (1, 0)]
    paths = [np.array([ring[i], ring[i - 1]]) for i in range(4)]
    with pytest.raises(ValueError, match="for ever"):
        one_by_one(range(4), paths)
