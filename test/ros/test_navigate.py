"""`~/<robot>/navigate_to_pose`, as a program written for Nav2 sees it."""

import math
import re
import sys
from pathlib import Path

import pytest
from action_msgs.msg import GoalStatus
from nav_msgs.msg import Odometry
from rclpy.action import ActionClient

from xstar_ros.fleet.reporting.status import RobotStatus
from xstar_ros.ros import qos
from xstar_ros.ros.geometry import nanoseconds_of, planar
from xstar_ros.ros.planner.navigate import HAVE_NAV2, REPLACED, outcome

from .client import Client, pose_stamped, room


@pytest.mark.parametrize(
    ("state", "stamp", "expected"),
    [
        ("arrived", 7, ""),
        ("arrived", 6, REPLACED),
        ("driving", 8, REPLACED),
        ("idle", 0, REPLACED),
        ("refused", 7, "why"),
        *((s, 7, None) for s in ("absent", "queued", "driving", "waiting", "held", "fault")),
    ],
)
def test_only_arriving_at_this_very_goal_is_a_success(state, stamp, expected):
    assert outcome(RobotStatus("ada", state, "why", stamp), 7, miss=0.02) == expected


def test_being_parked_some_way_from_the_goal_is_no_success():
    assert "0.40 m" in outcome(RobotStatus("ada", "arrived", "", 7), 7, miss=0.4)


class Trip:
    def __init__(self, graph, client, goal):
        self._graph, self.feedback = graph, []
        sent = client.send_goal_async(goal, lambda message: self.feedback.append(message.feedback))
        graph.wait_for(sent.done, "the goal's acceptance")
        self.handle = sent.result()
        self._result = self.handle.get_result_async()

    def wait_until_under_way(self):
        def moved():
            places = [planar(each.current_pose.pose)[:2] for each in self.feedback]
            return places and math.dist(places[0], places[-1]) > 0.1

        self._graph.wait_for(moved, "feedback from a moving robot")
        return self

    def ends(self, status, words=""):
        self._graph.wait_for(self._result.done, "a result")
        response = self._result.result()
        assert response.status == getattr(GoalStatus, f"STATUS_{status}"), response
        if hasattr(response.result, "error_msg"):
            assert words in response.result.error_msg
            assert bool(response.result.error_code) == (status == "ABORTED")


class Site:
    """A planner with `execute`, and the robot `ada` with its follower. A pillar is at (4, 4)."""

    def __init__(self, graph):
        self.graph, self._clients = graph, {}
        file = graph.folder / "ada.yaml"
        file.write_text("robots: {ada: {start: [1, 1, 0]}}")
        graph.start("demo.robots", robots_file=str(file), stall_rate=0.0)
        self.planner = Client.start(graph, ["ada"], execute=True)
        self.planner.send_map(room(20, walls=[(3, 3, 5, 5, 100)]))
        self._odometry = graph.listen(Odometry, "/ada/odom", qos.SENSOR)

    @property
    def pose(self):
        return planar(self._odometry[-1].pose.pose)

    def navigate(self, pose, frame="map", robot="ada"):
        from nav2_msgs.action import NavigateToPose

        if robot not in self._clients:
            name = f"/xstar/{robot}/navigate_to_pose"
            self._clients[robot] = ActionClient(self.graph.node, NavigateToPose, name)
        self.graph.wait_for(self._clients[robot].server_is_ready, "the action server")
        goal = NavigateToPose.Goal(pose=pose_stamped(pose, frame))
        return Trip(self.graph, self._clients[robot], goal)

    def assert_ada_stops_early(self):
        self.graph.spin(3)
        before = self.pose
        self.graph.spin(1)
        assert self.pose == before and before[0] < 15


@pytest.fixture
def site(request):
    if not HAVE_NAV2:
        pytest.skip("nav2_msgs is not installed")
    return Site(request.getfixturevalue("graph"))


@pytest.mark.slow
def test_a_trip_gives_feedback_and_succeeds_when_the_robot_stands_at_its_goal(site):
    trip = site.navigate((3, 1.5, 2))
    trip.ends("SUCCEEDED")
    assert site.pose == pytest.approx((3, 1.5, 2), abs=0.1)
    first, last = trip.feedback[0], trip.feedback[-1]
    assert 1.9 < first.distance_remaining < 3 and last.distance_remaining < 0.3
    assert any(2 < each.estimated_time_remaining.sec < 15 for each in trip.feedback)
    assert nanoseconds_of(last.navigation_time) > 3e9 and last.current_pose.header.frame_id == "map"
    site.navigate((3, 1.5, 2)).ends("SUCCEEDED")
    site.navigate((3, 1.5, 0)).ends("SUCCEEDED")
    assert site.pose[2] == pytest.approx(0, abs=0.1)


@pytest.mark.slow
def test_a_goal_can_be_replaced_and_cancelled(site):
    first = site.navigate((19, 1)).wait_until_under_way()
    second = site.navigate((19, 2))
    first.ends("ABORTED", "newer goal")
    second.wait_until_under_way().handle.cancel_goal_async()
    second.ends("CANCELED")
    site.assert_ada_stops_early()

    for interfere in (
        lambda: site.planner.call("ada/cancel"),
        lambda: site.planner.send_goal("ada", (18, 1)),
    ):
        trip = site.navigate((19, 1)).wait_until_under_way()
        interfere()
        trip.ends("ABORTED", "elsewhere")


@pytest.mark.slow
def test_a_refused_goal_is_aborted_with_the_reason_and_the_robot_stops(site):
    site.navigate((19, 1)).wait_until_under_way()
    site.navigate((4, 4)).ends("ABORTED", "in an obstacle")
    site.assert_ada_stops_early()
    site.navigate((math.nan, 1)).ends("ABORTED", "not finite")
    site.navigate((1, 1), "moon").ends("ABORTED", "'moon'")


@pytest.mark.slow
def test_nav2s_basic_navigator_reaches_the_planner_as_the_manual_says(site):
    pytest.importorskip("nav2_simple_commander", reason="nav2_simple_commander is not installed")
    page = (Path(__file__).parents[2] / "docs" / "nav2.md").read_text("utf-8")
    navigator = re.search(r"`(BasicNavigator\(namespace=.*?\))`", page)[1].replace("robot1", "ada")
    program = f"""
import rclpy
from geometry_msgs.msg import PoseStamped
from nav2_simple_commander.robot_navigator import BasicNavigator
rclpy.init()
navigator, goal = {navigator}, PoseStamped()
goal.pose.position.x, goal.pose.position.y = 2.0, 1.0
navigator.goToPose(goal)
while not navigator.isTaskComplete():
    pass
print(navigator.getResult())
"""
    client = site.graph.run([sys.executable, "-c", program])
    site.graph.wait_for(lambda: "SUCCEEDED" in client.log, "the navigator's success")
    assert site.pose[:2] == pytest.approx((2, 1), abs=0.1)


@pytest.mark.slow
def test_no_client_is_left_waiting_when_its_robot_or_the_planner_goes(site):
    assert site.planner.set("robots", ["ada", "bea"]).successful
    trip = site.navigate((9, 1), robot="bea")
    assert site.planner.set("robots", ["ada"]).successful
    trip.ends("ABORTED", "taken out")
    trip = site.navigate((19, 1)).wait_until_under_way()
    assert site.planner.process.stop() == 0
    trip.ends("ABORTED", "shutting down")
