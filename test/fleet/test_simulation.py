"""The quick share of the seeded shifts. `python -m test.fleet.simulation` runs all 1,000."""

import pytest

from xstar_ros.fleet.driving.claims import Claims
from xstar_ros.fleet.driving.itinerary import Itinerary
from xstar_ros.fleet.driving.replanning import Replanner

from .simulation import Shift


def without_turns(seed, monkeypatch):
    """A shift in which no robot waits for its turn. What is left of such a plan is not valid."""
    monkeypatch.setattr(Itinerary, "is_due", lambda *_: True)
    monkeypatch.setattr(Replanner, "improve", lambda *_: False)
    return Shift(seed)


@pytest.mark.parametrize("seed", range(20))
def test_no_overlap_and_all_arrive(seed):
    assert Shift(seed).faults() == []


@pytest.mark.parametrize("seed", [0, 10, 20])
def test_without_clearance_robots_collide(seed, monkeypatch):
    monkeypatch.setattr(Claims, "obstruct", lambda *_: False)
    shift = without_turns(seed, monkeypatch)
    shift.run(20)
    assert shift.overlapped()


def test_the_claims_alone_keep_robots_apart_whatever_the_plan(monkeypatch):
    shift = without_turns(10, monkeypatch)
    shift.run(30)
    assert sum(abs(a - b) > 1 for a, b in zip(shift.trace[0], shift.trace[-1], strict=True)) > 10
    assert not shift.overlapped()
