import math

import numpy as np
import pytest

from xstar_ros.world.build import build_lattice
from xstar_ros.world.pose import Pose
from xstar_ros.world.single import Refused, place_goal, place_start

from .promise import broken_promise
from .scenes import DEFAULTS, cluttered, open_lattice, scattered, two_rooms

OPEN = open_lattice()
NEAR_CELL = Pose(*OPEN.points((3, 3)) + np.array([0.1, 0]))


def test_the_nearest_cell_that_is_not_taken_is_chosen():
    assert place_start(OPEN, "a", NEAR_CELL) == (3, 3)
    assert place_start(OPEN, "a", NEAR_CELL, taken={(3, 3)}) == (3, 4)
    assert place_goal(OPEN, "a", NEAR_CELL, (1, 1)) == ((3, 3), True, 0)
    assert place_goal(OPEN, "a", NEAR_CELL, (1, 1), taken={(3, 3)}) == ((3, 4), True, 0)


def test_a_start_in_a_doorway_takes_the_side_of_its_goal():
    before = build_lattice(two_rooms(0), DEFAULTS)
    y = before.ys[2:4].mean()
    lattice = build_lattice(two_rooms(0.9, y - 0.45), DEFAULTS, before)
    for goal in (Pose(1, 1), Pose(7, 1)):
        cell = place_start(lattice, "a", Pose(4.05, y), goal=goal)
        assert (lattice.points(cell)[0] < 4) == (goal.x < 4)


def test_a_goal_against_a_wall_ends_at_its_cell():
    cell, exact, offset = place_goal(OPEN, "a", Pose(0.1, 2), (3, 3))
    assert not exact
    assert offset == math.dist(OPEN.points(cell), (0.1, 2))


def test_refusals_name_the_robots():
    lattice = build_lattice(two_rooms(0), DEFAULTS)
    with pytest.raises(Refused, match=r"a's goal .* walled off"):
        place_goal(lattice, "a", Pose(7, 1), (1, 1))
    with pytest.raises(Refused, match=r"a's goal .* the same as b's goal"):
        place_goal(lattice, "a", Pose(2, 1), (1, 1), standing={"b": (2, 1)})
    with pytest.raises(Refused, match=r"a's goal is not finite"):
        place_goal(lattice, "a", Pose(math.nan, 1), (1, 1))
    with pytest.raises(Refused, match=r"a's position is not finite"):
        place_start(lattice, "a", Pose(math.nan, 1))
    with pytest.raises(Refused, match=r"a's position .* hemmed in by b"):
        place_start(lattice, "a", Pose(0.25, 0.25), standing={"b": Pose(0.58, 0.58)})


@pytest.mark.parametrize("seed", range(10))
def test_each_move_clears_the_walls_and_the_robots_that_stand(seed):
    rng = np.random.default_rng(seed)
    lattice = build_lattice(cluttered(rng), DEFAULTS)
    poses = scattered(rng, lattice.occupancy, 12, clearance=0.1, apart=0.3, within=4)
    placed = 0
    for name, pose in poses.items():
        others = {other: where for other, where in poses.items() if other != name}
        still = {other: ([0], [where]) for other, where in others.items()}
        try:
            start = place_start(lattice, name, pose, standing=others)
            move = {name: ([0, 1], [pose[:2], lattice.points(start)])}
            assert broken_promise(lattice.occupancy, 0.22, still | move) is None
            placed += 1
            cell, exact, _ = place_goal(lattice, name, pose, start, standing=others)
        except Refused:
            continue
        move = {name: ([0, 1], [lattice.points(cell), pose[:2] if exact else lattice.points(cell)])}
        assert broken_promise(lattice.occupancy, 0.22, still | move) is None
    assert placed >= len(poses) / 2
