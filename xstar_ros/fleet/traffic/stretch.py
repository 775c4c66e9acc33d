"""One robot's cleared stretch, and all the floor that it may still drive through."""

import cmath
import math
from dataclasses import dataclass
from functools import cache

from xstar_ros.fleet.localisation import Localisation
from xstar_ros.world.capsule import Capsule
from xstar_ros.world.kernels._native import nearest_on_segment
from xstar_ros.world.settings import LatticeSettings

_MOST_TOLERANCE = 0.3  # metres; a follower gives up on a path that is farther off than this
_CREEP = 0.01  # metres: less progress than this in a pause is none
_PAUSE = 0.8  # seconds without progress near the end of a stretch that count as reaching it
_LONG_PAUSE = 3.0  # if the robot has not moved at all: it may not have heard of so short a leg
_JUMP_TIME = 1.0  # seconds that a robot gets to steer back after its localiser has jumped
_FOLD = math.radians(120)  # more than any one rounded corner turns


@dataclass(frozen=True)
class Widths:
    """How much room a robot is given around its centre."""

    radius: float
    close: float
    """When it stands, or there is no more: its radius and the safety margin."""
    wide: float
    """When it drives: up to half-way to the next lane."""
    tolerance: float
    """How far from its stretch a robot may be before it has left it."""
    snap: float
    """How near a point a moving robot must come to have reached it."""

    @classmethod
    @cache
    def of(cls, settings: LatticeSettings) -> "Widths":
        radius, margin = settings.robot_radius, settings.safety_margin
        tolerance = min(settings.lane_gap / 2 - radius, max(_MOST_TOLERANCE, 2 * margin))
        snap = max(min(margin, tolerance / 4), 1e-7)
        return cls(radius, settings.clearance, radius + tolerance, tolerance, snap)


