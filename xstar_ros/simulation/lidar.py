"""A laser scanner at a robot's centre, which sees the real floor and the other robots."""

import math
from collections.abc import Iterable

import numpy as np
from scipy import ndimage

from xstar_ros.simulation.floor import Points, walls_of
from xstar_ros.world.map.occupancy import OccupancyMap
from xstar_ros.world.pose import Pose
from xstar_ros.world.settings import LatticeSettings

_BEAMS = np.exp(1j * (np.arange(120) + 0.5) * math.tau / 120)


class Lidar:
    def __init__(self, floor: OccupancyMap, settings: LatticeSettings, reach: float) -> None:
        """Nothing is seen beyond `reach` metres."""
        blocked, self._corner, self._step = walls_of(floor, settings)
        self._faces = blocked & ndimage.binary_dilation(~blocked)
        self._reach = reach

    def scan(self, pose: Pose, robots: Iterable[tuple[complex, float]]) -> Points:
        """What it hits, in the robot's frame. `robots` are the others' centres and radii."""
        beams = _BEAMS * complex(math.cos(pose.yaw), math.sin(pose.yaw))
        ranges = self._to_walls(pose.point, beams)
        for centre, radius in robots:
            if abs(centre - pose.point) < self._reach + radius:
                seen = (centre - pose.point) / beams
                hits = (seen.real > 0) & (abs(seen.imag) < radius)
                depth = seen.real[hits] - np.sqrt(radius**2 - seen.imag[hits] ** 2)
                ranges[hits] = np.minimum(ranges[hits], depth)
        return np.asarray((ranges * _BEAMS)[ranges < self._reach])

    def _to_walls(self, point: complex, beams: Points) -> np.ndarray:
        size, at = abs(self._step), (point - self._corner) / self._step
        span = self._reach / size + 1
        left, bottom = max(0, int(at.real - span)), max(0, int(at.imag - span))
        right, top = max(0, int(at.real + span)), max(0, int(at.imag + span))
        rows, cols = np.nonzero(self._faces[bottom:top, left:right])
        ways = (beams * size / self._step)[:, None]
        x = cols + (left + 0.5 - at.real), 1 / ways.real
        y = rows + (bottom + 0.5 - at.imag), 1 / ways.imag
        (mid_x, half_x), (mid_y, half_y) = ((off * rate, abs(rate) / 2) for off, rate in (x, y))
        enter = np.maximum(mid_x - half_x, mid_y - half_y)
        hits = (enter >= 0) & (enter <= np.minimum(mid_x + half_x, mid_y + half_y))
        return np.asarray(enter.min(axis=1, initial=2 * span, where=hits) * size)
