"""`Maps` alone: what reaches the lattice, and when one is built."""

import pytest

from xstar_ros.fleet.maps import Maps
from xstar_ros.world.map.occupancy import InvalidMap
from xstar_ros.world.pose import Pose

from ..world.scenes import DEFAULTS, room
from ..world.test_marks import drawn

FLOOR = room(8, 4)


@pytest.fixture
def maps():
    maps = Maps(DEFAULTS, keep_lanes=True)
    maps.set_map(FLOOR)
    assert build(maps)
    return maps


def build(maps):
    """Run the build that is due, and say whether there was one."""
    job = maps.next_job()
    for result in job.run() if job else ():
        maps.deliver(result)
    return job is not None


def drive(maps, start, end, began=0.0, goal=None):
    """At 0.5 m/s. Returns the time."""
    steps = round(abs(end - start) / 0.05)
    for step in range(steps + 1):
        maps.set_robots({"ada": (start + (end - start) * step / steps, goal)}, began + step / 10)
    return began + steps / 10


def is_free(maps, point):
    return maps.lattice.obstacles.distance(point, point, 0.1) > 0


def test_a_mark_stays_erased_after_its_robot_has_left_and_no_longer(maps):
    drive(maps, 1 + 2j, 2 + 2j)
    maps.set_map(drawn(FLOOR, 1.2 + 2j))  # The map is older than the pose.
    drive(maps, 2 + 2j, 7 + 2j, 2.0)
    maps.set_map(drawn(drawn(FLOOR, 1.2 + 2j), 7 + 2j))
    assert not build(maps)
    maps.set_map(drawn(room(9, 4, origin=Pose(-1.02, 0)), 1.2 + 2j))
    assert build(maps) and is_free(maps, 1.2 + 2j)
    maps.set_map(FLOOR)
    maps.set_map(drawn(FLOOR, 1.2 + 2j))  # Something else, where no robot has been for long.
    assert build(maps) and not is_free(maps, 1.2 + 2j)


def test_an_old_mark_goes_when_a_robot_appears_on_it_but_not_when_one_brushes_it(maps):
    maps.set_map(drawn(FLOOR, 4 + 2j, "speck"))
    drive(maps, 3 + 2.1j, 6 + 2.1j)
    assert build(maps) and not is_free(maps, 4 + 2j)
    maps.set_robots({"ada": (4 + 2j, None)}, 7.0)
    assert not build(maps), "one pose may be a stray one"
    maps.set_robots({"ada": (4 + 2j, None)}, 8.0)
    assert build(maps) and is_free(maps, 4 + 2j)


def test_erasing_can_be_switched_off_and_on_while_robots_drive(maps):
    drive(maps, 1 + 2j, 2 + 2j)
    maps.set_map(drawn(drawn(FLOOR, 1.3 + 2j), 2 + 2j))
    assert not build(maps)
    maps.set_erasing(False)
    assert build(maps) and maps.lattice.occupancy == maps.occupancy
    maps.set_map(drawn(maps.occupancy, 6 + 2j))
    maps.set_robots({"ada": (6 + 2j, None)}, 3.0)
    assert build(maps) and maps.lattice.occupancy == maps.occupancy
    maps.set_erasing(True)
    assert build(maps) and is_free(maps, 6 + 2j) and not is_free(maps, 1.3 + 2j)


def test_a_patch_lasts_until_the_next_whole_map(maps):
    maps.set_map(maps.occupancy.patched(20, 40, 3, 2, [0, 0, 100, 0, 0, 0]))
    assert build(maps) and maps.lattice.occupancy == room(8, 4, (1.1, 2, 1.15, 2.05))
    maps.set_map(maps.occupancy.patched(20, 40, 1, 1, [30]).patched(0, 0, 0, 0, []))
    assert not build(maps)
    maps.set_map(FLOOR)
    assert build(maps) and maps.lattice.occupancy == FLOOR


@pytest.mark.parametrize(
    ("patch", "cause"),
    [
        ((0, 0, 2, 2, [0]), "the patch has 1 values, but 2×2 pixels need 4"),
        ((0, 0, 0, 2, [0]), "the patch is empty"),
        ((-1, 0, 1, 1, [0]), r"at \(-1, 0\) does not lie within the map's 160×80"),
        ((0, 79, 1, 2, [0, 0]), "does not lie within"),
        ((0, 0, 2**32 - 1, 2**32 - 1, [0]), "the patch is too large"),
    ],
)
def test_a_malformed_patch_is_refused(patch, cause):
    with pytest.raises(InvalidMap, match=cause):
        FLOOR.patched(*patch)


def test_a_mask_stays_in_place_while_the_map_grows(maps):
    maps.set_mask(room(2, 2, (0, 0, 2, 2), origin=Pose(7, 1)))
    maps.set_map(room(11, 4, origin=Pose(-1, 0)))
    assert build(maps)
    assert [is_free(maps, x + 2j) for x in (6.9, 7.1, 8.9, 9.1)] == [True, False, False, True]


def test_the_way_out_of_a_zone_follows_the_robot_and_closes_behind_it(maps):
    maps.set_robots({"ada": (3 + 1j, None)}, 0.0)
    maps.set_mask(room(8, 4, (2, 0, 6, 4)))
    assert build(maps) and is_free(maps, 3 + 1j) and not is_free(maps, 5 + 1j)
    maps.set_robots({"ada": (3.02 + 1j, None)}, 1.0)
    assert not build(maps)
    maps.set_robots({"ada": (3 + 3j, None)}, 2.0)
    assert build(maps) and is_free(maps, 3 + 3j) and not is_free(maps, 3 + 1j)
    drive(maps, 3 + 3j, 1.5 + 3j, 3.0)
    assert build(maps) and not is_free(maps, 3 + 3j)