class Stretch:
    """It starts at `origin`, the last vertex passed, and goes on through `legs`.

    It grows only at its end. It shrinks at its start when a pose shows that the robot has gone
    on, and at its end by `shorten` and `halt`, which leave the old reservation behind as `ghost`.
    """

    def __init__(self, now: float = -math.inf) -> None:
        self.origin: complex | None = None
        """None while the robot is halted: it has no stretch until it is seen to stop."""
        self.legs: list[Capsule] = []
        self.length = 0.0
        """What is left to drive."""
        self.ghost: list[Capsule] = []
        """What was cleared before the recall, and is driven if the recall is not heard."""
        self.recalled_at: float | None = now
        self.off_since: float | None = None
        """Since when its poses have not been on the stretch."""
        self.strayed_at: float | None = None
        """Since when that is more than a jump of the localiser, and it is told to stop."""
        self.cleared_at = now
        """When it last went from waiting to having somewhere to drive."""
        self.advanced_at = now
        """When it last made more progress than noise could."""
        self.offset: Capsule | None = None
        """From the robot to `origin`, if it stopped short or was nudged."""
        self.berth = 0.0
        """The extra room that it gets while it drives where it was never cleared."""
        self._ran_to: complex | None = None
        self._reached = self._advanced_to = 0j
        self._crept_at, self._nearest = now, math.inf

    @property
    def end(self) -> complex:
        assert self.origin is not None
        return self.legs[-1].end if self.legs else self.origin

    @property
    def on_course(self) -> bool:
        """Whether the robot was last seen on its stretch, and nothing is being recalled."""
        return self.recalled_at is None and self.off_since is None

    @property
    def strayed(self) -> bool:
        return self.strayed_at is not None

    @property
    def adrift(self) -> bool:
        """Whether the robot is told to stop wherever it is."""
        return self.origin is None or self.strayed

    def ahead(self) -> list[Capsule]:
        """The legs, less what has been driven of the first."""
        return [Capsule(self._reached, *leg[1:]) for leg in self.legs[:1]] + self.legs[1:]

    def reservation(self, seen: Localisation, widths: Widths) -> list[Capsule]:
        """Everywhere that the robot may be, now or later, without further clearance."""
        held = self.ahead() + self.ghost
        if self.origin is not None and not self.legs:
            held.append(Capsule(self.origin, self.origin, widths.close))
        if self.offset is not None:
            held.append(self.offset)
        if seen.pose is not None and (self.origin is None or self.off_since is not None):
            held.append(Capsule(seen.point, seen.point, widths.close + self.berth))
        return held

    def runs_away(self, point: complex, tolerance: float) -> bool:
        """Whether it has driven on outside all that it was cleared for. One jump is not enough."""
        if not self.adrift or any(each.distance(point) <= tolerance for each in self.ghost):
            self._ran_to = None
        elif self._ran_to is None:
            self._ran_to = point
        return self._ran_to is not None and abs(point - self._ran_to) > tolerance

    def can_append(self, leg: Capsule, widths: Widths) -> bool:
        """Whether a position on the longer stretch would still show how far the robot has come."""
        if not self.legs:
            return True
        turn = (leg.end - leg.start) * (self.legs[-1].end - self.legs[-1].start).conjugate()
        if turn.real < -1e-6 * abs(turn):
            return False
        between = 0.0
        for earlier in reversed(self.legs):
            if between > widths.wide and earlier.distance(leg.end) < 3 * widths.tolerance:
                return False
            turn = (leg.end - leg.start) * (earlier.end - earlier.start).conjugate()
            if between <= widths.wide and abs(cmath.phase(turn)) > _FOLD:
                return False  # a hairpin made of short chords
            between += earlier.length
        return True

    def append(self, leg: Capsule, now: float) -> None:
        if not self.legs:
            self.cleared_at = self.advanced_at = now
            self._reached = self._advanced_to = leg.start
        self.legs.append(leg)
        self.length += leg.length
        self._crept_at, self._nearest = now, math.inf

    def shorten(self, legs: int, held: list[Capsule], now: float) -> None:
        """Recall all but the first legs. The robot keeps what it `held`."""
        self.ghost, self.recalled_at = held, now
        del self.legs[legs:]
        self.length = sum(leg.length for leg in self.ahead())

    def halt(self, held: list[Capsule], now: float) -> None:
        """Recall the whole stretch."""
        if self.origin is not None:
            self.shorten(0, held, now)
            self.origin = self.offset = self.off_since = self.strayed_at = None

    def excuse(self, seconds: float) -> None:
        """Nothing was sent for so long, which the robot cannot be expected to have obeyed."""
        if self.legs:
            self.cleared_at += seconds
            self.advanced_at += seconds
        self.recalled_at, self.off_since, self.strayed_at = (
            since if since is None else since + seconds
            for since in (self.recalled_at, self.off_since, self.strayed_at)
        )

    def settle(self, point: complex | None) -> None:
        """The robot has been seen to obey the recall. If it was halted, it starts from `point`."""
        self.ghost, self.berth, self._ran_to = [], 0.0, None
        if self.origin is None:
            self.origin = point
        if self.origin is not None:
            self.recalled_at = None

    def follow(self, seen: Localisation, widths: Widths, now: float) -> None:
        """Act on a new pose."""
        if self.origin is None:
            return
        point = seen.point
        index, distance = self._locate(point, widths.tolerance)
        if distance > widths.tolerance:
            self.off_since = now if self.off_since is None else self.off_since
            no_jump = distance > 2 * widths.tolerance or now - self.off_since > _JUMP_TIME
            if no_jump and not self.strayed:
                self.strayed_at = now
            return
        self.off_since = self.strayed_at = None
        if self.legs:
            self._advance(index, seen, widths, now)
        offset = abs(point - self.origin)
        if offset <= widths.snap or (self._advanced_to != self.origin and self.legs):
            self.offset = None
        elif not self.legs:
            width = max(widths.radius, min(widths.close, widths.wide - offset))
            self.offset = Capsule(point, self.origin, width)

    def _locate(self, point: complex, tolerance: float) -> tuple[int, float]:
        """The first leg near the point than which the next is no nearer, and how near it is."""
        if not self.legs:
            return 0, abs(point - self.end)
        index, least = 0, math.inf
        for each, leg in enumerate(self.legs):
            distance = leg.distance(point)
            if distance < least:
                index, least = each, distance
            elif least <= tolerance:
                break
        return index, least

    def _advance(self, index: int, seen: Localisation, widths: Widths, now: float) -> None:
        legs, point = self.legs, seen.point
        del legs[:index]
        self.origin, self._reached = legs[0].start, nearest_on_segment(point, *legs[0][:2])
        self.length = abs(legs[0].end - self._reached) + sum(leg.length for leg in legs[1:])
        if abs(self._reached - self._advanced_to) > widths.tolerance:
            self._advanced_to, self.advanced_at = self._reached, now
        if self.length > widths.tolerance:
            return
        to_go = abs(self.end - point)
        if to_go < self._nearest - _CREEP:
            self._crept_at, self._nearest = now, to_go
        moved = seen.still_since > self.cleared_at and seen.turned_at < now - _PAUSE
        paused = seen.seen_at - self._crept_at >= (_PAUSE if moved else _LONG_PAUSE)
        there = to_go <= widths.snap or self.length == 0
        if to_go <= widths.tolerance and (there or paused):
            self.origin, self.legs, self.length = self.end, [], 0.0
