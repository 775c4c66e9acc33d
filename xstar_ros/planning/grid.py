"""The four-connected grid that agents move on."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xstar_ros.planning.errors import InvalidProblem
from xstar_ros.planning.kernels._native import Graph
from xstar_ros.planning.limits import MAX_CELLS

Cell = tuple[int, int]
Cells = Sequence[Cell] | ArrayLike


class Grid:
    """An immutable grid. `blocked` is a 2-D boolean array, and cells are (row, col).

    `closed_edges` lists pairs of adjacent cells between which nobody may move. Between a pair in
    `one_way`, agents may move only from the first to the second.
    """

    def __init__(
        self, blocked: ArrayLike, closed_edges: ArrayLike = (), one_way: ArrayLike = ()
    ) -> None:
        self._blocked = _as_blocked(blocked)
        self._closed_edges = self._as_edges(closed_edges, "closed_edges", "closed")
        self._one_way = self._as_edges(one_way, "one_way", "one-way")
        self._one_way.flags.writeable = False
        self._blocked.flags.writeable = self._closed_edges.flags.writeable = False
        self._graph = Graph(self._blocked, self._closed_edges, self._one_way)

    def __repr__(self) -> str:
        return f"<Grid {self.shape[0]}×{self.shape[1]}, {len(self._graph)} free cells>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Grid, (self._blocked, self._closed_edges, self._one_way)

    @property
    def shape(self) -> tuple[int, int]:
        return self._blocked.shape[0], self._blocked.shape[1]

    @property
    def blocked(self) -> NDArray[np.bool_]:
        return self._blocked

    @property
    def closed_edges(self) -> NDArray[np.int32]:
        """The closed edges as given, with shape (n, 2, 2)."""
        return self._closed_edges

    @property
    def one_way(self) -> NDArray[np.int32]:
        """The one-way edges as given, with shape (n, 2, 2)."""
        return self._one_way

    def is_free(self, cell: Cell) -> bool:
        row, col = cell
        rows, cols = self.shape
        return bool(0 <= row < rows and 0 <= col < cols and not self._blocked[row, col])

    def neighbours(self, cell: Cell) -> list[Cell]:
        """The cells that an agent on `cell` can move to."""
        if not self.is_free(cell):
            return []
        vertex = self._graph.vertices(np.array([cell], np.int32))[0]
        return [(r, c) for r, c in self._graph.cells(self._graph.neighbours(vertex)).tolist()]

    def components(self) -> NDArray[np.int32]:
        """A label per cell, equal where edges, one-way or not, join two cells; -1 where blocked."""
        vertices = np.arange(len(self._graph), dtype=np.int32)
        cells = self._graph.cells(vertices)
        labels = np.full(self.shape, -1, np.int32)
        labels[cells[:, 0], cells[:, 1]] = self._graph.regions(vertices)
        return labels

    def _as_edges(self, given: ArrayLike, name: str, kind: str) -> NDArray[np.int32]:
        edges = whole_numbers(given, (2, 2), name, "pairs of (row, col) cells")
        outside = ((edges < 0) | (edges >= self.shape)).any(axis=(1, 2))
        apart = np.abs(edges[:, 0] - edges[:, 1]).sum(axis=1) != 1
        for faulty, fault in ((outside, "is off the grid"), (apart, "joins no adjacent cells")):
            if faulty.any():
                a, b = edges[faulty.argmax()].tolist()
                raise InvalidProblem(f"the {kind} edge from {tuple(a)} to {tuple(b)} {fault}")
        return edges.astype(np.int32)


def whole_numbers(values: Any, shape: tuple[int, ...], name: str, wanted: str) -> NDArray[np.int64]:
    """`values` as any number of rows of `shape`, or an error that says `name` must be `wanted`."""
    try:
        array = np.asarray(values if hasattr(values, "__getitem__") else list(values))
    except (TypeError, ValueError) as error:
        raise InvalidProblem(f"{name} must be {wanted}") from error
    if array.shape[:1] == (0,):
        return np.empty((0, *shape), np.int64)
    if array.shape[1:] != shape:
        raise InvalidProblem(f"{name} must be {wanted}, but its shape is {array.shape}")
    if array.dtype.kind != "i" and not _are_whole(array):
        raise InvalidProblem(f"{name} must be {wanted}, in whole numbers of a sane size")
    return array.astype(np.int64)


def _are_whole(array: NDArray[Any]) -> bool:
    sane = array.dtype.kind in "uf" and (np.abs(array.astype(float)) < 2**53).all()
    return bool(sane and not (array % 1).any())


def _as_blocked(blocked: ArrayLike) -> NDArray[np.bool_]:
    try:
        array = np.asarray(blocked)
    except (TypeError, ValueError) as error:
        raise InvalidProblem("the grid must be a 2-D boolean array") from error
    if array.ndim != 2 or array.size == 0:
        raise InvalidProblem(f"the grid must be 2-D and not empty, but its shape is {array.shape}")
    if array.size > MAX_CELLS:
        raise InvalidProblem(f"the grid has {array.size:,} cells; the limit is {MAX_CELLS:,}")
    kind = array.dtype.kind
    if kind != "b" and (kind not in "iuf" or not ((array == 0) | (array == 1)).all()):
        raise InvalidProblem("the grid must hold only True (blocked) and False, or 1 and 0")
    return np.ascontiguousarray(array.view(np.uint8) != 0 if kind == "b" else array != 0)
