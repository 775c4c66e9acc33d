"""A robot's place on its cleared stretch, and how fast it may drive there. Points are x + iy."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from xstar_ros.control.settings import DriveSettings

_SAME = 1e-4  # metres within which two points are one, or a point lies on a line
_SHORTEST = 0.005  # metres: a shorter leg has no direction worth turning to
_SHARP = 1.2  # radians: at a greater turn the robot stops
_CUT = 0.015  # metres that a robot may cut off a kink
_STEADY = 0.92  # the share of the top turn rate that an arc may take; the rest is for steering
_SWERVE = 0.35  # metres within which two opposite bends are driven as one swing
_SETTLE = 0.2  # seconds before a bend by which the robot has slowed down for it


@dataclass(slots=True)
class Leg:
    """A straight piece of the stretch. A stop is its end, or a turn too sharp to round."""

    start: complex
    end: complex
    direction: complex
    length: float
    to_stop: float = 0.0
    """Metres from its end to the next stop."""
    bend_speed: float = math.inf
    """What the turn at its end allows."""
    exit_speed: float = math.inf
    """What that turn and all later ones allow."""

    def relative(self, point: complex) -> complex:
        """How far a point lies beyond the end, and to the left."""
        return (point - self.end) / self.direction

    def distance(self, point: complex) -> float:
        seen = self.relative(point)
        return abs(seen - max(-self.length, min(seen.real, 0.0)))


class Course:
    """The legs still to drive. It keeps the robot's place when the stretch is replaced."""

    def __init__(self, settings: DriveSettings) -> None:
        self.legs: list[Leg] = []
        self.reached: complex | None = None
        """The last stop that the robot came to."""
        self._settings = settings
        self._points: Sequence[complex] = ()
        self._is_new = False

    def replace(self, points: Sequence[complex]) -> None:
        """Take a new stretch."""
        if points == self._points:
            return
        # A robot at its stretch's end that is to stay elsewhere has missed the stretch to there.
        ended = bool(self.legs) and self.reached == self.legs[-1].end
        if not points or (ended and len(points) == 1 and points[0] != self.reached):
            self.legs = []
        self._points, self._is_new = points, True

    def locate(self, position: complex, slack: float) -> bool:
        """Drop the legs that are driven. False if the robot is too far from the stretch."""
        farthest = self._settings.max_deviation
        if self.legs and not self._is_new:
            self._advance(position)
            if self.legs[0].distance(position) <= farthest:
                return True
        legs = _join(self._points)
        if abs(self._points[0] - position) > farthest and all(
            leg.distance(position) > farthest for leg in legs
        ):
            return False
        onward = self._continued(legs) if self._is_new else None
        self._take(onward or self._entered(legs, position, slack))
        self._is_new = False
        self._advance(position)
        return True

    def pass_stop(self, index: int) -> None:
        """Go on from the stop at the end of a leg, if the stretch does."""
        self.reached = self.legs[index].end
        del self.legs[: min(index + 1, len(self.legs) - 1)]

    def return_to_end(self, position: complex) -> None:
        self.reached = None
        self._take(_join([position, self.legs[-1].end]))

    def speed_limit(self, left: float) -> float:
        """The most that the bends ahead allow, `left` metres before the end of the first leg."""
        leg, braking = self.legs[0], 2 * self._settings.max_acceleration
        early = max(0.0, left - _SETTLE * leg.bend_speed)
        return math.sqrt(
            min(leg.exit_speed**2 + braking * max(0.0, left), leg.bend_speed**2 + braking * early)
        )

    def chord(self, left: float, length: float) -> complex:
        """From that place to the one `length` farther on, where a stop does not bend the line."""
        chord = 0j
        for index, leg in enumerate(self.legs):
            part = leg.length if index else max(0.0, left)
            if part >= length or not leg.to_stop:
                break
            chord, length = chord + part * leg.direction, length - part
        return chord + length * leg.direction

    def line(self, position: complex, merge: float, length: float) -> list[complex]:
        """The way that a robot will take for at least `length`, if it is on the line in `merge`."""
        leg = self.legs[0]
        left = max(0.0, -leg.relative(position).real)
        points = [position, leg.end - max(0.0, left - merge) * leg.direction, leg.end]
        for leg in self.legs[1:]:
            if left >= length:
                break
            points.append(leg.end)
            left += leg.length
        return points

    def _advance(self, position: complex) -> None:
        while self.legs[0].to_stop and self.legs[0].relative(position).real > 0:
            del self.legs[0]

    def _continued(self, legs: list[Leg]) -> list[Leg] | None:
        """The new legs from the robot's place on, if they carry on from the old ones."""
        for index, leg in enumerate(legs if self.legs else ()):
            now = self.legs[0]
            if abs(leg.start - now.start) + abs(leg.direction - now.direction) < _SAME:
                return legs[index:]
        for index, leg in enumerate(self.legs):
            if leg.distance(self._points[0]) < _SAME:
                return _join([*(old.start for old in self.legs[: index + 1]), *self._points])
        return None

    def _entered(self, legs: list[Leg], position: complex, slack: float) -> list[Leg]:
        """The legs of an unrelated stretch, from the first that is about as near as any."""
        self.reached = None
        if not legs:
            point = self._points[-1]
            if self.legs and abs(self.legs[0].relative(point).imag) < _SAME:
                return [Leg(point, point, self.legs[0].direction, 0.0)]  # It was cut back.
            if abs(point - position) <= max(slack / 2, _SHORTEST):
                self.reached = point
            return _join([position, point]) or [Leg(point, point, 1, 0.0)]
        distances = [leg.distance(position) for leg in legs]
        near = min(distances) + slack
        legs = legs[next(i for i, distance in enumerate(distances) if distance <= near) :]
        # Beside the start of a leg, go to that start first: a slant would cut the corner.
        seen = legs[0].relative(position)
        if seen.real + legs[0].length < slack < abs(seen.imag):
            return _join([position, legs[0].start]) + legs
        return legs

    def _take(self, legs: list[Leg]) -> None:
        limits, self.legs = self._settings, legs
        curves: list[tuple[float, float]] = []  # the next few: metres to the stop, and curvature
        for after, leg in pairwise(reversed(legs)):
            turn = cmath.phase(after.direction / leg.direction)
            if abs(turn) > _SHARP:
                curves = []
                continue
            leg.to_stop = after.length + after.to_stop
            if abs(turn) > 0.01:
                curve = turn / max((leg.length + after.length) / 2, 0.02)
                curves = [each for each in curves if leg.to_stop - each[0] < _SWERVE]
                swing = max((abs(curve - c) for _, c in curves if c * curve < 0), default=0.0)
                leg.bend_speed = _bend_speed(limits, abs(turn), abs(curve), swing)
                curves.append((leg.to_stop, curve))
            later = math.sqrt(after.exit_speed**2 + 2 * limits.max_acceleration * after.length)
            leg.exit_speed = min(leg.bend_speed, later)


def _bend_speed(limits: DriveSettings, turn: float, curvature: float, swing: float) -> float:
    """For a vertex as part of an arc, as a kink, and as the start of a swing the other way."""
    in_arc = _STEADY * limits.max_turn_rate / curvature
    at_kink = 8 * _CUT / (turn * limits.turn_time(turn))
    # Changing the curvature by k at speed v strays by v⁴k³ / 24 over the acceleration squared.
    swinging = 12 * _CUT * limits.max_turn_acceleration**2 / swing**3 if swing else math.inf
    return min(in_arc, at_kink, math.sqrt(math.sqrt(swinging)))


def _join(points: Sequence[complex]) -> list[Leg]:
    legs, start = [], points[0]
    for end in points[1:]:
        if (length := abs(end - start)) >= _SHORTEST:
            legs.append(Leg(start, end, (end - start) / length, length))
            start = end
    return legs
