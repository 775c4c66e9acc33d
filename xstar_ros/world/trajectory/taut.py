"""Straight lines and round corners in place of a lattice's staircases. Other robots are ignored."""

import cmath
import math
from collections.abc import Sequence
from itertools import pairwise

from xstar_ros.world.arrays import Flags, Points
from xstar_ros.world.geometry import ROUNDING
from xstar_ros.world.kernels import _native
from xstar_ros.world.lattice.lattice import Lattice

_COMFORT = 1.6  # clearances that a line keeps from walls where there is room
_ARC_COMFORT = 1.4  # and that an arc keeps, if the lines that it joins do
_KINK = 0.15  # radians: a smaller turn needs no arc
_HAIRPIN = math.radians(115)  # and for a greater one it would be too tight
_SWERVE = 0.15  # metres: an arc with shorter sides is part of a swerve, if it turns by over 45°
_RUNS_WIDE = 0.04  # metres by which a follower may overshoot in a swerve
_CHORD = math.pi / 12  # radians of an arc that one chord may span
_SWING = 0.4, 0.85  # radians: the least and the most of a turn on the spot that a curve replaces
_LEAD = 0.17  # metres from where the robot stands to that curve's corner


def pull_taut(
    lattice: Lattice,
    start: complex,
    points: Sequence[complex] | Points,
    pinned: Sequence[bool] | Flags,
    count: int | None = None,
    leash: float = 0.85,
) -> Points:
    """Where the taut line from `start` passes each of the first `count` points of a route.

    Pinned points, the last one, and those where the route turns back stay as they are. From any
    other vertex a robot can drive straight to its own point and to the next, so the rest of the
    route may be pinned later. Each vertex depends only on the one before and the points ahead.

    A vertex lies within `leash` lane gaps of its point. A diagonal staircase needs over 1/√2.
    """
    settings = lattice.settings
    clearance = settings.clearance
    limits = settings.contact, clearance, _COMFORT * clearance, leash * settings.lane_gap
    wanted = len(points) if count is None else count
    return _native.pull_taut(lattice.obstacles, start, points, pinned, wanted, limits)


def round_corner(
    lattice: Lattice, before: complex, corner: complex, after: complex
) -> list[complex]:
    """The vertices of an arc that replaces a corner of up to 115°, or else the corner itself.

    The arc takes at most half of either side and half a lane gap, and less where walls demand.
    A swerve beside a wall keeps its corners, since a robot that stops to turn does not run wide.
    """
    settings, distance = lattice.settings, lattice.obstacles.distance
    inward, outward = corner - before, after - corner
    side = min(abs(inward), abs(outward), settings.lane_gap) / 2
    turn = cmath.phase(outward * inward.conjugate())
    if side < ROUNDING or not _KINK < abs(turn) < _HAIRPIN:
        return [corner]
    inward, outward = inward / abs(inward), outward / abs(outward)
    keep = distance(corner - side * inward, corner, _ARC_COMFORT * settings.clearance)
    keep = max(distance(corner, corner + side * outward, keep), settings.contact)
    swerves = side < _SWERVE and abs(turn) > math.pi / 4
    if swerves and keep < settings.clearance + _RUNS_WIDE:
        return [corner]
    chords = math.ceil(abs(turn) / _CHORD - 1e-6)
    spoke = -1j * inward / math.tan(turn / 2)
    shape = [spoke * (cmath.rect(1, turn * i / chords) - 1) - inward for i in range(chords + 1)]
    for share in (1.0, 0.75, 0.5, 0.3):
        arc = [corner + share * side * offset for offset in shape]
        if all(distance(a, b, keep) >= keep - ROUNDING for a, b in pairwise(arc)):
            return arc
    return [corner]


def lead_corner(
    lattice: Lattice, stand: complex, heading: float, towards: complex
) -> complex | None:
    """The corner of a curve on which a robot that stands with a heading sets off towards a point.

    Turning while it rolls is quicker than turning first. None if that gains little, or near a wall.
    """
    way = towards - stand
    if abs(way) < 2 * _LEAD or abs(turn := cmath.phase(cmath.rect(1, heading) / way)) < _SWING[0]:
        return None
    corner = stand + cmath.rect(_LEAD, cmath.phase(way) + max(-_SWING[1], min(turn, _SWING[1])))
    room = _ARC_COMFORT * lattice.settings.clearance
    return corner if lattice.obstacles.distance(stand, corner, room) >= room else None
