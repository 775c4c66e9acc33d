import pytest

from ..formats.test_plan_file import VERSION_1, edited

ADA, BOB = "metric.robots.0", "metric.robots.1"


def standing(x, y):
    return {f"{BOB}.start": [x, y], f"{BOB}.waypoints": [[0, x, y, 0]]}


def test_a_version_1_file_is_valid(xstar):
    assert xstar("check", VERSION_1).code == 0


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"agents.0.path": [[0, 0], [0, 2]]}, "ada jumps from (0, 0) to (0, 2) at step 1"),
        ({"agents.0.path": [[0, 0], [0, 1]]}, "ada ends at (0, 1), not at its goal"),
        ({"agents.0.path.1": [-1, 0]}, "ada is off the grid"),
        ({"grid.rows.0": ".@."}, "ada is on the blocked cell (0, 1)"),
        ({"grid.closed_edges.0.1": [0, 2]}, "ada crosses the closed edge"),
        (
            {"agents.1.start": [0, 1], "agents.1.goal": [0, 1], "agents.1.path": [[0, 1]]},
            "ada and bob are both at (0, 1) at step 1",
        ),
        ({"cost": 1}, "the cost is given as 1, but the paths cost 2"),
        ({"lower_bound": 3}, "the lower bound of 3 is false"),
        ({f"{BOB}.name": "eve"}, "bob has no waypoints"),
        ({f"{ADA}.start": [0.6, 0.5]}, "ada begins at (0.50, 0.50), not at its start"),
        ({f"{ADA}.goal": [2.6, 0.5]}, "ada ends at (2.50, 0.50), 0.100 m from"),
        ({f"{ADA}.waypoints.1.0": 1.9}, "ada is faster than 0.5 m/s"),
        ({f"{ADA}.waypoints.1.2": 0.24, "metric.max_speed": 1}, "ada touches an obstacle"),
        # Both ends of the move are clear of the wall's corner, and of bob; its middle is not.
        (
            {f"{ADA}.waypoints.1": [2, 1.7, 1.2, 0], "metric.max_speed": 1},
            "ada touches an obstacle",
        ),
        (standing(1.0, 0.99), "ada and bob overlap near (1.50, 0.50) between 0.00 and 2.00 s"),
    ],
)
def test_the_first_fault_is_named(xstar, tmp_path, changes, expected):
    assert f"plan.json: {expected}" in xstar("check", edited(tmp_path, changes)).failure(1)


@pytest.mark.parametrize(
    "changes",
    [
        pytest.param(standing(1.0, 1.01), id="a near miss"),
        pytest.param(standing(0.4, 0.8), id="leaving a neighbour that is too near"),
        pytest.param(
            {f"{ADA}.start": [0.1, 0.5], f"{ADA}.waypoints.0.1": 0.1, "metric.max_speed": 1},
            id="leaving a dock",
        ),
        pytest.param({f"{ADA}.goal": [2.6, 0.5], f"{ADA}.offset": 0.1}, id="a declared offset"),
    ],
)
def test_what_is_allowed_passes(xstar, tmp_path, changes):
    assert xstar("check", edited(tmp_path, changes)).code == 0


def test_a_file_that_is_no_plan_is_bad_input(xstar, tmp_path):
    assert "upgrade" in xstar("check", edited(tmp_path, {"version": 3})).failure(2)
