"""The Nav2 follower's decisions, which need neither ROS nor Nav2."""

import math
from itertools import pairwise

import pytest

from xstar_ros.ros.nav2_follower.relay import (
    RETRY_AFTER,
    RIVAL_SILENCE,
    SILENCE,
    Decision,
    Relay,
    RelaySettings,
)
from xstar_ros.world.pose import Pose

CORNER = [Pose(0, 0), Pose(2, 0), Pose(2, 1, 1.0)]
NOTHING = Decision()


def step(relay, now, at=(0, 0), ready=True):
    relay.observe(Pose(*at), now)
    return relay.decide(now, ready)


def following(stretch):
    relay = Relay(RelaySettings())
    relay.follow(stretch)
    return relay


@pytest.fixture
def relay():
    """One that has sent `CORNER` as goal 1, at time 0."""
    relay = following(CORNER)
    assert step(relay, 0).path and relay.goal == 1
    return relay


def test_the_path_is_the_rest_of_the_stretch_with_poses_a_costmap_cell_apart():
    path = step(following(CORNER), 0, at=(1.6, 0.05)).path
    assert path[0] == pytest.approx((1.6, 0, 0)) and path[-1] == CORNER[-1]
    assert Pose(2, 0, math.pi / 2) in path
    assert all(y == 0 or x == 2 for x, y, _ in path)
    assert all(0 < math.dist(a[:2], b[:2]) < 0.0501 for a, b in pairwise(path))


@pytest.mark.parametrize(
    ("stretch", "at", "end"),
    [
        ([Pose(1, 1, 2)], (1, 1), (1, 1, 2)),
        ([Pose(1, 1, 0), Pose(1, 1, 2)], (1, 1), (1, 1, 2)),
        ([Pose(1, 1, 2)], (1.2, 1), (1, 1, 2)),
        ([Pose(1, 1, 2)], (1.06, 1), (1.06, 1, 2)),
        (CORNER, (2, 1.06), (2, 1.06, 1)),
    ],
)
def test_at_its_end_a_robot_gets_two_distinct_poses_and_only_turns_if_it_is_near(stretch, at, end):
    first, last = step(following(stretch), 0, at).path
    assert last == pytest.approx(end)
    assert 0 < math.dist(first[:2], last[:2]) < 0.01


def test_a_stretch_is_sent_once_and_a_longer_one_at_once(relay):
    for now in range(1, 10):
        relay.on_feedback(now)
        relay.follow(list(CORNER))
        assert step(relay, now) == NOTHING
    relay.follow([*CORNER, Pose(2, 2)])
    assert step(relay, 9.01).path[-1] == Pose(2, 2)
    relay.on_aborted(1, 9.1)  # So the server reports the goal that was replaced.
    assert step(relay, 9.1 + 2 * RETRY_AFTER) == NOTHING


@pytest.mark.parametrize(
    ("error", "words"),
    [
        ("NO_VALID_CONTROL", "safety_margin"),
        ("PATIENCE_EXCEEDED", "localisation"),
        ("INVALID_CONTROLLER", "controller_id"),
        ("", "see its log"),
    ],
)
def test_an_abort_is_explained_and_retried_from_where_the_robot_is(relay, error, words):
    relay.on_aborted(1, 1, error)
    path, problem = step(relay, 1)
    assert not path and words in problem and error in problem
    assert step(relay, 1 + RETRY_AFTER, at=(1.9, 0)).path[0].x == pytest.approx(1.9)


@pytest.mark.parametrize("stretch", [CORNER, []])
def test_another_client_of_the_controller_is_named_and_not_fought(relay, stretch):
    relay.follow(stretch)
    for now in (1, 2, 3):
        relay.on_rival(now)
        path, problem = step(relay, now + RETRY_AFTER)
        assert not path and "Nav2's own navigator" in problem
    path, problem = step(relay, 3 + RIVAL_SILENCE)
    assert bool(path) == bool(stretch) and not problem


def test_a_loose_goal_tolerance_is_named_for_as_long_as_the_robot_stops_short(relay):
    for now in (1, 2, 3):
        step(relay, now, at=(2, 0.76))
        relay.on_succeeded(relay.goal, now)
        problem = step(relay, now, at=(2, 0.76)).problem
        assert "0.24 m" in problem and "xy_goal_tolerance" in problem
        assert step(relay, now + RETRY_AFTER, at=(2, 0.76)).path


def test_a_robot_at_the_end_is_left_alone_until_it_is_pushed_away(relay):
    step(relay, 1, at=(2, 0.97))
    relay.on_succeeded(1, 1)
    assert step(relay, 60, at=(2, 0.97)) == NOTHING
    path, problem = step(relay, 61, at=(2.2, 1))
    assert path[-1] == CORNER[-1] and not problem


def test_a_late_server_gets_the_newest_stretch_once_it_is_active():
    relay = following(CORNER[:2])
    path, problem = step(relay, 0, ready=False)
    assert not path and "follow_path" in problem
    relay.follow(CORNER)
    assert step(relay, 1).path[-1] == CORNER[-1]
    relay.on_rejected(relay.goal, 1)
    assert "activate" in step(relay, 1).problem
    assert step(relay, 1 + RETRY_AFTER).path


@pytest.mark.parametrize("now", [SILENCE + 0.1, -100])
def test_a_goal_that_a_restarted_server_has_forgotten_is_sent_again(relay, now):
    path, problem = step(relay, now)
    assert path and "silent" in problem
    assert step(relay, now + 0.1) == NOTHING


def test_new_stretches_do_not_hide_a_silent_server(relay):
    problems = []
    for tenth in range(1, round(10 * SILENCE) + 5):
        relay.follow([*CORNER, Pose(2, 1 + tenth)])
        problems.append(step(relay, tenth / 10).problem)
    assert sum("silent" in problem for problem in problems) == 1


def test_an_empty_stretch_stops_the_robot_whatever_the_server_says_later(relay):
    relay.follow([])
    assert step(relay, 1) == NOTHING and relay.stopped
    relay.on_feedback(1)
    relay.on_aborted(1, 1)
    assert step(relay, 9) == NOTHING and relay.stopped
    relay.follow(CORNER)
    assert step(relay, 9).path and not relay.stopped


@pytest.mark.parametrize("bad", [Pose(math.nan, 0), Pose(1, 0, math.inf), Pose(1e12, 0)])
def test_a_corrupt_stretch_stops_the_robot(relay, bad):
    with pytest.raises(ValueError, match=r"finite|longer"):
        relay.follow([Pose(0, 0), bad])
    assert not step(relay, 1).path and relay.stopped


def test_a_robot_stands_while_its_pose_is_stale_or_far_off_the_stretch(relay):
    assert "pose_timeout" in relay.decide(1.5, True).problem and relay.stopped
    assert step(relay, 2).path
    assert "max_deviation" in step(relay, 2.1, at=(1, 0.4)).problem and relay.stopped
    assert step(relay, 2.2).path
    relay.forget_pose()
    assert relay.decide(2.3, True).problem and relay.stopped
