"""The quick share of the seeded shifts. `python -m test.fleet.simulation` runs all 1,000."""

import pytest

from xstar_ros.fleet.coordinator import Coordinator
from xstar_ros.fleet.traffic import clearance, moves
from xstar_ros.fleet.traffic.commitments import Commitments
from xstar_ros.world.capsule import Capsule
from xstar_ros.world.kernels._native import Reservations

from .promises import Promises
from .simulation import Shift

pytestmark = pytest.mark.slow


def without_turns(seed, monkeypatch):
    """A shift in which every robot commits to its whole first route, whoever else is there."""
    routes = {}

    def commit(self, robot):
        cells = routes.get(robot.name) or list(self._graph.cells[robot.name])
        if len(cells) == 1:
            return []
        routes[robot.name] = cells = cells[1:]
        robot.committed.append(Capsule(robot.end, self._roadmap.points[cells[0]], 0.34))
        return None

    monkeypatch.setattr(moves.Traffic, "_commit", commit)
    monkeypatch.setattr(Commitments, "crossing", lambda *_: [])
    monkeypatch.setattr(Coordinator, "_unblock", lambda *_: set())
    monkeypatch.setattr(Promises, "check", lambda _: None)  # This fleet is made to break them.
    return Shift(seed)


@pytest.mark.parametrize("seed", [*range(20), 21, 35, 74, 102, 249, 469, 700, 920])
def test_no_overlap_and_all_arrive(seed):
    assert Shift(seed).failures() == []


@pytest.mark.parametrize("seed", range(1, 6))
def test_wheeled_robots_arrive_untouched(seed):
    assert Shift(seed, wheeled=1.0).failures() == []


@pytest.mark.parametrize("seed", [0, 10, 20])
def test_without_clearance_robots_collide(seed, monkeypatch):
    class Blind(Reservations):
        def obstructing(self, *_):
            return []

    monkeypatch.setattr(clearance, "Reservations", Blind)
    shift = without_turns(seed, monkeypatch)
    shift.run(20)
    assert shift.referee.between_robots.metres < 0


def test_the_reservations_alone_keep_robots_apart_whatever_the_plan(monkeypatch):
    shift = without_turns(10, monkeypatch)
    shift.run(30)
    assert sum(abs(shift.robots[name].point - at) > 1 for name, at in shift.starts.items()) > 10
    assert shift.referee.between_robots.metres > 0
