"""Checks a plan. It shares no code with the planners."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xstar_ros.planning.errors import Message
from xstar_ros.planning.grid import Cells, Grid

Ints = NDArray[np.int64]


def sum_of_costs(paths: Sequence[Any]) -> int:
    """The steps that all agents take up to their last arrivals."""
    total = 0
    for path in map(np.asarray, paths):
        away = np.flatnonzero((path != path[-1]).any(axis=1))
        total += int(away[-1]) + 1 if len(away) else 0
    return total


def first_fault(
    grid: Grid, starts: Cells, goals: Cells, paths: Sequence[Any], allow_rotations: bool = True
) -> str | None:
    """What is wrong with the plan: an agent's own fault, or else the earliest collision."""
    sources, targets = np.reshape(starts, (-1, 2)), np.reshape(goals, (-1, 2))
    if not len(paths) == len(sources) == len(targets):
        return f"there are {len(paths)} paths for {len(sources)} starts and {len(targets)} goals"
    ends = grid.closed_edges.astype(np.int64) @ (grid.shape[1], 1)
    closed = ends.min(axis=1) * grid.blocked.size + ends.max(axis=1)
    walks = []
    for agent, path in enumerate(map(np.asarray, paths)):
        if fault := _own_fault(grid, closed, path, sources[agent], targets[agent]):
            return Message("{} {}", [agent], fault)
        walks.append(path.astype(np.int64) @ (grid.shape[1], 1))
    if not walks:
        return None
    return min(_collisions(grid, walks, allow_rotations), default=(0, None))[1]


def _own_fault(grid: Grid, closed: Ints, path: Ints, start: Ints, goal: Ints) -> str | None:
    def cell(step: Any) -> tuple[int, ...]:
        return tuple(path[step].tolist())

    if path.ndim != 2 or path.shape[1] != 2 or len(path) == 0 or path.dtype.kind not in "iu":
        return "has a path that is no list of (row, col) cells"
    path = path.astype(np.int64)
    if (path[0] != start).any():
        return f"begins at {cell(0)}, not at its start {tuple(start.tolist())}"
    if (bad := ((path < 0) | (path >= grid.shape)).any(axis=1)).any():
        return f"is off the grid at {cell(bad.argmax())} at step {bad.argmax()}"
    if (bad := grid.blocked[path[:, 0], path[:, 1]]).any():
        return f"is on the blocked cell {cell(bad.argmax())} at step {bad.argmax()}"
    if (bad := np.abs(path[1:] - path[:-1]).sum(axis=1) > 1).any():
        step = bad.argmax() + 1
        return f"jumps from {cell(step - 1)} to {cell(step)} at step {step}"
    if len(closed):
        walk = path @ (grid.shape[1], 1)
        low, high = np.minimum(walk[1:], walk[:-1]), np.maximum(walk[1:], walk[:-1])
        if (bad := np.isin(low * grid.blocked.size + high, closed)).any():
            step = bad.argmax() + 1
            return f"crosses the closed edge from {cell(step - 1)} to {cell(step)} at step {step}"
    if len(grid.one_way):
        size, cells = grid.blocked.size, (grid.shape[1], 1)
        walk, (first, second) = path @ cells, (grid.one_way.astype(np.int64) @ cells).T
        if (bad := np.isin(walk[:-1] * size + walk[1:], second * size + first)).any():
            step = bad.argmax() + 1
            return f"goes the wrong way from {cell(step - 1)} to {cell(step)} at step {step}"
    if (path[-1] != goal).any():
        return f"ends at {cell(-1)}, not at its goal {tuple(goal.tolist())}"
    return None


def _collisions(grid: Grid, walks: list[Ints], allow_rotations: bool) -> Iterator[tuple[int, str]]:
    """The earliest collision of each kind, as (step, sentence). A walk holds cell numbers."""
    lengths = np.array([len(walk) for walk in walks])
    agent = np.repeat(np.arange(len(walks)), lengths)
    last = np.cumsum(lengths) - 1
    place = np.concatenate(walks)
    step = np.arange(len(place)) - (last - lengths + 1)[agent]

    def meeting(i: Any, j: Any) -> tuple[int, str]:
        a, b = sorted((agent[i], agent[j]))
        cell = divmod(int(place[i]), grid.shape[1])
        return int(step[i]), Message("{} are both at {} at step {}", [a, b], cell, step[i])

    stand = step * grid.blocked.size + place
    order = np.argsort(stand, kind="stable")
    if len(same := np.flatnonzero(np.diff(stand[order]) == 0)):
        yield meeting(order[same[0]], order[same[0] + 1])

    parked = _lookup(place, last[np.lexsort((step[last], place[last]))], place)
    if len(late := np.flatnonzero((parked >= 0) & (step > step[parked]))):
        visit = late[step[late].argmin()]
        yield meeting(visit, parked[visit])

    # Each move points at the move that leaves its target in the same step. Cycles are rings.
    moves = np.flatnonzero((np.diff(place) != 0) & (np.diff(agent) == 0))
    ahead = np.full(len(place) + 1, -1)
    ahead[moves] = _lookup(stand, order, step[moves] * grid.blocked.size + place[moves + 1])
    if allow_rotations:
        circling = moves[ahead[ahead[moves]] == moves]
    else:
        far = ahead
        for _ in range(len(walks).bit_length()):
            far = far[far]
        circling = far[far >= 0]
    if len(circling):
        ring = [circling[step[circling].argmin()]]
        while ahead[ring[-1]] != ring[0]:
            ring.append(ahead[ring[-1]])
        cell, when = divmod(int(place[ring[0]]), grid.shape[1]), int(step[ring[0]]) + 1
        deed = "swap cells" if len(ring) == 2 else "rotate in a ring"
        members = sorted(agent[ring].tolist())
        yield when, Message("{} {} at {} at step {}", members, deed, cell, when)


def _lookup(keys: Ints, order: Ints, wanted: Ints) -> Ints:
    """For each wanted key, the first index in `order` that has it, or -1. `order` sorts `keys`."""
    found = order[np.minimum(np.searchsorted(keys[order], wanted), len(order) - 1)]
    return np.where(keys[found] == wanted, found, -1)
