"""The lattice with numbered cells, less the edges that are closed for now."""

import math
from collections import deque
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import islice, pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from xstar_ros.fleet.routing.costs import NEAR_WALL, SQUEEZING_THROUGH
from xstar_ros.fleet.traffic.stretch import Widths
from xstar_ros.planning.grid import Cell, Grid
from xstar_ros.world.arrays import Flags, Floats, Points
from xstar_ros.world.capsule import Capsule
from xstar_ros.world.kernels._native import segments_to_segments
from xstar_ros.world.lattice.lattice import Lattice
from xstar_ros.world.placement.ways import in_sight
from xstar_ros.world.reach import Reach
from xstar_ros.world.zones import Zone

_SPARE = 0.02  # metres beyond the safety margin

Edge = tuple[int, int]
"""A cell and a direction. Directions 0 to 3 go round, and each edge is two of these."""


class Roadmap:
    def __init__(self, lattice: Lattice) -> None:
        self.lattice, self.widths = lattice, Widths.of(lattice.settings)
        """Of the smallest robot."""
        self._cols = lattice.grid.shape[1]
        self.positions = lattice.positions.ravel()
        self.points: list[complex] = self.positions.tolist()
        self._room = np.minimum(
            lattice.room.ravel(), Widths.of((lattice.widest or lattice).settings).wide
        )
        self.room: list[float] = self._room.tolist()
        edges = lattice.open_edges()
        a, b = np.sort(edges @ [self._cols, 1], axis=1).T
        ends = self.positions[a], self.positions[b]
        way = (b - a == self._cols).astype(np.intp)
        self.neighbours = np.full((len(self.points), 4), -1, dtype=np.int32)
        self.neighbours[a, way], self.neighbours[b, way + 2] = b, a
        wide, close = self.widths.wide, self.widths.close
        depth = lattice.obstacles.distances(*ends, wide)
        self.tolls = np.zeros(self.neighbours.shape, dtype=np.float32)
        tight = (wide - depth) / (wide - close)
        tolls = NEAR_WALL * tight**2 + SQUEEZING_THROUGH * _is_a_squeeze(lattice, *ends, depth)
        self.tolls[a, way] = self.tolls[b, way + 2] = tolls
        largest = (lattice.widest or lattice).settings.robot_radius
        self.admits = np.zeros(self.neighbours.shape, dtype=np.float32)
        self.limits = np.zeros(self.neighbours.shape, dtype=np.float32)
        admits = lattice.admits(edges, largest)
        self.admits[a, way] = admits * ~lattice.rules.forbidden(ends[0], ends[1])
        self.admits[b, way + 2] = admits * ~lattice.rules.forbidden(ends[1], ends[0])
        self.limits[a, way] = self.limits[b, way + 2] = lattice.rules.speed_limits(*ends)
        self.no_waiting = np.zeros(len(self.points), bool)
        for zone in lattice.rules.no_waiting:
            self.no_waiting |= zone.meets(self.positions, self.positions, lattice.rules.margin)
        self.exclusive = np.full(len(self.points), -1, dtype=np.int32)
        """For each cell of an exclusive zone, or of several that overlap, one cell of them all."""
        self.exclusive_zones: list[NDArray[np.bool_]] = []
        """The cells of each."""
        for zone in lattice.rules.exclusive:
            inside = zone.meets(self.positions, self.positions, lattice.rules.margin)
            across = zone.meets(ends[0], ends[1], lattice.rules.margin) & ~inside[a] & ~inside[b]
            inside[a[across]] = inside[b[across]] = True
            self.exclusive_zones.append(inside.copy())
            inside |= np.isin(self.exclusive, self.exclusive[inside]) & (self.exclusive >= 0)
            self.exclusive[inside] = inside.argmax()
        self.open_cells = max(1, int((lattice.regions >= 0).sum()))
        self.closed: set[Edge] = set()
        self._reach: dict[float, Reach] = {}

    def reach(self, radius: float) -> Reach:
        """The grid for a robot of this radius, less the closed edges."""
        if radius not in self._reach:
            lattice = self.lattice.for_radius(radius)
            ends = [end for cell, way in self.closed for end in (cell, self.neighbours[cell, way])]
            closed = np.concatenate([lattice.grid.closed_edges, self.cells(ends).reshape(-1, 2, 2)])
            grid = lattice.grid
            self._reach[radius] = (
                Reach(Grid(grid.blocked, closed, grid.one_way)) if ends else lattice.reach
            )
        return self._reach[radius]

    def grid_for(self, radii: Iterable[float], ways: Collection[Sequence[int]]) -> Grid:
        """For a search of several robots: the largest one's that joins the cells of each way."""
        for radius in sorted(set(radii), reverse=True):
            reach = self.reach(radius)
            if all(reach(self.cell(a), self.cell(b)) for way in ways for a, b in pairwise(way)):
                break
        return reach.grid

    def number(self, cell: Cell) -> int:
        return cell[0] * self._cols + cell[1]

    def cell(self, number: int) -> Cell:
        return divmod(number, self._cols)

    def cells(self, numbers: Iterable[int]) -> NDArray[np.int32]:
        return np.column_stack(np.divmod(np.fromiter(numbers, int), self._cols)).astype(np.int32)

    def numbers(self, cells: NDArray[np.int32]) -> list[int]:
        return (cells @ [self._cols, 1]).tolist()  # type: ignore[no-any-return]

    def way(self, cell: int, neighbour: int) -> int:
        """The direction from one to the other."""
        return int(self.neighbours[cell].tolist().index(neighbour))

    def at(self, point: complex) -> int | None:
        """The open cell that lies exactly there."""
        return next(map(self.number, self.lattice.cells_near(point, 1e-6)), None)

    def beside(self, cell: int) -> list[int]:
        """The cells one open edge away."""
        others = enumerate(self.neighbours[cell].tolist())
        return [other for way, other in others if other >= 0 and (cell, way) not in self.closed]

    def around(self, cell: int) -> set[int]:
        """The cells one or two open edges away, but not two in a line."""
        first = self.neighbours[cell].tolist()
        ring = set(first)
        for way, other in enumerate(first):
            if other >= 0:
                ring.update(self.neighbours[other, 1 - way % 2 :: 2].tolist())
        return ring - {-1}

    def outwards(self, cell: int, avoiding: Collection[int] = ()) -> Iterator[tuple[int, int]]:
        """All cells that can be reached, nearest first, each with the one before it."""
        queue, seen = deque([(cell, cell)]), {cell, *avoiding}
        while queue:
            yield (item := queue.popleft())
            more = [other for other in self.beside(item[0]) if other not in seen]
            queue.extend((other, item[0]) for other in more)
            seen.update(more)

    def edges_near(self, capsule: Capsule) -> set[Edge]:
        """The edges along which a robot would overlap the capsule."""
        start, end, width = capsule
        reach = capsule.length / 2 + width + self.widths.wide + 2 * self.lattice.settings.lane_gap
        near = self.lattice.cells_near((start + end) / 2, reach)
        cells = np.array([self.number(cell) for cell in near], dtype=np.intp)
        rows, ways = np.nonzero(self.neighbours[cells] >= 0)
        a = cells[rows]
        b = self.neighbours[a, ways]
        apart = segments_to_segments(start, end, self.positions[a], self.positions[b])
        meets = apart < width + np.minimum(self._room[a], self._room[b]) - 1e-7
        return set(zip(a[meets].tolist(), ways[meets].tolist(), strict=True))

    def edges_into(self, zone: Zone) -> set[Edge]:
        """The edges that touch a zone."""
        cells, ways = np.nonzero(self.neighbours >= 0)
        ends = self.positions[cells], self.positions[self.neighbours[cells, ways]]
        meets = zone.meets(*ends, self.lattice.rules.margin)
        return set(zip(cells[meets].tolist(), ways[meets].tolist(), strict=True))

    def detour(self, start: complex, goal: complex, obstacle: Capsule, radius: float) -> float:
        """The metres that an obstacle adds to a way. Infinite if it leaves none."""
        ends = [
            [self.number(w.cell) for w in islice(in_sight(self.lattice, p), 4)]
            for p in (start, goal)
        ]
        behind = [
            c for c in ends[0] if obstacle.distance(self.points[c]) > obstacle.distance(start)
        ]
        if not (ends[0] and ends[1]):
            return math.inf
        steps = []
        for closed in (set(), self.edges_near(obstacle)):
            is_open = self.admits >= radius
            for edge in closed:
                is_open[edge] = False
            pairs = np.nonzero(is_open)[0], self.neighbours[is_open]
            graph = sparse.csr_matrix((np.ones(len(pairs[0])), pairs), (len(self.points),) * 2)
            steps.append(csgraph.dijkstra(graph.T, indices=ends[1][0])[behind or ends[0]].min())
        return (
            math.inf
            if steps[1] == math.inf
            else (steps[1] - steps[0]) * self.lattice.settings.lane_gap
        )

    def close(self, edges: set[Edge]) -> None:
        """Close these edges, and open all others."""
        self.closed, self._reach = edges, {}

    def opens_more_than(self, earlier: "Roadmap") -> bool:
        """Whether some edge is open that was not on an earlier map."""
        now, then = (
            (2 * each.positions[:, None] + each.positions[each.neighbours])[each.admits > 0]
            for each in (self, earlier)
        )
        return not np.isin(now.round(6), then.round(6)).all()


def _is_a_squeeze(lattice: Lattice, starts: Points, ends: Points, depths: Floats) -> Flags:
    """For each edge, whether it has no room to spare, with walls on both sides."""
    wanted = lattice.settings.clearance + _SPARE
    squeezes = depths < wanted
    a, b = starts[squeezes], ends[squeezes]
    aside = 1j * (b - a) / abs(b - a) * 1.5 * _SPARE
    left, right = (lattice.obstacles.distances(a + s, b + s, 2 * wanted) for s in (aside, -aside))
    squeezes[squeezes] = np.maximum(left, right) < lattice.settings.clearance
    return squeezes
