"""Measures how near robots truly come to each other and to walls."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import ndimage, spatial

from xstar_ros.simulation.floor import Lengths, Points, walls_of
from xstar_ros.world.map.occupancy import OccupancyMap
from xstar_ros.world.settings import LatticeSettings

_BATCH = 50  # ticks that are judged together
_SQUARE = np.array([0.5 + 0.5j, 0.5 - 0.5j, -0.5 + 0.5j, -0.5 - 0.5j])


class Gap(NamedTuple):
    """The room that a robot's rim had. Below zero it is a contact."""

    metres: float = math.inf
    time: float = 0.0
    robots: tuple[str, ...] = ()
    point: complex = 0j


class Referee:
    """Keeps the narrowest gaps over all time, taking robots to move straight between ticks.

    Obstacles are square pixels. It shares no geometry with the code that it checks.
    """

    def __init__(self, occupancy: OccupancyMap, settings: LatticeSettings) -> None:
        self._settings = settings
        self._robots = self._walls = Gap()
        self._names: tuple[str, ...] = ()
        self._times: list[float] = []
        self.radii: dict[str, float] = {}
        """Of the robots that differ from the settings."""
        self._trace: list[list[complex]] = []
        self.set_map(occupancy)

    def set_map(self, occupancy: OccupancyMap) -> None:
        """The real walls from now on, whatever the fleet is told."""
        self._judge()
        blocked, corner, self._step = walls_of(occupancy, self._settings)
        self._origin = corner + self._step * (0.5 + 0.5j)
        faces = blocked & ndimage.binary_dilation(~blocked)
        self._tree = spatial.cKDTree(np.argwhere(faces)[:, ::-1])

    def watch(self, points: Mapping[str, complex], now: float) -> None:
        """Take the true positions of all the robots on the floor."""
        if (names := tuple(points)) != self._names:
            self._judge()
            last = dict(zip(self._names, self._trace[-1], strict=True)) if self._trace else {}
            self._trace = [[last.get(name, point) for name, point in points.items()]]
            self._names, self._times = names, [now]
        self._times.append(now)
        self._trace.append(list(points.values()))
        if len(self._trace) > _BATCH:
            self._judge()

    @property
    def between_robots(self) -> Gap:
        self._judge()
        return self._robots

    @property
    def to_walls(self) -> Gap:
        self._judge()
        return self._walls

    def _judge(self) -> None:
        if len(self._trace) > 1 and self._names:
            trace = np.array(self._trace)
            self._robots = min(self._robots, self._robot_gap(trace), key=lambda gap: gap.metres)
            self._walls = min(self._walls, self._wall_gap(trace), key=lambda gap: gap.metres)
        del self._trace[:-1], self._times[:-1]

    def _sizes(self) -> Lengths:
        return np.array([self.radii.get(name, self._settings.robot_radius) for name in self._names])

    def _robot_gap(self, trace: Points) -> Gap:
        a, b = np.triu_indices(len(self._names), 1)
        if not len(a):
            return Gap()
        sizes = self._sizes()[a] + self._sizes()[b]
        apart, roamed = (
            np.abs(trace[0, a] - trace[0, b]) - sizes,
            np.abs(trace - trace[0]).max(axis=0),
        )
        near = apart - roamed[a] - roamed[b] <= apart.min()
        a, b = a[near], b[near]
        offsets = trace[:, a] - trace[:, b]
        distances = _from_origin(offsets[:-1], offsets[1:]) - sizes[near]
        tick, pair = divmod(int(distances.argmin()), len(a))
        gap = float(distances.min())
        names = self._names[a[pair]], self._names[b[pair]]
        return Gap(gap, self._times[tick + 1], names, complex(trace[tick + 1, a[pair]]))

    def _wall_gap(self, trace: Points) -> Gap:
        pixels, size = (trace - self._origin) / self._step, abs(self._step)
        moves = np.diff(pixels, axis=0) != 0
        moves[0] = True
        starts, ends, (ticks, robots) = pixels[:-1][moves], pixels[1:][moves], np.nonzero(moves)
        middles = np.column_stack([(starts + ends).real, (starts + ends).imag]) / 2
        nearest = self._tree.query(middles)[0]
        radii = self._sizes()[robots] / size
        reach = (
            min(self._walls.metres / size, (nearest - radii).min())
            + radii
            + np.abs(ends - starts) / 2
            + 0.71
        )
        close = np.flatnonzero(nearest <= reach)
        if not len(close):
            return Gap()
        found = self._tree.query_ball_point(middles[close], reach[close])
        move = np.repeat(close, [len(faces) for faces in found])
        centres = self._tree.data[np.concatenate(found).astype(int)] @ np.array([1, 1j])
        distances = _from_square(starts[move] - centres, ends[move] - centres) - radii[move]
        tick, robot = ticks[move[distances.argmin()]] + 1, robots[move[distances.argmin()]]
        gap = float(distances.min()) * size
        return Gap(gap, self._times[tick], (self._names[robot],), complex(trace[tick, robot]))


def _from_origin(starts: Points, ends: Points) -> Lengths:
    steps = ends - starts
    along = -(starts * steps.conj()).real / np.maximum(np.abs(steps) ** 2, 1e-30)
    return np.asarray(np.abs(starts + np.clip(along, 0, 1) * steps))


def _from_square(starts: Points, ends: Points) -> Lengths:
    """From each segment to the unit square round the origin."""
    corners = _SQUARE[:, None]
    tips = np.array([starts, ends])
    outside = np.hypot(*np.maximum(np.abs([tips.real, tips.imag]) - 0.5, 0)).min(axis=0)
    apart = np.minimum(outside, _from_origin(starts - corners, ends - corners).min(axis=0))
    sides = ((corners - starts) * (ends - starts).conj()).imag
    crosses = (sides.min(axis=0) < 0) & (sides.max(axis=0) > 0)
    for part in (tips.real, tips.imag):
        crosses &= (part.min(axis=0) < 0.5) & (part.max(axis=0) > -0.5)
    return np.where(crosses, 0.0, apart)
