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
        self._points, self._regions = lattice.positions.ravel(), lattice.regions.ravel()
        self._edges = (lattice.open_edges() @ [lattice.grid.shape[1], 1]).astype(np.int32).T

    def way(self, start: complex, goal: complex) -> Points | None:
        first, cell = self._cell(start), self._cell(goal)
        if first is None or cell is None or self._regions[first] != self._regions[cell]:
            return None
        shape = (len(self._points),) * 2
        graph = sparse.csr_matrix((np.ones(self._edges.shape[1]), tuple(self._edges)), shape)
        before, cells = csgraph.breadth_first_order(graph, first, directed=False)[1], [cell]
        while cells[-1] != first:
            cells.append(before[cells[-1]])
        return self._points[cells[::-1]]

    def _cell(self, point: complex) -> int | None:
        away = abs(self._points - point)
        near = np.flatnonzero((away < self._reach) & (self._regions >= 0))
        cells = near[away[near].argsort()].tolist()
        return next((c for c in cells if self._obstacles.distance(point, self._points[c], 1)), None)


class History:
    """The first map, and the latest ones."""

    def __init__(self) -> None:
        self._first: list[_Floor] = []
        self._latest: deque[_Floor] = deque(maxlen=_MAPS_KEPT)

    def remember(self, lattice: Lattice) -> None:
        (self._latest if self._first else self._first).append(_Floor(lattice))

    def way(self, start: complex, goal: complex) -> Points | None:
        """The cells from one point to another, on the latest map that had a way."""
        ways = (floor.way(start, goal) for floor in (*reversed(self._latest), *self._first))
        return next((way for way in ways if way is not None), None)
