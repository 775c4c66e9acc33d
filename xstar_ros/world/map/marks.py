"""Marks: what SLAM or a costmap drew into the map where it saw a robot.

A mark is a blob of obstacle pixels that lies under a robot. A real obstacle that the robot does
not overlap is never one, and nor is anything that was on the map before the robot came.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from xstar_ros.world.arrays import Flags, Floats, Points
from xstar_ros.world.capsule import Capsule
from xstar_ros.world.map.occupancy import OccupancyMap
from xstar_ros.world.settings import LatticeSettings

POSE_ERROR = 0.05  # metres by which a mark may reach past its robot, besides a pixel
_SURROUNDINGS = 1.0  # metres looked at round a robot: enough for a costmap's inflation
_INSCRIBED, _LETHAL = 99, 100
_TOUCHING = np.ones((3, 3), bool)


def erase_marks(
    occupancy: OccupancyMap,
    settings: LatticeSettings,
    robots: Sequence[complex],
    trail: Sequence[complex] = (),
    before: OccupancyMap | None = None,
) -> tuple[OccupancyMap, list[complex]]:
    """The map without the marks of robots, and the positions that had one.

    `trail` holds where robots were a moment ago, since a map is older than their poses. `before`
    is the last map without its marks, whose obstacles are real.
    """
    points, radius = np.array([*robots, *trail], complex), settings.robot_radius
    values, marked = occupancy.values, []
    for point in points.tolist():
        under = occupancy.window(point, radius)
        if not (solid := settings.obstacles(values[under])).any():
            continue
        if abs(occupancy.centres(under)[solid] - point).min() > radius + occupancy.resolution / 2:
            continue
        window = occupancy.window(point, radius + _SURROUNDINGS)
        near = np.flatnonzero(abs(points - point) < 2 * (radius + _SURROUNDINGS))
        vicinity = _Vicinity(values[window], occupancy.centres(window), settings, before)
        found = vicinity.find(point, points[near], near < len(robots), occupancy.resolution)
        if found:
            values = values if values.flags.writeable else values.copy()
            values[window] = vicinity.erased()
            marked += found
    return (occupancy.with_values(values) if marked else occupancy), list(dict.fromkeys(marked))


def discs_round_marks(
    given: OccupancyMap, unmarked: OccupancyMap, settings: LatticeSettings
) -> list[Capsule]:
    """A disc for each blob of obstacle pixels that has been erased."""
    if given is unmarked:
        return []
    erased = settings.obstacles(given.values) & ~settings.obstacles(unmarked.values)
    discs = []
    for window in ndimage.find_objects(ndimage.label(erased, _TOUCHING)[0]):
        pixels = given.centres(window)[erased[window]]
        middle = complex(pixels.mean())
        discs.append(Capsule(middle, middle, float(abs(pixels - middle).max()) + given.resolution))
    return discs


class _Vicinity:
    """The pixels round one robot."""

    def __init__(
        self,
        values: NDArray[np.int8],
        centres: Points,
        settings: LatticeSettings,
        before: OccupancyMap | None,
    ) -> None:
        self._values, self._centres, self._radius = values, centres, settings.robot_radius
        lethal = values == _LETHAL
        rims = values[ndimage.binary_dilation(lethal) & ~lethal & (values >= 0)]
        self._inflated = bool(rims.size) and (rims == _INSCRIBED).mean() > 0.5  # a costmap
        self._solid = settings.obstacles(values)
        if self._inflated:
            self._solid &= lethal | (values < 0)
        self._real = np.zeros_like(lethal)
        self._was = np.zeros_like(values)
        if before is not None:
            self._was = was = before.values_at(centres)
            stood = was == _LETHAL if self._inflated else was >= settings.occupied_threshold
            self._real = self._solid & np.where(values < 0, was < 0, stood)
        self._marks: Flags = np.zeros_like(lethal)

    def find(self, middle: complex, points: Points, present: Flags, pixel: float) -> list[complex]:
        """Find the marks at the middle, and return as few positions as account for them."""
        reach, found = self._radius + pixel + POSE_ERROR, []
        loose = self._solid & ~self._real
        for point in points[present & (abs(points - middle) < reach)].tolist():
            away = abs(self._centres - point)
            if self._is_filled(loose, away, reach, pixel):
                self._marks |= loose & (away <= self._radius)
                found.append(point)
        blobs, _ = ndimage.label(loose & ~self._marks, _TOUCHING)
        by_walls, rims = (
            blobs[ndimage.binary_dilation(each, _TOUCHING)] for each in (self._real, self._marks)
        )
        for label in np.setdiff1d(blobs[abs(self._centres - middle) < reach], [0]):
            # What joins a wall where no robot is now may be a door that has closed.
            suspects = points[present] if label in by_walls else points
            blob = self._centres[blobs == label]
            if not len(suspects):
                continue
            to_middle, away = abs(suspects - blob.mean()), abs(blob[:, None] - suspects)
            # Only a blob whose middle is under a robot may stick out: a post beside it has none.
            central = label in rims or to_middle.min() < self._radius
            limit = reach if central else self._radius + pixel / 2
            if away.min(axis=1).max() < limit:
                self._marks |= blobs == label
                owner = to_middle.argmin()
                owners = np.union1d([owner], away[away[:, owner] > reach].argmin(axis=1))
                found += suspects[owners].tolist()
        return found

    def erased(self) -> NDArray[np.int8]:
        """The values without the marks. On a costmap, their inflation is as it was before them."""
        if not self._inflated:
            return np.where(self._marks, np.int8(0), self._values)
        sources = self._marks | (self._values == _LETHAL)
        nearest = ndimage.distance_transform_edt(
            ~sources, return_distances=False, return_indices=True
        )
        raised = self._marks | self._marks[tuple(nearest)] & (self._values > 0)
        return np.where(raised, self._was.clip(0, _INSCRIBED), self._values)

    def _is_filled(self, loose: Flags, away: Floats, reach: float, pixel: float) -> bool:
        """Whether a robot is drawn whole and stands mostly free: so it may join a wall."""
        disc = loose[away <= self._radius - pixel]
        ring = self._solid[(away > reach) & (away <= reach + 2 * pixel)]
        return bool(disc.size and ring.size and disc.mean() > 0.9 and ring.mean() < 0.4)
