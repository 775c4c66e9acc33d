"""A client of Nav2's `follow_path` action, on the action's own services and feedback topic.

rclpy's `ActionClient` also reads the status topic. That lists every goal of the last minutes, which
at several goals a second is more than Python can read. Nor can it cancel before a goal is accepted.
"""

import importlib
import math
import os
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseStamped
from rclpy.node import Node

from xstar_ros.ros import qos
from xstar_ros.ros.geometry import pose_message
from xstar_ros.ros.nav2_follower.relay import ADVICE, Relay
from xstar_ros.ros.spin import StartupError
from xstar_ros.world.pose import Pose

ACTION = "follow_path/_action"
CLEAR = "local_costmap/clear_entirely_local_costmap"
_CRAWL = 1e-3  # m/s


class Controller:
    """Sends a relay's goals, and tells it what becomes of them."""

    def __init__(
        self, node: Node, relay: Relay, now: Callable[[], float], plugins: dict[str, str]
    ) -> None:
        try:
            self._action = importlib.import_module("nav2_msgs.action").FollowPath
        except ImportError as error:
            raise StartupError("nav2_follower needs nav2_msgs, which is not installed") from error
        self._relay, self._now = relay, now
        self._plugins = {field: name for field, name in plugins.items() if name}
        if unknown := self._plugins.keys() - self._action.Goal.get_fields_and_field_types():
            raise StartupError(f"this version of Nav2 has no {min(unknown)}: leave it empty")
        #: A goal's 16-byte id is these bytes, then its number.
        self._prefix = os.urandom(8)
        types = self._action.Impl
        self._goals: Any = node.create_client(types.SendGoalService, f"{ACTION}/send_goal")
        self._results: Any = node.create_client(types.GetResultService, f"{ACTION}/get_result")
        self._cancels: Any = node.create_client(types.CancelGoalService, f"{ACTION}/cancel_goal")
        clear = importlib.import_module("nav2_msgs.srv").ClearEntireCostmap
        self._clears: Any = node.create_client(clear, CLEAR)
        self._limit = importlib.import_module("nav2_msgs.msg").SpeedLimit(percentage=False)
        self._limits = qos.publisher(node, type(self._limit), "speed_limit", qos.RELIABLE)
        topic = f"{ACTION}/feedback"
        qos.subscribe(node, types.FeedbackMessage, topic, self._on_feedback, qos.SENSOR, raw=True)

    def limit_speed(self, limit: float) -> None:
        """To Nav2, 0 is no limit."""
        before, self._limit.speed_limit = (
            self._limit.speed_limit,
            max(limit, _CRAWL) if limit < math.inf else 0.0,
        )
        if before != self._limit.speed_limit:  # Else it would lift a limit of Nav2's own filter.
            self._limits.publish(self._limit)

    def is_ready(self) -> bool:
        return all(each.service_is_ready() for each in (self._goals, self._results, self._cancels))

    def send(self, goal: int, poses: Sequence[Pose], frame: str) -> None:
        """Stamps stay zero, which to Nav2 means the newest transform."""
        if self._limit.speed_limit:  # The server may have started since it was sent.
            self._limits.publish(self._limit)
        request = self._goals.srv_type.Request(goal=self._action.Goal(**self._plugins))
        request.goal_id.uuid = self._id(goal)
        path = request.goal.path
        path.header.frame_id = frame
        path.poses = [PoseStamped(header=path.header, pose=pose_message(*pose)) for pose in poses]
        self._goals.call_async(request).add_done_callback(partial(self._on_answer, goal))

    def cancel(self, goal: int) -> None:
        request = self._cancels.srv_type.Request()
        request.goal_info.goal_id.uuid = self._id(goal)
        self._cancels.remove_pending_request(self._cancels.call_async(request))

    def _id(self, goal: int) -> list[int]:
        return list(self._prefix + goal.to_bytes(8, "big"))

    def _on_answer(self, goal: int, future: Any) -> None:
        if not future.result().accepted:
            self._relay.on_rejected(goal, self._now())
        elif goal == self._relay.goal:
            request = self._results.srv_type.Request()
            request.goal_id.uuid = self._id(goal)
            self._results.call_async(request).add_done_callback(partial(self._on_result, goal))

    def _on_result(self, goal: int, future: Any) -> None:
        response = future.result()
        if response.status == GoalStatus.STATUS_SUCCEEDED:
            self._relay.on_succeeded(goal, self._now())
            return
        result = response.result
        code = getattr(result, "error_code", 0)
        error = next((name for name in ADVICE if getattr(result, name, None) == code), "")
        if goal == self._relay.goal and not self._relay.stopped:
            # As Nav2's behaviour tree does: what blocks the way may be a robot that has long gone.
            self._clears.remove_pending_request(
                self._clears.call_async(self._clears.srv_type.Request())
            )
        self._relay.on_aborted(goal, self._now(), error)

    def _on_feedback(self, data: bytes) -> None:
        """The message starts with the goal's id, after the four bytes that name its encoding."""
        if data[4:12] != self._prefix:
            self._relay.on_rival(self._now())
            return
        if self._relay.stopped:  # The cancellation was lost, or overtook its goal.
            self.cancel(int.from_bytes(data[12:20], "big"))
        self._relay.on_feedback(self._now())
