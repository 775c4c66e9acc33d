"""The lattice: a planning grid laid over a map."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xstar_ros.planning.grid import Cell, Grid
from xstar_ros.world.arrays import Flags, Floats, Ints, Points
from xstar_ros.world.geometry import (
    ROUNDING,
    as_points,
    segment_to_segment,
)
from xstar_ros.world.kernels._native import Mesh, Obstacles
from xstar_ros.world.lattice.frame import Frame
from xstar_ros.world.map.floor import Floor
from xstar_ros.world.map.obstacles import is_clear
from xstar_ros.world.map.occupancy import OccupancyMap
from xstar_ros.world.reach import Reach
from xstar_ros.world.settings import LatticeSettings
from xstar_ros.world.zones import Rules

_SLACK = 1e-4  # metres, for the rounding of a radius


@dataclass(frozen=True, eq=False)
class Lattice:
    """A grid whose cells have places on a map. All points are in the map's frame.

    Open edges are straight. Robots on edges that share no cell, and robots that follow each other
    through a cell, stay `settings.lane_gap / √2` apart.
    """

    occupancy: OccupancyMap
    settings: LatticeSettings
    grid: Grid
    regions: NDArray[np.int32]
    """A label for each cell, equal where robots can get from one to the other; -1 if closed."""
    positions: Points
    """Where each cell lies."""
    room: Floats
    """For each cell, how wide a robot on it or its edges may be without meeting one elsewhere."""
    floor: Floor
    obstacles: Obstacles
    inherited: bool
    """Whether the lanes were chosen for an earlier map."""
    frame: Frame
    mesh: Mesh
    rules: Rules = field(default_factory=Rules)
    widest: "Lattice | None" = None
    """With rules or several sizes of robot: the largest one's plain lattice, under this one."""

    @cached_property
    def reach(self) -> Reach:
        return Reach(self.grid)

    def for_radius(self, radius: float) -> "Lattice":
        """The same points for a robot that is larger, less the edges that it does not fit."""
        if radius == self.settings.robot_radius:
            return self
        if radius not in self._views:
            settings = replace(self.settings, robot_radius=radius, cell_size=self.settings.lane_gap)
            edges = self.open_edges()
            tight = edges[self.admits(edges, radius) < radius]
            grid = Grid(
                self.grid.blocked,
                np.concatenate([self.grid.closed_edges, tight]),
                self.grid.one_way,
            )
            self._views[radius] = replace(
                self, settings=settings, grid=grid, regions=grid.components()
            )
        return self._views[radius]

    def admits(self, edges: Ints, most: float) -> Floats:
        """The largest radius, up to about `most`, that fits each open edge with the margin."""
        margin, ends = self.settings.safety_margin, self.positions[tuple(edges.T)]
        depths = self.obstacles.distances(ends[0], ends[1], most + margin)
        return np.maximum(depths - margin, self.settings.robot_radius) + _SLACK

    def points(self, cells: ArrayLike) -> Floats:
        """Where cells (..., 2) lie."""
        index = np.asarray(cells, dtype=np.intp)
        at = self.positions[index[..., 0], index[..., 1]]
        return np.stack([at.real, at.imag], axis=-1)

    def open_edges(self) -> Ints:
        """The pairs of cells (n, 2, 2) that a robot can drive between."""
        found = np.argwhere(self._is_open)
        return edges_from(found[:, :2], found[:, 2])

    def edge_ids(self, edges: NDArray[np.integer]) -> Ints:
        """A number under twice the count of cells for each edge (n, 2, 2), either way round."""
        lower = np.minimum(edges[:, 0], edges[:, 1]).astype(np.intp)
        along_x = edges[:, 0, 0] == edges[:, 1, 0]
        return np.asarray((lower[:, 0] * self.grid.shape[1] + lower[:, 1]) * 2 + along_x)

    def is_clear(self, a: complex, b: complex) -> bool:
        """Whether a robot can drive straight from `a` to `b`. It may back off an obstacle."""
        return is_clear(self.obstacles, a, b, self.settings.contact)

    def cells_near(self, point: complex, radius: float) -> list[Cell]:
        """The open cells within `radius` of a point, nearest first."""
        cols = self.grid.shape[1]
        return [divmod(cell, cols) for cell in self.mesh.cells_near(point, radius)]

    def edges_near(self, sources: Floats, targets: Floats, distance: float) -> tuple[Ints, Ints]:
        """The open edges within `distance` of each move (n, 2): the move's index, and the edge."""
        moves, cells = self.cells_round(sources, targets, distance + self.mesh.longest)
        lower, axes = np.nonzero(self._is_open[cells[:, 0], cells[:, 1]])
        moves, edges = moves[lower], edges_from(cells[lower], axes)
        ends = self.points(edges)
        apart = segment_to_segment(sources[moves], targets[moves], ends[:, 0], ends[:, 1])
        near = apart < distance - ROUNDING
        return moves[near], edges[near]

    def grid_avoiding(self, points: Sequence[complex]) -> Grid:
        """The grid, less the cells and edges that come too near to robots standing at `points`."""
        if not len(points):
            return self.grid
        standing = np.column_stack([np.real(points), np.imag(points)])
        reach = 2 * self.settings.clearance
        rows, cols = self.cells_round(standing, standing, reach - ROUNDING)[1].T
        blocked = self.grid.blocked.copy()
        blocked[rows, cols] = True
        _, edges = self.edges_near(standing, standing, reach)
        return Grid(blocked, np.concatenate([self.grid.closed_edges, edges]), self.grid.one_way)

    def cells_round(self, sources: Floats, targets: Floats, distance: float) -> tuple[Ints, Ints]:
        """The open cells within `distance` of each move (n, 2): the move's index, and the cell."""
        moves, cells = self.mesh.cells_round(as_points(sources), as_points(targets), distance).T
        return moves, np.column_stack(np.divmod(cells, self.grid.shape[1]))

    @cached_property
    def _views(self) -> dict[float, "Lattice"]:
        return {}

    @cached_property
    def _is_open(self) -> Flags:
        return self.mesh.edges()


def edges_from(cells: Ints, axes: Ints) -> Ints:
    """The edge from each cell to the next along its axis."""
    return np.stack([cells, cells + np.eye(2, dtype=np.intp)[axes]], axis=1)
