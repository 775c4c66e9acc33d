"""Which new goals can never be reached. Those that are only covered for now wait."""

from collections import deque

import numpy as np

from xstar_ros.fleet.robot import Goal, Robot
from xstar_ros.world.kernels._native import Obstacles
from xstar_ros.world.lattice.lattice import Lattice
from xstar_ros.world.map.keepout import KEEP_OUT
from xstar_ros.world.map.marks import erase_marks
from xstar_ros.world.placement import refusals
from xstar_ros.world.placement.ways import in_sight, leaving, serving

_MAPS_KEPT = 32


class Admission:
    def __init__(self) -> None:
        self._earlier: list[Obstacles] = []
        self._latest: deque[Obstacles] = deque(maxlen=_MAPS_KEPT)

    def remember(self, lattice: Lattice) -> None:
        """Keep the first map's obstacles, and the latest ones'."""
        (self._latest if self._earlier else self._earlier).append(lattice.obstacles)

    def refusal(self, lattice: Lattice, robot: Robot, goal: Goal, all_seen: bool) -> str | None:
        """A robot that is nowhere near the lattice may yet be put anywhere."""
        pose, point, regions = robot.localisation.pose, goal.point, lattice.regions
        start = next(in_sight(lattice, pose.point), None) if pose else None
        served = set()
        for way in serving(lattice, point):
            served.add(regions[way.cell])
            if start is None or regions[start.cell] in served:
                return None
        if pose and any(regions[way.cell] in served for way in leaving(lattice, pose.point)):
            return None
        if self._is_covered(lattice, point, all_seen):
            return None
        return refusals.no_route(lattice, robot.name, (pose or goal.pose).point, point, {})

    def _is_covered(self, lattice: Lattice, point: complex, all_seen: bool) -> bool:
        """By something that an earlier map did not have, or the mark of a robot yet to report."""
        occupancy, radius = lattice.occupancy, lattice.settings.contact
        is_free = lattice.obstacles.distance(point, point, radius) >= radius
        if is_free or occupancy.values_at(np.array([point]))[0] == KEEP_OUT:
            return False
        maps = (*self._earlier, *self._latest)
        return any(each.distance(point, point, radius) >= radius for each in maps) or (
            not all_seen and bool(erase_marks(occupancy, lattice.settings, [point])[1])
        )
