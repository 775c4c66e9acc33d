"""A simulated shift: played as a GIF, or as a map of where robots waited."""

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from xstar_ros.cli.pictures.animation import animate
from xstar_ros.cli.pictures.backdrop import Backdrop, map_backdrop
from xstar_ros.cli.pictures.canvas import BLUE, FAINT, encode, map_axes, points_per_unit
from xstar_ros.cli.pictures.scene import Scene, Track
from xstar_ros.simulation.shift import Shift

_WIDTH = 1000


def draw_shift(shift: Shift, film: list[list[complex]], title: str, kind: str) -> bytes:
    """`film` holds the robots' positions at each of the last ticks."""
    backdrop = map_backdrop(shift.occupancy, shift.settings.for_lattice(), shift.zones)
    if kind != "gif":
        return encode(_waits(shift, backdrop, f"{title}. Where they waited"), kind)
    times = np.arange(len(film), dtype=np.float64) * shift.tick_length
    tracks = [
        Track(
            str(number),
            times,
            np.column_stack([points.real, points.imag]),
            shift.settings.radius_of(name),
        )
        for number, (name, points) in enumerate(zip(shift.robots, np.array(film).T, strict=True))
    ]
    return animate(
        Scene(title, backdrop, tracks, shift.settings.robot_radius, 1, "{:.0f} s"), _WIDTH
    )


def _waits(shift: Shift, backdrop: Backdrop, title: str) -> Figure:
    """A disc for each square of a robot's width, coloured by the seconds waited there."""
    figure, axes = map_axes(_WIDTH, backdrop.view(), backdrop.unit, title, footer=0.6)
    backdrop.draw(axes)
    width = 2 * shift.settings.robot_radius
    points = np.array(list(shift.waited), dtype=complex)
    seconds = np.array(list(shift.waited.values())) * shift.tick_length
    square = np.unique(np.round(points / width), return_inverse=True)[1]
    totals = np.bincount(square, seconds)
    order = np.argsort(totals)
    xs, ys = (
        (np.bincount(square, seconds * v) / totals)[order] for v in (points.real, points.imag)
    )
    size = max(width * points_per_unit(axes), 4) ** 2
    scale = LogNorm(1, totals.max(initial=10))
    discs = axes.scatter(xs, ys, size, totals[order], cmap="YlOrRd", norm=scale, linewidths=0)
    for x, y, _ in shift.dispatcher.stations:
        axes.scatter(x, y, 2 * size, "none", marker="s", edgecolors=BLUE, linewidths=1.5)
    height = figure.get_size_inches()[1]
    bar = figure.add_axes((0.3, 0.45 / height, 0.4, 0.1 / height))
    figure.colorbar(discs, bar, orientation="horizontal", format="%g")
    bar.set_xlabel("seconds waited", color=FAINT, size=9)
    bar.tick_params(colors=FAINT, labelsize=9, which="both")
    return figure
