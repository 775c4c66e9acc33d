"""Bringing robots onto the lattice: each to a cell of its own, from which it can reach its goal."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from xstar_ros.world.kernels._native import Reservations
from xstar_ros.world.lattice.lattice import Lattice
from xstar_ros.world.placement.turns import Checkpoint, in_turn
from xstar_ros.world.placement.ways import (
    LAST_RESORT,
    Way,
    gains_room,
    keeps_margin,
    leaving,
    serving,
)

_TIGHT = 1.0  # what it costs to give up the margin to a wall


def enter(
    lattice: Lattice,
    regions: NDArray[np.int32],
    points: Mapping[str, complex],
    goals: Mapping[str, complex],
    standing: Reservations,
    squeeze: bool = False,
    checkpoint: Checkpoint = bool,
) -> dict[str, Way]:
    """A way for each robot that has one, in an order in which they can be driven.

    `regions` labels the cells that are still connected among those `standing`.
    """
    sizes, allows = np.bincount(regions.ravel() + 1)[1:], lattice.rules.allows

    def ranked(point: complex, goal: complex | None) -> Iterator[Way]:
        region = _best_region(lattice, regions, sizes, point, goal)
        worse: list[Way] = []
        tight: list[Way] = []
        skimming: list[Way] = []
        for way in leaving(lattice, point):
            if regions[way.cell] < 0:
                continue
            way = way._replace(cost=way.cost + LAST_RESORT * bool(regions[way.cell] != region))
            if not keeps_margin(lattice, point, way.there):
                tight.append(way)
            elif way.cost >= LAST_RESORT:
                worse.append(way)
            elif not gains_room(lattice, point, way.there):
                skimming.append(way._replace(cost=way.cost + _TIGHT / 2))
            else:
                yield way
        # Where only robots cut a cell off, it is better to wait there than to scrape past a wall.
        reopens = {lattice.regions[way.cell] for way in worse}
        # It goes against a one-way rule only if the map leaves it no choice, whoever is about.
        is_caught = not any(allows(point, way.there) for way in leaving(lattice, point))
        for way in tight:
            penalty = 2 * LAST_RESORT if lattice.regions[way.cell] in reopens else _TIGHT
            if is_caught or allows(point, way.there):
                worse.append(way._replace(cost=way.cost + penalty))
        yield from sorted(worse + skimming, key=lambda way: way.cost)

    ways = {name: ranked(point, goals.get(name)) for name, point in points.items()}
    return in_turn(points, ways, standing, lattice.settings, squeeze, checkpoint)


def _best_region(
    lattice: Lattice,
    regions: NDArray[np.int32],
    sizes: NDArray[np.intp],
    point: complex,
    goal: complex | None,
) -> int:
    """Of those that a robot can enter: the largest that serves its goal, or else the largest."""

    def labels(ways: Iterator[Way]) -> Iterator[int]:
        return (label for way in ways if (label := int(regions[way.cell])) >= 0)

    here, there = labels(leaving(lattice, point)), labels(serving(lattice, goal or point))
    if (nearest := next(here, -1)) < 0:
        return -1
    first = nearest if goal is None else next(there, -1)
    if nearest == first == sizes.argmax():
        return nearest
    wanted = set() if goal is None else {first, *there}
    return max({nearest, *here}, key=lambda label: (label in wanted, sizes[label], -label))
