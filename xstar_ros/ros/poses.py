"""Where the robots are, from any `pose_type`, in one frame."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.callback_groups import CallbackGroup
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.validate_topic_name import validate_topic_name

from xstar_ros.ros import qos
from xstar_ros.ros.geometry import NANOSECONDS, PlanarPose, frame_name, nanoseconds_of, planar
from xstar_ros.ros.parameters import parameter
from xstar_ros.ros.spin import StartupError, steady_timer
from xstar_ros.ros.transforms import HAVE_TF, FrameError, Transforms

TF_PERIOD = 0.05
#: A stamp up to this much older than the one before is a late message; beyond it, a clock reset.
REORDER_WINDOW = NANOSECONDS

_TOPIC_TYPES = {
    "odometry": (Odometry, (qos.SENSOR,)),
    "pose": (PoseStamped, (qos.SENSOR, qos.LATCHED)),
    "pose_with_covariance": (PoseWithCovarianceStamped, (qos.SENSOR, qos.LATCHED)),
}


@dataclass(frozen=True)
class PoseParameters:
    """The parameters of every node that follows robots' poses."""

    pose_topic: str = parameter(
        "/{robot}/odom", "Topic of each robot's position; {robot} stands for its name.", fixed=True
    )
    pose_type: str = parameter(
        "odometry",
        "What pose_topic carries, or tf to look up base_frame instead.",
        choices=(*_TOPIC_TYPES, "tf"),
        fixed=True,
    )
    tf_topic: str = parameter(
        "/tf", "Topic of the TF tree; /{robot}/tf gives each robot its own.", fixed=True
    )
    base_frame: str = parameter(
        "{robot}/base_link", "With pose_type tf: the frame at the robot's centre.", fixed=True
    )


class PoseSource:
    """Calls `on_pose(robot, pose, stamp)` for each new finite pose, in the frame of `set_frame`.

    The stamp is the sender's, in seconds, and 0 if it gave none. A pose that cannot be used goes
    to `on_problem(robot, reason)`. One that waits for its frame or its transform is kept and tried
    again, since a latched pose may never be repeated.
    """

    def __init__(
        self,
        node: Node,
        robots: Sequence[str],
        parameters: PoseParameters,
        on_pose: Callable[[str, PlanarPose, float], None],
        on_problem: Callable[[str, str], None],
        group: CallbackGroup | None = None,
    ) -> None:
        _check(parameters, robots)
        self.transforms = Transforms(node, parameters.tf_topic)
        self._on_pose, self._on_problem = on_pose, on_problem
        self._frame: str | None = None
        self._stamps: dict[str, int] = {}
        self._newest: dict[str, tuple[PlanarPose, str]] = {}
        self._untransformed: set[str] = set()
        self._base_frames: dict[str, str] = {}
        for robot in robots:
            if parameters.pose_type == "tf":
                self._base_frames[robot] = parameters.base_frame.replace("{robot}", robot)
            else:
                message_type, profiles = _TOPIC_TYPES[parameters.pose_type]
                topic = parameters.pose_topic.replace("{robot}", robot)
                receive = partial(self._receive, robot)
                qos.subscribe(node, message_type, topic, receive, *profiles, group=group)
        if HAVE_TF:
            steady_timer(node, TF_PERIOD, self._poll)

    def set_frame(self, frame: str) -> None:
        """Deliver poses in this frame from now on, starting with the newest already heard."""
        if frame != self._frame:
            self._frame = frame
            for robot in self._newest:
                self._convert(robot, frame)

    def _receive(self, robot: str, message: Any) -> None:
        stamp = nanoseconds_of(message.header.stamp)
        if 0 < self._stamps.get(robot, stamp) - stamp <= REORDER_WINDOW:
            return
        self._stamps[robot] = stamp
        pose = planar(getattr(message.pose, "pose", message.pose))
        if not all(map(math.isfinite, pose)):
            self._on_problem(robot, "its pose is not finite")
            return
        self._newest[robot] = pose, message.header.frame_id
        if self._frame is not None:
            self._convert(robot, self._frame)

    def _convert(self, robot: str, frame: str) -> None:
        try:
            pose = self.transforms.convert(robot, *self._newest[robot], frame)
        except FrameError as error:
            self._untransformed.add(robot)
            self._on_problem(robot, f"its pose {error}")
        else:
            self._untransformed.discard(robot)
            self._on_pose(robot, pose, self._stamps[robot] / NANOSECONDS)

    def _poll(self) -> None:
        if self._frame is None:
            return
        for robot in list(self._untransformed):
            self._convert(robot, self._frame)
        for robot, base in self._base_frames.items():
            try:
                pose, stamp = self.transforms.locate(robot, frame_name(base, ""), self._frame)
            except FrameError as error:
                self._on_problem(robot, f"its pose {error}")
                continue
            # TF repeats its last answer for ever, which must not pass for a fresh pose.
            if stamp == 0 or stamp != self._stamps.get(robot):
                self._stamps[robot] = stamp
                self._on_pose(robot, pose, self._stamps[robot] / NANOSECONDS)


def _check(parameters: PoseParameters, robots: Sequence[str]) -> None:
    for name, topic in (("pose_topic", parameters.pose_topic), ("tf_topic", parameters.tf_topic)):
        try:
            validate_topic_name(topic.replace("{robot}", "robot").replace("{", "?"))
        except InvalidTopicNameException as error:
            raise StartupError(f"{name} {topic!r} is no legal topic name") from error
    if parameters.pose_type != "tf":
        template, names = parameters.pose_topic, "pose_topic"
    elif HAVE_TF:
        template, names = parameters.tf_topic + parameters.base_frame, "tf_topic or base_frame"
    else:
        raise StartupError("pose_type tf needs tf2_ros, which is not installed")
    if len(robots) > 1 and "{robot}" not in template:
        raise StartupError(f"{names} must hold {{robot}}, or all robots would share one pose")
