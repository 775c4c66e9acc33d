"""Nav2's `navigate_to_pose` action for each robot, where `nav2_msgs` is installed."""

import importlib
import importlib.util
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.action.server import ActionServer, CancelResponse
from rclpy.callback_groups import CallbackGroup
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.task import Future

from xstar_ros.fleet.fleet import Fleet
from xstar_ros.fleet.output import Scene
from xstar_ros.fleet.reporting.status import RobotStatus
from xstar_ros.ros.geometry import pose_message, stamp_message
from xstar_ros.ros.planner.requests import Requests

HAVE_NAV2 = importlib.util.find_spec("nav2_msgs") is not None
FEEDBACK_PERIOD = 0.2
#: Seconds that a server outlives its robot, so that the last result still gets out.
LINGER = 0.5
#: `NavigateToPose`'s code for an error of no listed kind. Clients take code 0 for success.
UNKNOWN_ERROR = 9000
#: Metres from the goal within which programs written for Nav2 expect a robot that has succeeded.
GOAL_TOLERANCE = 0.25
REPLACED = "the goal was replaced or cancelled from elsewhere"


@dataclass
class _Trip:
    handle: Any
    #: When it was accepted. Unique, so that the fleet's reports on this goal can be told apart.
    stamp_ns: int
    #: Why it has failed; empty if it has not.
    error: Any = field(default_factory=Future)


def outcome(report: RobotStatus, stamp_ns: int, miss: float) -> str | None:
    """Why the goal with this stamp has failed; empty if it is reached, None while it is pursued.

    `miss` is the robot's distance from its goal. The fleet may have parked it some way off.
    """
    if report.state == "refused":
        return report.message
    if report.goal_stamp_ns != stamp_ns or report.state == "idle":
        return REPLACED
    if report.state != "arrived":
        return None
    return "" if miss <= GOAL_TOLERANCE else f"the robot gets no nearer than {miss:.2f} m"


class Navigation:
    """Serves `~/<robot>/navigate_to_pose`."""

    def __init__(self, node: Node, fleet: Fleet, requests: Requests, group: CallbackGroup) -> None:
        self._node, self._fleet, self._requests, self._group = node, fleet, requests, group
        self._action = importlib.import_module("nav2_msgs.action").NavigateToPose
        self._servers: dict[str, Any] = {}
        self._removed: dict[str, float] = {}
        self._trips: dict[str, _Trip] = {}
        self._reports: dict[str, RobotStatus] = {}
        self._stamp_ns, self._fed_at = 0, -math.inf

    def update(self, reports: Sequence[RobotStatus] | None, frame: str) -> None:
        """Call after each update of the fleet, with its `Output.robots`."""
        wall = time.monotonic()
        if reports is not None:
            self._reports = {report.name: report for report in reports}
            self._removed = {
                name: self._removed.get(name, wall) for name in self._servers.keys() - self._reports
            }
            for name in self._reports.keys() - self._servers:
                self._serve(name)
        for name, trip in list(self._trips.items()):
            self._judge(name, trip)
        for name, since in list(self._removed.items()):
            if wall - since > LINGER:
                self._servers.pop(name).destroy()
                del self._removed[name]
        if self._trips and wall - self._fed_at >= FEEDBACK_PERIOD:
            self._fed_at = wall
            self._send_feedback(frame)

    def close(self) -> None:
        """Abort what is under way, or its clients would wait for ever."""
        end = time.monotonic() + (LINGER if self._trips else 0)
        for name in list(self._trips):
            self._end(name, "the planner is shutting down")
        while self._node.executor is not None and time.monotonic() < end:
            self._node.executor.spin_once(timeout_sec=0.05)

    def _serve(self, name: str) -> None:
        self._servers[name] = ActionServer(
            self._node,
            self._action,
            f"~/{name}/navigate_to_pose",
            _unused,
            callback_group=self._group,
            handle_accepted_callback=partial(self._begin, name),
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    def _begin(self, name: str, handle: Any) -> None:
        if name in self._trips:
            self._end(name, "a newer goal has replaced this one")
        self._stamp_ns = max(self._stamp_ns + 1, self._node.get_clock().now().nanoseconds)
        self._trips[name] = trip = _Trip(handle, self._stamp_ns)
        handle.execute(partial(self._finish, name, trip))
        goal = handle.request.pose
        goal.header.stamp = stamp_message(trip.stamp_ns)
        self._requests.goal(name, goal)

    def _judge(self, name: str, trip: _Trip) -> None:
        report = self._reports.get(name)
        if report is None:
            self._end(name, f"{name} has been taken out of the fleet")
        elif trip.handle.is_cancel_requested:
            self._requests.clear(name)
            self._fleet.cancel(name)
            self._end(name)
        elif not self._requests.is_waiting(name):
            miss = _distance(self._fleet.scene(), name) if report.state == "arrived" else math.inf
            if (error := outcome(report, trip.stamp_ns, miss)) is None:
                return
            if error and error != REPLACED:
                self._fleet.cancel(name)  # Else it might yet drive, to this goal or the one before.
            self._end(name, error)

    def _end(self, name: str, error: str = "") -> None:
        self._trips.pop(name).error.set_result(error)

    async def _finish(self, name: str, trip: _Trip, handle: Any) -> Any:
        """Some releases of rclpy send an empty result if the goal ends before this can return."""
        error, result = await trip.error, self._action.Result()
        if handle.is_cancel_requested:
            handle.canceled()
        elif error:
            self._node.get_logger().info(f"{name}: navigate_to_pose is aborted: {error}")
            if hasattr(result, "error_msg"):  # Not on Humble.
                result.error_code, result.error_msg = UNKNOWN_ERROR, error
            handle.abort()
        else:
            handle.succeed()
        return result

    def _send_feedback(self, frame: str) -> None:
        now, scene = self._node.get_clock().now().nanoseconds, self._fleet.scene()
        for name, trip in self._trips.items():
            report, pose = self._reports[name], scene.poses.get(name)
            if pose is None or report.goal_stamp_ns != trip.stamp_ns:
                continue
            here = PoseStamped(pose=pose_message(*pose))
            here.header.frame_id, here.header.stamp = frame, stamp_message(now)
            distance = report.distance_remaining
            if not math.isfinite(distance):  # There is no route yet, and 0 would mean arrival.
                distance = _distance(scene, name)
            feedback = self._action.Feedback(
                current_pose=here,
                navigation_time=Duration(nanoseconds=max(0, now - trip.stamp_ns)).to_msg(),
                distance_remaining=float(distance),
            )
            if math.isfinite(report.eta):
                feedback.estimated_time_remaining = Duration(seconds=report.eta).to_msg()
            trip.handle.publish_feedback(feedback)


def _distance(scene: Scene, name: str) -> float:
    """From a robot to its goal, in a straight line."""
    pose, goal = scene.poses.get(name), scene.goals.get(name)
    return math.inf if pose is None or goal is None else math.dist(pose[:2], goal[:2])


def _unused(_handle: Any) -> None:
    """Each goal brings its own callback, but older servers insist on one."""
