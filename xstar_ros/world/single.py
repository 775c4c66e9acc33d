"""Placing one robot's position or goal, among robots that are placed already."""

import math
from collections.abc import Container, Mapping
from typing import NamedTuple

import numpy as np

from ..planning.grid import Cell, Grid
from . import refusals
from .approaches import Fit, Surroundings, arriving, best_region, leaving
from .lattice import Lattice, Point
from .pose import Pose


class Refused(ValueError):
    """A position or goal that cannot be used. The message names the robot and the cause."""


class Destination(NamedTuple):
    cell: Cell
    exact: bool  # the robot can drive on from the cell, straight to the goal
    offset: float  # metres from where it ends to the goal


def place_start(
    lattice: Lattice,
    name: str,
    pose: Pose,
    *,
    taken: Container[Cell] = (),
    standing: Mapping[str, Point] | None = None,
    goal: Pose | None = None,
    grid: Grid | None = None,
) -> Cell:
    """The nearest cell not `taken` that the robot can drive straight to, past `standing` robots.

    It prefers a cell from which `goal` can be reached on `grid` (by default the lattice's).
    """
    if fault := refusals.unusable(name, "position", pose):
        raise Refused(fault)
    others = standing or {}
    around = _surroundings(lattice, grid, others)
    [ways] = around.every(np.array([pose[:2]]))
    ways = [way for way in ways if way.cell not in taken]
    region = None
    if goal is not None and not refusals.unusable(name, "goal", goal):
        region = best_region(ways, _surroundings(lattice, grid, {}).every(np.array([goal[:2]]))[0])
    if not (usable := leaving(ways, region)):
        raise Refused(refusals.no_entry(lattice, name, pose, others))
    return min(usable).cell


def place_goal(
    lattice: Lattice,
    name: str,
    goal: Pose,
    start: Cell,
    *,
    taken: Container[Cell] = (),
    standing: Mapping[str, Point] | None = None,
    grid: Grid | None = None,
) -> Destination:
    """The best cell not `taken` that serves `goal` and can be reached from `start` on `grid`.

    `standing` holds the points where the other robots will end.
    """
    if fault := refusals.unusable(name, "goal", goal):
        raise Refused(fault)
    others = standing or {}
    for other, point in others.items():
        if math.dist(goal[:2], point[:2]) < 2 * lattice.settings.contact:
            raise Refused(refusals.clash(name, goal, other, point))
    around = _surroundings(lattice, grid, others)
    for find in (around.likely, around.every):
        ways = arriving(find(np.array([goal[:2]]))[0], int(around.regions[start]))
        if free := [way for way in ways if way.cell not in taken]:
            best = min(free)
            if best.fit != Fit.CUT:
                return Destination(best.cell, True, 0.0)
            return Destination(best.cell, False, math.dist(lattice.points(best.cell), goal[:2]))
    raise Refused(refusals.no_route(lattice, name, lattice.points(start), goal, others))


def _surroundings(
    lattice: Lattice, grid: Grid | None, standing: Mapping[str, Point]
) -> Surroundings:
    points = np.array([point[:2] for point in standing.values()], dtype=np.float64)
    return Surroundings(lattice, lattice.grid if grid is None else grid, points.reshape(-1, 2))
