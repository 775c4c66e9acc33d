import math

import numpy as np
import pytest

from xstar_ros.world.settings import LatticeSettings


@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        ({}, [1, 0, 0, 1, 1, 1, 1]),
        ({"allow_unknown": True}, [0, 0, 0, 1, 1, 1, 1]),
        ({"occupied_threshold": 99}, [1, 0, 0, 0, 0, 1, 1]),
        ({"occupied_threshold": 20, "allow_unknown": True}, [0, 0, 1, 1, 1, 1, 1]),
    ],
)
def test_which_values_are_obstacles(keywords, expected):
    values = np.array([-1, 0, 20, 65, 98, 99, 100], np.int8)
    assert LatticeSettings(**keywords).obstacles(values).tolist() == expected


def test_too_small_a_cell_size_is_refused_with_one_that_works():
    with pytest.raises(ValueError, match=r"cell_size 0\.69 .* is 0\.693 m"):
        LatticeSettings(cell_size=0.69)
    assert LatticeSettings(cell_size=0.693).lane_gap == 0.693
    assert LatticeSettings().lane_gap == pytest.approx(2 * math.sqrt(2) * 0.245)


@pytest.mark.parametrize("value", [-1, math.nan, math.inf])
@pytest.mark.parametrize(
    "name", ["robot_radius", "safety_margin", "cell_size", "occupied_threshold"]
)
def test_bad_values_are_named(name, value):
    with pytest.raises(ValueError, match=name):
        LatticeSettings(**{name: value})
