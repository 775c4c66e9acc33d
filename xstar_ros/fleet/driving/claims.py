"""The floor space that robots hold, as capsules: straight moves with a width."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from xstar_ros.world.settings import LatticeSettings

Point = complex
"""x + iy, in metres in the map's frame."""

SLACK = 1e-7  # metres, for rounding
_MOST_TOLERANCE = 0.3  # a follower gives up on a path that is farther off than this


def xy(point: Point) -> tuple[float, float]:
    return point.real, point.imag


@dataclass(frozen=True)
class Widths:
    """How much room a robot is given around its centre."""

    close: float
    """When it stands, or moves on or off the lattice: its radius and the safety margin."""
    lane: float
    """When it drives along a lane: up to half-way to the next one."""
    tolerance: float
    """How far from its stretch a robot may be before it has left it."""
    snap: float
    """How near a point a moving robot must come to have reached it."""

    @classmethod
    def of(cls, settings: LatticeSettings) -> "Widths":
        radius, margin = settings.robot_radius, settings.safety_margin
        tolerance = min(settings.lane_gap / 2 - radius, max(_MOST_TOLERANCE, 2 * margin))
        return cls(
            close=radius + margin - SLACK,
            lane=radius + tolerance - 10 * SLACK,
            tolerance=tolerance,
            snap=max(min(margin, tolerance / 4), SLACK),
        )


class Capsule(NamedTuple):
    """All points within `width` of the straight move from `start` to `end`."""

    start: Point
    end: Point
    width: float

    def distance(self, point: Point) -> float:
        """From a point to the centre line."""
        start, end, _ = self
        if start == end:
            return abs(point - start)
        along = ((point - start) / (end - start)).real
        nearest = start if along <= 0 else end if along >= 1 else start + along * (end - start)
        return abs(point - nearest)

    def overlaps(self, other: "Capsule") -> bool:
        return self._nearer_than(other, self.width + other.width)

    def intrudes_on(self, other: "Capsule") -> bool:
        """Whether this move enters the other capsule, or goes deeper into it than it starts."""
        room = min(self.width + other.width, other.distance(self.start) - SLACK)
        return room <= 0 or self._nearer_than(other, room)

    def reversed(self) -> "Capsule":
        return Capsule(self.end, self.start, self.width)

    def _nearer_than(self, other: "Capsule", room: float) -> bool:
        (a, b, _), (c, d, _) = self, other
        if abs(a + b - c - d) >= 2 * room + abs(b - a) + abs(d - c):
            return False
        return (
            other.distance(b) < room
            or other.distance(a) < room
            or self.distance(c) < room
            or self.distance(d) < room
            or (_side(a, b, c) * _side(a, b, d) < 0 and _side(c, d, a) * _side(c, d, b) < 0)
        )


def _side(start: Point, end: Point, point: Point) -> float:
    return ((point - start) * (end - start).conjugate()).imag


class Claims:
    """Each robot's capsules, indexed by place so that a query costs the same in any fleet."""

    def __init__(self, widths: Widths) -> None:
        self._size = 8 * widths.lane
        self._capsules: dict[int, Sequence[Capsule]] = {}
        self._refused: dict[int, tuple[Capsule, int, Sequence[Capsule]]] = {}
        self._squares: dict[int, set[tuple[int, int]]] = {}
        self._robots: dict[tuple[int, int], set[int]] = {}

    def __getitem__(self, robot: int) -> Sequence[Capsule]:
        return self._capsules.get(robot, ())

    def __setitem__(self, robot: int, capsules: Sequence[Capsule]) -> None:
        old, new = self._squares.get(robot, set()), self._covered(capsules)
        for square in old - new:
            self._robots[square].discard(robot)
            if not self._robots[square]:
                del self._robots[square]
        for square in new - old:
            self._robots.setdefault(square, set()).add(robot)
        self._capsules[robot], self._squares[robot] = capsules, new

    def near(self, capsule: Capsule, but: int) -> list[int]:
        """The robots whose claims may overlap a capsule, in order."""
        robots: set[int] = set()
        for square in self._covered([capsule]):
            robots.update(self._robots.get(square, ()))
        return sorted(robots - {but})

    def obstruct(self, robot: int, move: Capsule) -> bool:
        """Whether the robot's move would intrude on another's claim."""
        if robot in self._refused:  # a waiting robot asks again and again
            refused, other, claim = self._refused[robot]
            if refused == move and self._capsules[other] is claim:
                return True
        for other in self.near(move, but=robot):
            if any(map(move.intrudes_on, self._capsules[other])):
                self._refused[robot] = move, other, self._capsules[other]
                return True
        return False

    def overlapping(self, robot: int, capsule: Capsule) -> list[int]:
        """The other robots whose claims overlap the capsule."""
        others = self.near(capsule, but=robot)
        return [other for other in others if any(map(capsule.overlaps, self._capsules[other]))]

    def _covered(self, capsules: Iterable[Capsule]) -> set[tuple[int, int]]:
        return {
            (i, j)
            for start, end, width in capsules
            for i in self._span(start.real, end.real, width)
            for j in self._span(start.imag, end.imag, width)
        }

    def _span(self, low: float, high: float, width: float) -> range:
        if low > high:
            low, high = high, low
        size = self._size
        return range(math.floor((low - width) / size), math.floor((high + width) / size) + 1)
