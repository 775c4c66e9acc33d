"""Timed paths for a plan that is being driven: one safe way in which it could go."""

import cmath
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from xstar_ros.fleet.driving.claims import Claims, Point
from xstar_ros.fleet.driving.itinerary import Itinerary
from xstar_ros.fleet.driving.order import earliest_steps
from xstar_ros.fleet.driving.track import Track
from xstar_ros.fleet.output import Poses


def as_poses(points: Sequence[Point], last_yaw: float) -> Poses:
    """Each point, headed for the next one that differs from it."""
    poses, yaw = [], last_yaw
    for point, following in zip(points[::-1], [points[-1], *points[:0:-1]], strict=True):
        if following != point:
            yaw = cmath.phase(following - point)
        poses.append((point.real, point.imag, yaw))
    return np.array(poses[::-1])


class _Timeline:
    def __init__(self, point: Point, speed: float) -> None:
        self.points, self.times, self._speed = [point], [0.0], speed

    def go(self, point: Point, start: float = 0.0, end: float = 0.0) -> None:
        """Leave at `start` and arrive at `end`, or as soon after as can be."""
        if point == self.points[-1]:
            return
        if start > self.times[-1] + 1e-6:
            self.points.append(self.points[-1])
            self.times.append(start)
        travel = max(abs(point - self.points[-1]) / self._speed, 1e-6)
        self.times.append(max(end, self.times[-1] + travel))
        self.points.append(point)


def forecast(
    tracks: Sequence[Track], itinerary: Itinerary, speed: float
) -> tuple[list[Poses], list[NDArray[np.float64]]]:
    """Poses and times: the stretches, then the entries, then the lattice moves step by step."""
    roads = itinerary.roads
    lines = [_Timeline(track.sighting.point, speed) for track in tracks]
    for robot in itinerary.cells:
        for leg in tracks[robot].legs:
            lines[robot].go(leg.capsule.end)
    driven = max((line.times[-1] for line in lines), default=0.0)
    entered = Claims(roads.widths)
    for robot, (capsule, _, _) in itinerary.entries.items():
        if robot not in itinerary.parked:
            before = [lines[other].times[-1] for other in entered.overlapping(robot, capsule)]
            lines[robot].go(capsule.end, max([driven, *before]))
            entered[robot] = [capsule]
    moves = itinerary.remaining()
    steps = earliest_steps(moves)
    longest = np.zeros(max(steps, default=0) + 1)
    for (_, source, target), step in zip(moves, steps, strict=True):
        longest[step] = max(longest[step], abs(roads.point(target) - roads.point(source)))
    start = max((line.times[-1] for line in lines), default=0.0)
    ends = (start + np.cumsum(longest) / speed).tolist()
    for (robot, _, target), step in zip(moves, steps, strict=True):
        lines[robot].go(roads.point(target), ends[step - 1], ends[step])
    for robot, step in itinerary.last_near_berths(moves, steps).items():
        if (berth := itinerary.berths[robot]).off_lattice:
            lines[robot].go(berth.end, ends[step])
    yaws = {robot: itinerary.berths[robot].pose.yaw for robot in itinerary.cells}
    return (
        [
            as_poses(line.points, yaws.get(robot, tracks[robot].sighting.yaw))
            for robot, line in enumerate(lines)
        ],
        [np.array(line.times) for line in lines],
    )
