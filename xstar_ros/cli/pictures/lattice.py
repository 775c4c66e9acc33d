"""A map's lattice and what it cannot reach."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from xstar_ros.cli.pictures.backdrop import COLOURS, UNKNOWN, WALL
from xstar_ros.cli.pictures.canvas import BLUE, FAINT, RED, map_axes, points_per_unit
from xstar_ros.cli.pictures.reach import MISSED, SERVED, TOO_NEAR, WALLED_OFF, Reach
from xstar_ros.world.lattice.lattice import Lattice

_COLOURS = (*COLOURS, "#e4ebf5", "#ffd27f", "#f7b9c0")
_LEGEND = (
    (SERVED, "within reach"),
    (WALL, "obstacle"),
    (UNKNOWN, "unknown"),
    (TOO_NEAR, "too near an obstacle"),
    (MISSED, "the robot fits, but no lane leads here"),
    (WALLED_OFF, "walled off for a robot of this radius"),
)


def lattice_figure(lattice: Lattice, reach: Reach, width: int) -> Figure:
    settings = lattice.settings
    title = (
        f"Radius {settings.robot_radius:g} m, margin {settings.safety_margin:g} m: "
        f"lanes at least {settings.lane_gap:.2f} m apart"
    )
    figure, axes = map_axes(width, reach.backdrop.view(), "m", title, footer=0.65)
    reach.backdrop.draw(axes, _COLOURS)
    gap = settings.lane_gap * points_per_unit(axes)
    edges = lattice.open_edges()
    for chosen, colour in ((reach.main, BLUE), (~reach.main & ~lattice.grid.blocked, RED)):
        ends = lattice.points(edges[chosen[edges[:, 0, 0], edges[:, 0, 1]]])
        # One line broken by gaps draws far faster than a line for each edge.
        strokes = np.concatenate([ends, np.full((len(ends), 1, 2), np.nan)], axis=1).reshape(-1, 2)
        for first in range(0, len(strokes), 30_000):
            axes.plot(*strokes[first : first + 30_000].T, c=colour, lw=min(gap / 12, 1), alpha=0.7)
        if gap >= 3:
            points = lattice.points(np.argwhere(chosen))
            axes.plot(*points.T, "o", color=colour, markersize=min(gap / 4, 5), markeredgewidth=0)
    handles = [
        Line2D([], [], color=colour, marker="o", markersize=4, linewidth=1, label=label)
        for colour, label in ((BLUE, "lattice"), (RED, "cut-off lattice"))
    ]
    if reach.traps.any():
        points, label = lattice.points(np.argwhere(reach.traps)), "can be entered, but not left"
        handles += axes.plot(*points.T, "x", color=RED, markersize=min(gap / 2, 7), label=label)
    patches = [
        Patch(facecolor=_COLOURS[kind], edgecolor=FAINT, linewidth=0.4, label=label)
        for kind, label in _LEGEND
    ]
    figure.legend(
        handles=[*handles, *patches], loc="lower center", ncol=3, frameon=False, fontsize=9
    )
    return figure
