"""Goals that come one at a time, as they do to a fleet that drives."""

from itertools import combinations

import numpy as np
import pytest

from xstar_ros.world.placement.parking import ParkingPlaces

from .scenes import open_lattice

HALL = open_lattice(12, 10)


@pytest.mark.parametrize("apart", [0.55, 0.7])
@pytest.mark.parametrize("seed", range(6))
def test_a_row_of_docks_is_met_exactly_in_any_order_by_exits_that_are_clear(apart, seed):
    rng, parking = np.random.default_rng(seed), ParkingPlaces(lambda _: HALL)
    step = apart * np.exp(1j * rng.uniform(0, 1.5) * (seed % 2))
    docks = (3 + 2j + complex(*rng.random(2)) + step * rng.permutation(8)).tolist()
    for robot, dock in enumerate(docks):
        assert parking.park(str(robot), dock, lambda *_: True)
    exits = [parking.places[str(robot)].exit for robot in range(8)]
    assert [each.end for each in exits] == docks
    for a, b in combinations((np.linspace(*each[:2], 30) for each in exits), 2):
        assert abs(a[:, None] - b).min() >= 0.49 - 1e-6
