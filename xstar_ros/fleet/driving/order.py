"""Plans without times: the moves in an order in which they can be made one after another.

The order of the moves into each cell is the action dependency graph of Hönig et al. (2019).
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xstar_ros.planning.grid import Cell


class Move(NamedTuple):
    robot: int
    source: Cell
    target: Cell


def one_by_one(robots: Sequence[int], paths: Sequence[NDArray[np.int32]]) -> list[Move]:
    """The moves of a plan without rotations, each into a cell that is empty by then."""
    steps: dict[int, list[Move]] = {}
    occupied = set()
    for robot, path in zip(robots, paths, strict=True):
        cells = [(row, col) for row, col in path.tolist()]
        occupied.add(cells[0])
        for step in range(1, len(cells)):
            if cells[step] != cells[step - 1]:
                steps.setdefault(step, []).append(Move(robot, cells[step - 1], cells[step]))
    ordered = []
    for step in sorted(steps):
        following = {move.target: move for move in steps[step]}
        for cell in [target for target in following if target not in occupied]:
            while (move := following.pop(cell, None)) is not None:
                ordered.append(move)
                occupied.add(cell)
                cell = move.source
                occupied.remove(cell)
        if following:
            raise ValueError(f"robots would wait for each other for ever at step {step}")
    return ordered


def earliest_steps(moves: Iterable[Move]) -> list[int]:
    """The first step in which each move can be made, if a robot may enter as another leaves."""
    busy: dict[int, int] = {}
    left: dict[Cell, int] = {}
    steps = []
    for robot, source, target in moves:
        step = busy[robot] = left[source] = max(busy.get(robot, 0) + 1, left.get(target, 0))
        steps.append(step)
    return steps


def driving_times(moves: Iterable[Move]) -> list[int]:
    """When each move ends if robots are cleared into empty cells only, and a turn takes a step."""
    busy: dict[int, int] = {}
    left: dict[Cell, int] = {}
    heading: dict[int, Cell] = {}
    times = []
    for robot, source, target in moves:
        direction = target[0] - source[0], target[1] - source[1]
        ready = busy.get(robot, 0) + (heading.get(robot, direction) != direction)
        time = busy[robot] = left[source] = max(ready, left.get(target, 0)) + 1
        heading[robot] = direction
        times.append(time)
    return times


def as_paths(starts: Mapping[int, Cell], moves: Sequence[Move]) -> dict[int, list[Cell]]:
    """Each robot's cell at every step, with every move made as early as it can be."""
    paths = {robot: [cell] for robot, cell in starts.items()}
    for (robot, source, target), step in zip(moves, earliest_steps(moves), strict=True):
        path = paths[robot]
        path += [source] * (step - len(path))
        path.append(target)
    return paths
