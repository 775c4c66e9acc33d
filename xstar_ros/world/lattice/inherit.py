"""Keeping the lattice where it is in the world when the map changes."""

import numpy as np

from xstar_ros.world.arrays import Floats
from xstar_ros.world.kernels._native import Mesh, Obstacles
from xstar_ros.world.lattice.lattice import Lattice
from xstar_ros.world.map.spans import Scanner
from xstar_ros.world.settings import LatticeSettings

_SAMPLES = 2000
_SPARE_LANES = 3  # kept beyond the floor, since their points may have shifted onto it


def is_same_floor(previous: Lattice, obstacles: Obstacles) -> bool:
    """Whether most open points of `previous` are still on free floor."""
    points = previous.positions[~previous.grid.blocked]
    points = points[:: len(points) // _SAMPLES + 1]
    near = previous.settings.clearance / 2
    return 2 * int(np.count_nonzero(obstacles.distances(points, points, near) >= near)) > len(
        points
    )


def inherited_mesh(
    previous: Lattice, rows: Scanner, columns: Scanner, settings: LatticeSettings
) -> Mesh:
    """The points and edges of `previous` that the new walls leave, on lanes that span the floor."""
    xs, more_cols = _refit(np.array(previous.mesh.xs), rows, settings.lane_gap)
    ys, more_rows = _refit(np.array(previous.mesh.ys), columns, settings.lane_gap)
    mesh = Mesh(rows.walls, xs, ys, settings.clearance, settings.lane_gap)
    mesh.inherit(previous.mesh, more_rows, more_cols)
    return mesh


def _refit(lanes: Floats, axis: Scanner, gap: float) -> tuple[Floats, int]:
    """The lanes, continued evenly or cut to the floor's ends, and how far their numbers rise."""
    before = np.arange(lanes[0] - gap, axis.low, -gap)[::-1]
    lanes = np.concatenate([before, lanes, np.arange(lanes[-1] + gap, axis.high, gap)])
    first, stop = np.searchsorted(lanes, [axis.low, axis.high]).tolist()
    first = max(first - _SPARE_LANES, 0)
    return lanes[first : stop + _SPARE_LANES], len(before) - first
