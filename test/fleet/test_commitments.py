"""Who may commit which legs, when robots follow each other."""

import pytest

from xstar_ros.fleet.traffic.commitments import Commitments
from xstar_ros.world.capsule import Capsule

from .floors import room
from .rig import Rig

WIDTH = 0.3


def leg(start, end):
    return Capsule(complex(start), complex(end), WIDTH)


def commit(commitments, name, start, end):
    commitments.widths[name] = WIDTH
    assert not commitments.against(name, [leg(start, end)], end)
    commitments.set_legs(name, [leg(start, end)], end)


@pytest.fixture
def convoy():
    commitments = Commitments()
    for k, name in enumerate(("ada", "bob", "cy")):
        commit(commitments, name, 2 - k, 3 - k)
    return commitments


def test_a_follower_is_cleared_only_for_what_its_leader_has_been(convoy):
    assert sorted(convoy.leaders("cy")) == ["ada", "bob"]
    assert convoy.first_on("bob", leg(1, 2)) == ["ada"]
    assert convoy.first_on("bob", leg(1, 1.3)) == convoy.first_on("ada", leg(2, 3)) == []
    convoy.set_legs("ada", [], 3)
    assert convoy.first_on("bob", leg(1, 2)) == []


def test_nobody_commits_past_the_end_of_a_leader(convoy):
    assert convoy.against("bob", [leg(2, 4)], 4) == ["ada"]


def test_a_leader_may_cross_the_way_of_its_followers_but_not_stop_on_it(convoy):
    assert convoy.against("ada", [leg(3, 2j), leg(2j, 0)], 0) == ["cy"]
    legs = [leg(3, 2j), leg(2j, -2j)]
    assert not convoy.against("ada", legs, -2j)
    convoy.set_legs("ada", legs, -2j)
    convoy.set_legs("bob", [], 2)
    assert (convoy.leaders("ada"), convoy.first_on("cy", leg(0.9, 0))) == ([], ["ada"])


@pytest.mark.parametrize("after", [4, 4.8, 5, 5.6, 6.6, 7.8])
def test_a_convoy_goes_on_soon_after_its_leader_has_stalled(after):
    rig = Rig(room(20, 1.0), [complex(5 - 0.8 * k, 0.5) for k in range(6)])
    rig.run(3)
    rig.send([complex(19 - k, 0.5) for k in range(6)])
    rig.run(after)
    rig.robots[0].held_until, stood = rig.now + 6, rig.robots[5].point
    rig.run(20)
    assert abs(rig.robots[5].point - stood) > 2
    rig.arrive()
