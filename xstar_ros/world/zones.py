"""The rules of a site: polygons in the map's frame, and what holds inside each."""

import cmath
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xstar_ros.world.arrays import Flags, Points
from xstar_ros.world.kernels._native import segments_to_segments

#: A move goes against a heading if more than this share of its length does: about one degree.
AGAINST = 0.02


@dataclass(frozen=True)
class Zone:
    """Its rules hold while a robot's centre is in it."""

    name: str
    polygon: tuple[complex, ...]
    one_way: float | None = None
    """The heading, in radians, that no robot travels against."""
    max_speed: float = math.inf
    exclusive: bool = False
    """Whether only one robot may be in it."""
    no_waiting: bool = False

    def meets(self, starts: Points, ends: Points, margin: float) -> Flags:
        """For each straight move, whether it comes within `margin` of the zone."""
        c, d = self._sides
        a, b = starts[:, None], ends[:, None]
        straddles = (c.imag > a.imag) != (d.imag > a.imag)
        leftwards = (((d - c).conj() * (a - c)).imag > 0) == (d.imag > c.imag)
        inside = (straddles & leftwards).sum(axis=1) % 2 == 1
        return np.asarray(inside | (segments_to_segments(a, b, c, d).min(axis=1) <= margin))

    def touches(self, a: complex, b: complex, margin: float) -> bool:
        """The same for one move."""
        low, high = self._box
        if min(a.real, b.real) > high.real + margin or max(a.real, b.real) < low.real - margin:
            return False
        if min(a.imag, b.imag) > high.imag + margin or max(a.imag, b.imag) < low.imag - margin:
            return False
        return bool(self.meets(np.array([a]), np.array([b]), margin)[0])

    def opposes(self, moves: Points | complex) -> Flags:
        """Whether each move would go against its heading."""
        steps = np.asarray(moves)
        along = abs(steps) if self.one_way is None else (steps * cmath.rect(1, -self.one_way)).real
        return np.asarray(along < -AGAINST * abs(steps) - 1e-9)

    def label(self) -> str:
        """Its name and its rules but for the heading, for a picture."""
        limit = f"{self.max_speed:g} m/s" if self.max_speed < math.inf else ""
        rules = limit, "one robot" * self.exclusive, "no waiting" * self.no_waiting
        return "\n".join(filter(None, (self.name, *rules)))

    def arrow(self) -> tuple[complex, complex] | None:
        """The tail and the tip of its heading, through its middle."""
        if self.one_way is None:
            return None
        corners, way = self._sides[0], cmath.rect(1, self.one_way)
        middle, half = complex(corners.mean()), 0.4 * float(np.ptp((corners / way).real))
        return middle - half * way, middle + half * way

    @cached_property
    def _sides(self) -> tuple[Points, Points]:
        corners = np.array(self.polygon)
        return corners, np.roll(corners, -1)

    @cached_property
    def _box(self) -> tuple[complex, complex]:
        xs, ys = self._sides[0].real, self._sides[0].imag
        return complex(xs.min(), ys.min()), complex(xs.max(), ys.max())


class Rules:
    """Zones as the planner takes them: wider by a `margin`, for the robots' errors."""

    def __init__(self, zones: Iterable[Zone] = (), margin: float = 0.0) -> None:
        self.zones, self.margin = tuple(zones), margin
        self.one_way = [zone for zone in self.zones if zone.one_way is not None]
        self.slow = [zone for zone in self.zones if zone.max_speed < math.inf]
        self.exclusive = [zone for zone in self.zones if zone.exclusive]
        self.no_waiting = [zone for zone in self.zones if zone.no_waiting]

    def allows(self, a: complex, b: complex) -> bool:
        """Whether a straight move keeps the one-way rules."""
        return not any(z.touches(a, b, self.margin) and z.opposes(b - a) for z in self.one_way)

    def speed_limit(self, a: complex, b: complex) -> float:
        return min((zone.max_speed for zone in self.touched(self.slow, a, b)), default=math.inf)

    def touched(self, zones: Iterable[Zone], a: complex, b: complex) -> list[Zone]:
        return [zone for zone in zones if zone.touches(a, b, self.margin)]

    def forbidden(self, starts: Points, ends: Points) -> Flags:
        """For each move, whether it breaks a one-way rule."""
        barred = np.zeros(len(starts), bool)
        for zone in self.one_way:
            barred |= zone.opposes(ends - starts) & zone.meets(starts, ends, self.margin)
        return barred

    def speed_limits(self, starts: Points, ends: Points) -> np.ndarray:
        limits = np.full(len(starts), math.inf)
        for zone in self.slow:
            inside = zone.meets(starts, ends, self.margin)
            limits[inside] = np.minimum(limits[inside], zone.max_speed)
        return limits
