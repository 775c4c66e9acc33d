"""The straight moves between a point and the lattice cells around it."""

import math
from collections.abc import Iterator
from itertools import filterfalse, islice
from typing import NamedTuple

import numpy as np

from xstar_ros.planning.grid import Cell
from xstar_ros.world.geometry import ROUNDING
from xstar_ros.world.lattice.lattice import Lattice

REACH = 3.0  # lane gaps
LAST_RESORT = 100.0  # a cost above that of any other way
_GAIN, _SETTING_OFF = 0.02, 0.1  # metres of room that a move is to gain, and within how many
_STAND_INS, _RINGS, _RAYS = 4, 60, 72  # what is tried for a goal that a robot does not fit


class Way(NamedTuple):
    cell: Cell
    there: complex
    """Where the cell lies."""
    cost: float
    """The square of its length in lane gaps, unless something speaks against it."""


def keeps_margin(lattice: Lattice, a: complex, b: complex) -> bool:
    """Whether a move keeps the safety margin from walls, or as much as it has at either end.

    No move does that breaks a one-way rule.
    """
    if lattice.rules.one_way and not lattice.rules.allows(a, b):
        return False
    distance, wanted = lattice.obstacles.distance, lattice.settings.clearance
    least = distance(a, b, wanted) + ROUNDING
    if least >= wanted:
        return True
    return least >= min(distance(a, a, wanted), distance(b, b, wanted)) and lattice.is_clear(a, b)


def gains_room(lattice: Lattice, a: complex, b: complex) -> bool:
    """Whether a move that starts close by a wall leaves it, and does not skim along it.

    A robot strays most as it sets off.
    """
    distance, wanted = lattice.obstacles.distance, lattice.settings.clearance + 2 * _GAIN
    if (has := distance(a, a, wanted)) >= wanted or abs(b - a) <= _SETTING_OFF:
        return True
    wanted = min(distance(b, b, wanted), has + _GAIN)
    return distance(a + (b - a) * _SETTING_OFF / abs(b - a), b, wanted) + ROUNDING >= wanted


def stays_open(before: Lattice, after: Lattice, a: complex, b: complex) -> bool:
    """Whether a new map leaves a move the safety margin, or as much as it had, or has at `a`."""
    if not after.rules.allows(a, b) and before.rules.allows(a, b):
        return False
    distance, wanted = after.obstacles.distance, after.settings.clearance
    least = distance(a, b, wanted) + ROUNDING
    if least >= wanted:
        return True
    had = min(before.obstacles.distance(a, b, wanted), distance(a, a, wanted))
    return least >= had and after.is_clear(a, b)


def in_sight(lattice: Lattice, point: complex) -> Iterator[Way]:
    """The cells near a point with no wall between. The nearest come first, here and below."""
    gap = lattice.settings.lane_gap
    seen: list[Cell] = []
    for reach in (0.75, REACH):  # most callers stop at the first cell
        cells = lattice.cells_near(point, reach * gap)
        for cell in filterfalse(seen.__contains__, cells):
            there = complex(lattice.positions[cell])
            if lattice.obstacles.distance(point, there, 2 * ROUNDING) > 0:
                yield Way(cell, there, (abs(there - point) / gap) ** 2)
        seen = cells


def leaving(lattice: Lattice, point: complex) -> Iterator[Way]:
    """The cells that a robot can drive to, if need be by backing off an obstacle."""
    return (way for way in in_sight(lattice, point) if lattice.is_clear(point, way.there))


def serving(lattice: Lattice, goal: complex) -> Iterator[Way]:
    """The cells from which a robot can drive to a goal, or else those that may stand in for it."""
    found = False
    for way in in_sight(lattice, goal):
        if lattice.is_clear(way.there, goal):
            found = True
            yield way
    if not found:
        part = lattice.floor.part_at(goal)
        for way in in_sight(lattice, goal):
            if part is None or part == lattice.floor.part_at(way.there):
                yield way


def nearest_fit(lattice: Lattice, goal: complex) -> complex:
    """The goal if a robot can drive there. Else the nearest such point with the safety margin."""
    ways = list(islice(serving(lattice, goal), _STAND_INS))
    if not ways or lattice.is_clear(ways[0].there, goal):
        return goal
    radii = np.linspace(0, 1, _RINGS)[1:, None] ** 2 * abs(ways[0].there - goal)
    rings = goal + radii * np.exp(1j * np.linspace(0, math.tau, _RAYS, endpoint=False))
    wanted = lattice.settings.clearance
    depths = lattice.obstacles.distances(rings, rings, 2 * wanted)
    order = np.argsort(-depths)  # In each ring, the roomiest point first.
    rings, depths = np.take_along_axis(rings, order, 1), np.take_along_axis(depths, order, 1)
    for point in rings[depths >= wanted].tolist():
        if any(keeps_margin(lattice, way.there, point) for way in ways):
            return complex(point)
    return ways[0].there
