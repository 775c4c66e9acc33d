"""Which cells of a grid can be reached from which."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from xstar_ros.planning.grid import Cell, Grid
from xstar_ros.world.arrays import Flags


class Reach:
    def __init__(self, grid: Grid) -> None:
        self.grid, self.regions = grid, grid.components()
        self._from: dict[int, Flags] = {}

    def __call__(self, start: Cell, goal: Cell) -> bool:
        if self.regions[start] != self.regions[goal]:
            return False
        return not len(self.grid.one_way) or bool(self.of(start)[goal])

    def of(self, start: Cell) -> Flags:
        """All cells that can be reached from one."""
        if (part := int(self.circuits[start])) not in self._from:
            number = start[0] * self.grid.shape[1] + start[1]
            reached = np.zeros(self.grid.blocked.size, bool)
            reached[csgraph.breadth_first_order(self._moves, number, return_predecessors=False)] = (
                True
            )
            self._from[part] = reached.reshape(self.grid.shape)
        return self._from[part]

    @cached_property
    def circuits(self) -> NDArray[np.int32]:
        """A label for each cell, equal where a robot can get from one to the other and back."""
        labels = csgraph.connected_components(self._moves, connection="strong")[1]
        return np.asarray(labels.reshape(self.grid.shape))

    @cached_property
    def _moves(self) -> sparse.csr_matrix:
        grid, size = self.grid, self.grid.blocked.size
        cells, free = np.arange(size).reshape(grid.shape), ~grid.blocked.ravel()
        a = np.r_[cells[:-1].ravel(), cells[:, :-1].ravel()]
        b = np.r_[cells[1:].ravel(), cells[:, 1:].ravel()]
        a, b = np.r_[a, b], np.r_[b, a]
        barred = np.concatenate(
            [grid.closed_edges, grid.closed_edges[:, ::-1], grid.one_way[:, ::-1]]
        )
        keys = barred.astype(np.int64) @ [grid.shape[1], 1] @ [size, 1]
        kept = free[a] & free[b] & ~np.isin(a * size + b, keys)
        return sparse.csr_matrix((np.ones(kept.sum()), (a[kept], b[kept])), (size, size))
