"""How far a robot can drive along a line before its disc touches what a scan shows."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from xstar_ros.world.arrays import Points

_GRAZE = 0.005  # metres
_RIM = 0.8  # of the radius: what is seen between this and the rim stands beside the robot


class Scan(NamedTuple):
    points: Points
    """In the robot's own frame."""
    stamp: float
    blind: float = 0.0
    """Metres from the robot's centre within which the scanner may not see what is ahead."""


def free_length(line: Sequence[complex], points: Points, radius: float) -> float:
    """Infinite if it touches none. A robot may drive past or away from what is too near already."""
    away = abs(points - line[0])
    radii = np.where((away > _RIM * radius) & (away <= radius), away - _GRAZE, radius)
    driven = 0.0
    for start, end in pairwise(line):
        if not (length := abs(end - start)):
            continue
        seen = (points - start) * (length / (end - start))
        met = (seen.real > 0) & (abs(seen.imag) < radii)
        ahead = seen[met]
        touch = (ahead.real - np.sqrt(radii[met] ** 2 - ahead.imag**2)).min(initial=math.inf)
        if touch < length:
            return driven + max(0.0, float(touch))
        driven += length
    return math.inf
