"""The quick share of the seeded shifts. `python -m test.fleet.simulation` runs all 1,000."""

import pytest

from xstar_ros.fleet.driving.claims import Claims
from xstar_ros.fleet.driving.itinerary import Itinerary

from .simulation import Shift


@pytest.mark.parametrize("seed", range(25))
def test_no_overlap_and_all_arrive(seed):
    assert Shift(seed).faults() == []


@pytest.mark.parametrize("seed", [0, 10, 20])
def test_without_clearance_robots_collide(seed, monkeypatch):
    monkeypatch.setattr(Claims, "obstruct", lambda *_: False)
    monkeypatch.setattr(Itinerary, "is_due", lambda *_: True)
    shift = Shift(seed)
    shift.run(20)
    assert shift.overlapped()


def test_the_claims_alone_keep_robots_apart_whatever_the_plan(monkeypatch):
    monkeypatch.setattr(Itinerary, "is_due", lambda *_: True)
    shift = Shift(10)
    shift.results_of = lambda job: iter(()) if getattr(job, "initial_paths", None) else job.run()
    shift.run(30)
    assert sum(abs(a - b) > 1 for a, b in zip(shift.trace[0], shift.trace[-1], strict=True)) > 10
    assert not shift.overlapped()
