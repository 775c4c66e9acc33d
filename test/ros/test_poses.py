"""Live robots: every `pose_type`, TF, and cleared stretches."""

import importlib
import math
import time

import pytest
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, TransformStamped
from nav_msgs.msg import Odometry, Path

from xstar_ros.ros import qos
from xstar_ros.ros.geometry import nanoseconds_of, pose_message, stamp_message
from xstar_ros.ros.transforms import HAVE_TF, STATIC

from .client import EVERY, Client, poses_of, room
from .problems import advance

needs_tf = pytest.mark.skipif(not HAVE_TF, reason="tf2_ros is not installed")

PAIR = ["a", "b"]
STARTS, GOALS = [(1, 3, 0), (7, 3, 3)], [(7, 4, 1), (1, 2, -2)]


def report(kind, pose, frame="map", stamp=None):
    message = kind()
    message.header.frame_id = frame
    message.header.stamp = stamp_message(time.time_ns() if stamp is None else stamp)
    (message if kind is PoseStamped else message.pose).pose = pose_message(*pose)
    return message


def tree(*links):
    """A `TFMessage` of (parent, child, pose) links."""
    message = importlib.import_module("tf2_msgs.msg").TFMessage()
    for parent, child, (x, y, yaw) in links:
        link = TransformStamped(child_frame_id=child)
        link.header.frame_id, link.header.stamp = parent, stamp_message(time.time_ns())
        link.transform.translation.x, link.transform.translation.y = float(x), float(y)
        link.transform.rotation = pose_message(x, y, yaw).orientation
        message.transforms.append(link)
    return message


def repeat(client, make_messages, profile=qos.SENSOR):
    """Publish `make_messages()`, by topic, at 20 Hz while the test waits."""
    publishers = {}

    def publish():
        for topic, message in make_messages().items():
            if topic not in publishers:
                publishers[topic] = qos.publisher(client.graph.node, type(message), topic, profile)
            publishers[topic].publish(message)

    return client.graph.node.create_timer(0.05, publish)


def reports(kind, poses, frame="map"):
    return {f"/{name}/odom": report(kind, poses[index], frame) for index, name in enumerate(PAIR)}


@pytest.mark.parametrize(
    ("pose_type", "kind"),
    [
        ("odometry", Odometry),
        ("pose", PoseStamped),
        ("pose_with_covariance", PoseWithCovarianceStamped),
    ],
)
def test_plans_start_from_best_effort_poses(graph, pose_type, kind):
    client = Client.start(graph, PAIR, pose_type=pose_type)
    repeat(client, lambda: reports(kind, STARTS))
    client.send_map(room())
    client.send_goals(GOALS)
    assert client.wait_for_plan(STARTS, GOALS)


def test_an_old_latched_amcl_pose_from_before_the_start_is_used(graph):
    kind = PoseWithCovarianceStamped
    publisher = graph.publisher(kind, "/a/amcl_pose", qos.LATCHED, subscribers=0)
    publisher.publish(report(kind, STARTS[0], stamp=5))
    client = Client.start(
        graph, ["a"], pose_type="pose_with_covariance", pose_topic="/{robot}/amcl_pose"
    )
    client.send_goals(GOALS[:1])
    client.send_map(room())
    assert client.wait_for_plan(STARTS[:1], GOALS[:1])


def test_a_pose_in_another_frame_or_not_finite_is_never_used(graph):
    client = Client.start(graph, PAIR)
    timer = repeat(client, lambda: reports(Odometry, [STARTS[0], (math.nan, 1)], "odom"))
    client.send_map(room())
    client.send_goals(GOALS)
    client.wait_for_status("a", "'odom'", "'map'")
    assert client.wait_for_status("b", "finite")["state"] == "waiting"

    timer.cancel()
    repeat(client, lambda: reports(Odometry, STARTS))
    client.wait_for_plan(STARTS, GOALS)
    graph.wait_for(lambda: not {"a", "b"} & client.status.keys(), "the notes to go")


@pytest.mark.skipif(HAVE_TF, reason="tf2_ros is installed")
def test_pose_type_tf_without_tf2_ros_stops_the_start(graph):
    process = graph.start("planner", pose_type="tf")
    assert process.wait() == 2
    assert "tf2_ros" in process.log


@needs_tf
def test_odometry_and_goals_go_through_tf(graph):
    client = Client.start(graph, PAIR)
    static = graph.publisher(type(tree()), "/tf_static", STATIC, subscribers=0)
    static.publish(tree(("map", "dock", (5, 1, math.pi / 2))))
    client.send_map(room())
    client.send_goal("a", (3, 1, 0.5), "dock")
    client.wait_for_status("message", "pose")
    repeat(client, lambda: {"/tf": tree(("map", "odom", (8, 6, math.pi)))})
    repeat(client, lambda: reports(Odometry, [(7, 3), (1, 3)], "odom"))
    plan = client.wait_for_plan(STARTS, [(4, 4), STARTS[1]])
    assert poses_of(plan["a"])[-1, 2] == pytest.approx(math.pi / 2 + 0.5)

    client.send_goals([(1, 3), (4, 3)], "/dock")
    assert client.wait_for_plan(STARTS, [(2, 2), (2, 5)])


@needs_tf
def test_pose_type_tf_with_one_tree(graph):
    client = Client.start(graph, PAIR, pose_type="tf")
    client.send_map(room())
    client.send_goals(GOALS)
    client.wait_for_status("a", "'a/base_link'", "'map'")
    links = [("map", f"{name}/base_link", STARTS[index]) for index, name in enumerate(PAIR)]
    repeat(client, lambda: {"/tf": tree(*links)})
    assert client.wait_for_plan(STARTS, GOALS)


@needs_tf
def test_one_tree_per_robot_with_the_same_frame_names_and_a_tree_that_goes_silent(graph):
    client = Client.start(
        graph, PAIR, pose_type="tf", tf_topic="/{robot}/tf", base_frame="base_link", execute=True
    )
    client.send_map(room())

    def broadcast(name, odom):
        links = ("map", "odom", odom), ("odom", "base_link", (1, 0, 0))
        return repeat(client, lambda: {f"/{name}/tf": tree(*links)})

    broadcast("a", (0, 3, 0))
    timer = broadcast("b", (8, 3, math.pi))
    client.send_goal("a", (3, 1), "odom")
    client.send_goal("b", (3, 1), "odom")
    client.wait_for_plan(STARTS, [(3, 4), (5, 2)])
    timer.cancel()
    client.wait_for_status("b", "stale")
    assert "a" not in client.status or "stale" not in client.status["a"]


def test_with_execute_robots_that_follow_their_cleared_paths_arrive(graph):
    client = Client.start(graph, PAIR, execute=True)
    cleared = [graph.listen(Path, f"/xstar/{name}/cleared_path", EVERY) for name in PAIR]
    poses = list(STARTS)

    def drive():
        for index, paths in enumerate(cleared):
            if paths and paths[-1].poses:
                poses[index] = advance(poses[index], poses_of(paths[-1]), 0.15)
        assert math.dist(poses[0][:2], poses[1][:2]) > 0.44
        return reports(Odometry, poses)

    repeat(client, drive)
    client.send_map(room())
    client.send_goals([STARTS[1], STARTS[0]])
    client.wait_for_status("arrived", "a,b")
    assert poses[0][:2] == pytest.approx(STARTS[1][:2], abs=0.2)
    for path in (path for paths in cleared for path in paths):
        assert all(nanoseconds_of(pose.header.stamp) == 0 for pose in path.poses)
        assert len({tuple(row[:2]) for row in poses_of(path)}) == len(path.poses)
