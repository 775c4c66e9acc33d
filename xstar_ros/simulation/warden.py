"""Watches that robots truly keep the zones' rules. It shares no geometry with the planner."""

import cmath
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from xstar_ros.world.zones import Zone

_BACKWARDS = 0.1  # metres against a one-way heading, which steering and braking do not explain
_SPEEDING = 1.05  # times the limit
_GRACE = 1.0  # seconds in which a new rule gets to the robots


class Breach(NamedTuple):
    time: float
    zone: str
    robot: str
    rule: str


class Warden:
    """A robot that a new rule catches in its zone is let off until it has left."""

    def __init__(self) -> None:
        self.breaches: list[Breach] = []
        """The first of each robot, zone and rule."""
        self._since: dict[Zone, float] = {}
        self._caught: set[tuple[Zone, str]] = set()
        self._farthest: dict[tuple[Zone, str], float] = {}
        self._before: tuple[float, Mapping[str, complex]] = 0.0, {}

    def set_zones(self, zones: Sequence[Zone], now: float) -> None:
        self._since = {zone: self._since.get(zone, now) for zone in zones}

    def watch(self, points: Mapping[str, complex], waiting: Sequence[str], now: float) -> None:
        """`waiting` are the robots that stand for traffic's sake, and not at their own places."""
        (then, before), self._before = self._before, (now, points)
        for zone, since in self._since.items():
            inside = [name for name, point in points.items() if _holds(zone.polygon, point)]
            if now - since < _GRACE:
                self._caught |= {(zone, name) for name in inside}
            gone = {(zone, name) for name in points.keys() - inside}
            self._caught -= gone
            self._farthest = {key: at for key, at in self._farthest.items() if key not in gone}
            for name in inside:
                step = points[name] - before.get(name, points[name])
                broken = {
                    "max_speed": abs(step) > _SPEEDING * zone.max_speed * (now - then) > 0,
                    "exclusive": zone.exclusive and len(inside) > 1,
                    "no_waiting": zone.no_waiting and name in waiting,
                    "one_way": self._has_backed(zone, name, points[name]),
                }
                if (zone, name) not in self._caught:
                    self._note([Breach(now, zone.name, name, r) for r in broken if broken[r]])

    def _has_backed(self, zone: Zone, name: str, point: complex) -> bool:
        if zone.one_way is None:
            return False
        along = (point * cmath.rect(1, -zone.one_way)).real
        farthest = self._farthest[zone, name] = max(
            along, self._farthest.get((zone, name), -math.inf)
        )
        return farthest - along > _BACKWARDS

    def _note(self, found: Sequence[Breach]) -> None:
        self.breaches += [new for new in found if all(new[1:] != old[1:] for old in self.breaches)]


def _holds(polygon: Sequence[complex], point: complex) -> bool:
    """By the angle that the sides turn through, as seen from the point."""
    seen = [corner - point for corner in polygon]
    turned = sum(
        cmath.phase(b * a.conjugate()) for a, b in zip(seen, [*seen[1:], seen[0]], strict=True)
    )
    return abs(turned) > math.pi
