"""One robot's cleared stretch, and all the space that it may still drive through."""

import math
from typing import NamedTuple

from xstar_ros.fleet.driving.claims import Capsule, Point, Widths
from xstar_ros.fleet.driving.sighting import Sighting
from xstar_ros.planning.grid import Cell

_PAUSE = 0.5  # seconds of standing near the end of a stretch that count as reaching it
_LONG_PAUSE = 3.0  # if the robot has not moved at all: it may not have heard of so short a leg


class Leg(NamedTuple):
    """A straight move: along a lane if it has both cells, otherwise on or off the lattice."""

    capsule: Capsule
    source: Cell | None
    target: Cell | None

    @property
    def on_lane(self) -> bool:
        return self.source is not None and self.target is not None


class Track:
    """A stretch starts at `origin`, the last point reached, and goes on through `legs`.

    It grows only at its end. It shrinks at its start when a pose shows that the robot has gone
    on, and at its end by `shorten` and `halt`, which leave the old claim behind as `ghost`.
    """

    def __init__(self, sighting: Sighting, widths: Widths, now: float) -> None:
        self.sighting, self.widths = sighting, widths
        self.origin: Point | None = None
        """None while the robot is halted: it has no stretch until it is seen to stop."""
        self.origin_cell: Cell | None = None
        self.legs: list[Leg] = []
        self.ghost: list[Capsule] = []
        """What was cleared before the recall, and is driven if the recall is not heard."""
        self.recalled_at: float | None = now
        self.strayed_at: float | None = None
        self.cleared_at = now
        """When it last went from waiting to having somewhere to drive."""
        self.advanced_at = now
        """When it last came nearer to its next point."""
        self.short_of: Capsule | None = None
        """From the robot to `origin`, if it stopped short or was nudged."""
        self._to_go = math.inf

    @property
    def end(self) -> tuple[Point, Cell | None]:
        assert self.origin is not None
        if self.legs:
            return self.legs[-1].capsule.end, self.legs[-1].target
        return self.origin, self.origin_cell

    @property
    def on_course(self) -> bool:
        """Whether the robot was last seen on its stretch, and nothing is being recalled."""
        return self.recalled_at is None and self.strayed_at is None

    @property
    def adrift(self) -> bool:
        """Whether the robot is told to stop wherever it is."""
        return self.origin is None or self.strayed_at is not None

    def claim(self) -> list[Capsule]:
        """Everywhere that the robot may be, now or later, without further clearance."""
        claim = [leg.capsule for leg in self.legs]
        if self.origin is not None and not claim:
            claim.append(Capsule(self.origin, self.origin, self.widths.close))
        if self.short_of is not None:
            claim.append(self.short_of)
        if self.adrift and self.sighting.seen_at > -math.inf:
            claim.append(self.body())
        return claim + self.ghost

    def body(self) -> Capsule:
        return Capsule(self.sighting.point, self.sighting.point, self.widths.close)

    def has_room(self, lookahead: float) -> bool:
        return sum(abs(leg.capsule.end - leg.capsule.start) for leg in self.legs) < lookahead

    def can_append(self, leg: Leg) -> bool:
        """Whether a position on the longer stretch would still show how far the robot has come."""
        if not self.legs:
            return True
        start, end, _ = leg.capsule
        last = self.legs[-1].capsule
        turn = (end - start) * (last.end - last.start).conjugate()
        if abs(end - start) <= self.widths.snap or turn.real < -1e-6 * abs(turn):
            return False
        if not (leg.on_lane and self.legs[0].on_lane):
            return len(self.legs) == 1 and (leg.target is None or leg.target != self.origin_cell)
        return all(leg.target != earlier.source for earlier in self.legs)

    def append(self, leg: Leg, now: float) -> None:
        if not self.legs:
            self.cleared_at = self.advanced_at = now
            self._to_go = math.inf
        if abs(leg.capsule.end - leg.capsule.start) > self.widths.snap:
            self.legs.append(leg)
        else:
            self.origin, self.origin_cell = leg.capsule.end, leg.target

    def shorten(self, legs: int, now: float) -> None:
        """Recall all but the first legs."""
        self.ghost, self.recalled_at = self.claim(), now
        del self.legs[legs:]

    def halt(self, now: float) -> None:
        """Recall the whole stretch."""
        if self.origin is not None:
            self.recalled_at = now if self.strayed_at is None else self.strayed_at
            self.ghost = self.claim()
            self.origin = self.origin_cell = self.short_of = self.strayed_at = None
            self.legs = []

    def settle(self) -> None:
        """The robot has been seen to obey the recall. If it was halted, it starts from there."""
        self.ghost, self.recalled_at = [], None
        if self.origin is None:
            self.origin = self.sighting.point

    def follow(self, now: float) -> bool:
        """Act on a new pose. True if the claim may have changed."""
        if self.origin is None:
            return True
        point, reached = self.sighting.point, self._legs_done()
        if reached is None:
            if self.strayed_at is None:
                self.strayed_at = now
            return True
        changed, self.strayed_at = self.strayed_at is not None, None
        if not reached and len(self.legs) == 1 and self._paused_near(self.legs[0].capsule.end):
            reached = 1
        if reached:
            self._reach(reached)
        if self.legs:
            to_go = abs(self.legs[0].capsule.end - point)
            if to_go < self._to_go - self.widths.tolerance / 2:
                self._to_go, self.advanced_at = to_go, now
        return self._note_offset() or changed or reached > 0

    def _note_offset(self) -> bool:
        """Claim where a robot with nothing to drive really stands. True if that has changed."""
        point, snap, before = self.sighting.point, self.widths.snap, self.short_of
        assert self.origin is not None
        offset = abs(point - self.origin)
        if offset <= snap:
            self.short_of = None
        elif not self.legs and (before is None or abs(point - before.start) > snap / 2):
            width = min(self.widths.close, self.widths.lane - offset)
            self.short_of = Capsule(point, self.origin, width)
        return self.short_of is not before

    def _legs_done(self) -> int | None:
        """How many legs the robot has surely finished; None if it is not on its stretch."""
        point, legs, tolerance = self.sighting.point, self.legs, self.widths.tolerance
        if not legs:
            return 0 if abs(point - self.end[0]) <= tolerance else None
        done = 0
        while (distance := legs[done].capsule.distance(point)) > tolerance:
            done += 1
            if done == len(legs):
                return None
        if abs(point - legs[done].capsule.end) <= self.widths.snap:
            return done + 1
        if done + 1 < len(legs) and legs[done + 1].capsule.distance(point) < distance:
            return done + 1
        return done

    def _paused_near(self, point: Point) -> bool:
        near = abs(self.sighting.point - point) <= self.widths.tolerance
        pause = _PAUSE if self.sighting.still_since > self.cleared_at else _LONG_PAUSE
        return near and self.sighting.stood_for(self.cleared_at) >= pause

    def _reach(self, legs: int) -> None:
        last = self.legs[legs - 1]
        self.origin, self.origin_cell, self.short_of = last.capsule.end, last.target, None
        self._to_go = math.inf
        del self.legs[:legs]
