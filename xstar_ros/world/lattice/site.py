"""A lattice for a whole site: for robots of several sizes, and with its rules."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import numpy as np

from xstar_ros.planning.grid import Grid
from xstar_ros.world.lattice.build import build_lattice
from xstar_ros.world.lattice.lattice import Lattice
from xstar_ros.world.zones import Rules, Zone

_MOST_SIZES = 4  # for which passages are threaded; a robot in between uses the next larger's
_LEAST_MARGIN = 0.05  # metres round a zone


def for_site(
    widest: Lattice,
    radii: Collection[float],
    zones: Sequence[Zone],
    cancelled: Callable[[], bool] = bool,
) -> Lattice:
    """Add to the largest robot's lattice the passages that only smaller ones fit, and the rules."""
    lattice, settings = widest, widest.settings
    smaller = sorted(set(radii) - {settings.robot_radius}, reverse=True)
    for radius in smaller[-1 :: -max(1, -(-len(smaller) // (_MOST_SIZES - 1)))][::-1]:
        narrow = replace(settings, robot_radius=radius, cell_size=settings.lane_gap)
        lattice = build_lattice(widest.occupancy, narrow, None, cancelled, wider=lattice)
    if lattice is widest and not zones:
        return widest
    rules = Rules(zones, max(2 * settings.safety_margin, _LEAST_MARGIN))
    edges, grid = lattice.open_edges(), lattice.grid
    a, b = lattice.positions[tuple(edges.T)]
    forth, back = rules.forbidden(a, b), rules.forbidden(b, a)
    one_way = np.concatenate([edges[back & ~forth], edges[forth & ~back][:, ::-1]])
    grid = Grid(grid.blocked, np.concatenate([grid.closed_edges, edges[forth & back]]), one_way)
    return replace(
        lattice,
        grid=grid,
        regions=grid.components(),
        rules=rules,
        widest=widest,
        inherited=widest.inherited,
    )
