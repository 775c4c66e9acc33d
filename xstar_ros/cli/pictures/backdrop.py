"""The map behind a picture."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.transforms import Affine2D
from numpy.typing import NDArray

from xstar_ros.cli.pictures.canvas import Box
from xstar_ros.cli.pictures.zones import draw_zones
from xstar_ros.planning.grid import Grid
from xstar_ros.world.map.occupancy import OccupancyMap
from xstar_ros.world.pose import Pose
from xstar_ros.world.settings import LatticeSettings
from xstar_ros.world.zones import Zone

FREE, UNKNOWN, WALL = 0, 1, 2  # Rising, so that the largest of a block of pixels keeps the walls.
COLOURS = ("#ffffff", "#c9ced6", "#3d4556")

_MOST_PIXELS = 2000  # On a side; larger maps are drawn coarser.


@dataclass(frozen=True)
class Backdrop:
    """Square pixels `pitch` wide. Row 0 and column 0 have their outer corner at `origin`."""

    kinds: NDArray[np.uint8]
    pitch: float
    origin: Pose
    unit: str
    zones: Sequence[Zone] = ()

    def view(self) -> Box:
        """The upright box round all that is known. On a grid, row 0 is at the top."""
        known = self.kinds != UNKNOWN if (self.kinds != UNKNOWN).any() else self.kinds == UNKNOWN
        rows = np.flatnonzero(known.any(axis=1))
        firsts, lasts = known[rows].argmax(axis=1), known[rows, ::-1].argmax(axis=1)
        corners = [
            np.column_stack([cols, rows + up])
            for cols in (firsts, known.shape[1] - lasts)
            for up in (0, 1)
        ]
        points = self._to_frame().transform(np.concatenate(corners))
        (left, low), (right, high) = points.min(axis=0), points.max(axis=0)
        return (left, right, high, low) if self.unit == "cells" else (left, right, low, high)

    def draw(self, axes: Axes, colours: tuple[str, ...] = COLOURS) -> None:
        """Paint each pixel in the colour of its kind."""
        palette = np.round(to_rgba_array(list(colours)) * 255).astype(np.uint8)
        height, width = self.kinds.shape
        axes.set_facecolor(COLOURS[UNKNOWN])
        axes.imshow(
            palette[self.kinds],
            origin="lower",
            extent=(0, width, 0, height),
            transform=self._to_frame() + axes.transData,
            interpolation="nearest" if max(height, width) < axes.bbox.width else "antialiased",
            aspect="auto",
        )
        draw_zones(axes, self.zones)

    def _to_frame(self) -> Affine2D:
        x, y, yaw = self.origin
        return Affine2D().scale(self.pitch).rotate(yaw).translate(x, y)


def grid_backdrop(grid: Grid) -> Backdrop:
    return _coarsened(grid.blocked * np.uint8(WALL), 1.0, Pose(-0.5, -0.5), "cells")


def map_backdrop(
    occupancy: OccupancyMap, settings: LatticeSettings, zones: Sequence[Zone] = ()
) -> Backdrop:
    kinds = settings.obstacles(occupancy.values) * np.uint8(WALL)
    if not settings.allow_unknown:
        kinds[occupancy.values < 0] = UNKNOWN
    return replace(_coarsened(kinds, occupancy.resolution, occupancy.origin, "m"), zones=zones)


def _coarsened(kinds: NDArray[np.uint8], pitch: float, origin: Pose, unit: str) -> Backdrop:
    factor = -(-max(kinds.shape) // _MOST_PIXELS)
    for axis in (1, 0):
        kinds = np.maximum.reduceat(kinds, np.arange(0, kinds.shape[axis], factor), axis=axis)
    return Backdrop(kinds, pitch * factor, origin, unit)
