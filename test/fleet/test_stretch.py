"""What a stretch may grow by."""

import cmath
import math
from itertools import pairwise

import pytest

from xstar_ros.fleet.traffic.stretch import Stretch, Widths
from xstar_ros.world.capsule import Capsule
from xstar_ros.world.settings import LatticeSettings

WIDTHS = Widths.of(LatticeSettings(safety_margin=0.1))


def bend(radius, degrees):
    """A short straight, an arc in chords of 5°, and another straight."""
    angles = [math.radians(angle) for angle in range(0, degrees + 1, 5)]
    arc = [1j * radius * (1 - cmath.rect(1, angle)) for angle in angles]
    points = [-0.4 + 0j, *arc, arc[-1] + cmath.rect(0.4, angles[-1])]
    return [Capsule(a, b, WIDTHS.wide) for a, b in pairwise(points)]


def grown(legs):
    stretch = Stretch()
    for leg in legs:
        if not stretch.can_append(leg, WIDTHS):
            break
        stretch.append(leg, 0.0)
    return stretch.legs


@pytest.mark.parametrize("radius", [0.02, 0.1])
def test_a_stretch_ends_in_a_hairpin_so_that_no_controller_can_cut_across_it(radius):
    legs = bend(radius, 180)
    taken = grown(legs)
    assert legs[-1] not in taken
    rest = legs[len(taken) :]
    assert grown(rest) == rest


def test_the_sharpest_rounded_corner_needs_no_stop():
    legs = bend(0.02, 115)
    assert grown(legs) == legs
