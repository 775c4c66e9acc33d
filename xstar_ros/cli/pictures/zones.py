"""A site's zones over a map."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from xstar_ros.colours import zone_colour
from xstar_ros.world.zones import Zone


def draw_zones(axes: Axes, zones: Sequence[Zone]) -> None:
    for zone in zones:
        corners, colour = np.array(zone.polygon), zone_colour(zone.exclusive, zone.no_waiting)
        axes.fill(corners.real, corners.imag, facecolor=(*colour, 0.15), edgecolor=colour, lw=1)
        if arrow := zone.arrow():
            tail, tip = ((point.real, point.imag) for point in arrow)
            axes.annotate("", tip, tail, arrowprops={"arrowstyle": "-|>", "color": colour, "lw": 2})
        middle, plate = corners.mean(), {"facecolor": "white", "alpha": 0.8, "lw": 0, "pad": 1}
        label = zone.label().replace("$", r"\$")
        axes.text(
            middle.real,
            middle.imag,
            label,
            color=colour,
            size=8,
            ha="center",
            va="center",
            bbox=plate,
            clip_on=True,
        )
