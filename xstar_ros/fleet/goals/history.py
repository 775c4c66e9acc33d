"""The floor as it was on earlier maps, which tells a shut door from a wall."""

from collections import deque

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from xstar_ros.world.arrays import Points
from xstar_ros.world.lattice.lattice import Lattice
from xstar_ros.world.placement.ways import REACH

_MAPS_KEPT = 32


class _Floor:
    """Little enough of a lattice to keep many."""

    def __init__(self, lattice: Lattice) -> None:
        self._obstacles, self._reach = lattice.obstacles, REACH * lattice.settings.lane_gap
        self._points, self._open = lattice.positions.ravel(), lattice.regions.ravel() >= 0
        edges, largest = lattice.open_edges(), (lattice.widest or lattice).settings.robot_radius
        self._edges = (edges @ [lattice.grid.shape[1], 1]).astype(np.int32)
        self._admits = lattice.admits(edges, largest).astype(np.float32)

    def way(self, start: complex, goal: complex, radius: float) -> Points | None:
        first, cell = self._cell(start), self._cell(goal)
        if first is None or cell is None:
            return None
        a, b = self._edges[self._admits >= radius].T
        graph = sparse.csr_matrix((np.ones(len(a)), (a, b)), (len(self._points),) * 2)
        before, cells = csgraph.breadth_first_order(graph, first, directed=False)[1], [cell]
        if cell != first and before[cell] < 0:
            return None
        while cells[-1] != first:
            cells.append(before[cells[-1]])
        return self._points[cells[::-1]]

    def _cell(self, point: complex) -> int | None:
        away = abs(self._points - point)
        near = np.flatnonzero((away < self._reach) & self._open)
        cells = near[away[near].argsort()].tolist()
        return next((c for c in cells if self._obstacles.distance(point, self._points[c], 1)), None)


class History:
    """The first map, and the latest ones."""

    def __init__(self) -> None:
        self._first: list[_Floor] = []
        self._latest: deque[_Floor] = deque(maxlen=_MAPS_KEPT)

    def remember(self, lattice: Lattice) -> None:
        (self._latest if self._first else self._first).append(_Floor(lattice))

    def way(self, start: complex, goal: complex, radius: float) -> Points | None:
        """The cells from one point to another, on the latest map that had a way."""
        ways = (floor.way(start, goal, radius) for floor in (*reversed(self._latest), *self._first))
        return next((way for way in ways if way is not None), None)
