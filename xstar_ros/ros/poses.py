"""Where the robots are, from any `pose_type`, in one frame."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.validate_topic_name import validate_topic_name

from xstar_ros.ros import qos
from xstar_ros.ros.cdr import read_pose
from xstar_ros.ros.geometry import NANOSECONDS, PlanarPose, frame_name
from xstar_ros.ros.parameters import parameter
from xstar_ros.ros.poller import Poller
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


@dataclass
class _Robot:
    """The newest pose that was heard, as it was sent."""

    subscriptions: list[Any] = field(default_factory=list)
    pose: PlanarPose | None = None
    frame: str = ""
    stamp: int = 0
    delivered: bool = False


class PoseSource:
    """Calls `on_pose(robot, pose, stamp)` for each new finite pose, in the frame of `set_frame`.

    The stamp is the sender's, in seconds, and 0 if it gave none. A pose that cannot be used goes
    to `on_problem(robot, reason)`. One that waits for its frame or its transform is kept and tried
    again, since a latched pose may never be repeated. With a `poller`, poses come only in `read`.
    """

    def __init__(
        self,
        node: Node,
        robots: Sequence[str],
        parameters: PoseParameters,
        on_pose: Callable[[str, PlanarPose, float], None],
        on_problem: Callable[[str, str], None],
        poller: Poller | None = None,
    ) -> None:
        self._node, self._parameters, self._poller = node, parameters, poller
        self._on_pose, self._on_problem = on_pose, on_problem
        self._frame: str | None = None
        self._robots: dict[str, _Robot] = {}
        self.set_robots(robots)
        self.transforms = Transforms(node, parameters.tf_topic, poller)
        if HAVE_TF and poller is None:
            steady_timer(node, TF_PERIOD, lambda: self.read(self._robots))

    def set_robots(self, names: Sequence[str]) -> None:
        """Listen to these robots only. Raises `StartupError`, and then changes nothing."""
        chosen = self._parameters
        _check(chosen, names)
        for name in self._robots.keys() - set(names):
            subscriptions = self._robots.pop(name).subscriptions
            if self._poller:
                self._poller.release(subscriptions)
            for subscription in subscriptions:
                self._node.destroy_subscription(subscription)
        for name in names:
            robot = self._robots.setdefault(name, _Robot())
            if chosen.pose_type != "tf" and not robot.subscriptions:
                kind, profiles = _TOPIC_TYPES[chosen.pose_type]
                topic = chosen.pose_topic.replace("{robot}", name)
                receive = partial(self._receive, name)
                robot.subscriptions = qos.subscribe(
                    self._node, kind, topic, receive, *profiles, raw=True
                )
                if self._poller:
                    self._poller.adopt(robot.subscriptions)

    def read(self, names: Iterable[str]) -> None:
        """Deliver the newest poses of these robots."""
        for name in names:
            robot = self._robots[name]
            if self._poller:
                for subscription in robot.subscriptions:
                    self._poller.read(subscription)
            if self._parameters.pose_type == "tf":
                self._look_up(name)
            elif HAVE_TF and not robot.delivered:
                self._deliver(name)

    def set_frame(self, frame: str) -> None:
        """Deliver poses in this frame from now on, starting with the newest already heard."""
        if frame != self._frame:
            self._frame = frame
            for name in self._robots:
                self._deliver(name)

    def _receive(self, name: str, data: bytes) -> None:
        try:
            heard = read_pose(data, odometry=self._parameters.pose_type == "odometry")
        except ValueError as error:
            self._on_problem(name, str(error))
        else:
            if name in self._robots:
                self._take(name, *heard)

    def _take(self, name: str, pose: PlanarPose, frame: str, stamp: int) -> None:
        """Keep a pose unless it is overtaken or repeated. TF repeats its last answer for ever."""
        robot = self._robots[name]
        repeated = stamp and (stamp, pose, frame) == (robot.stamp, robot.pose, robot.frame)
        if repeated or 0 < robot.stamp - stamp <= REORDER_WINDOW:
            return
        if all(map(math.isfinite, pose)):
            robot.pose, robot.frame, robot.stamp = pose, frame, stamp
            self._deliver(name)
        else:
            self._on_problem(name, "its pose is not finite")

    def _deliver(self, name: str) -> None:
        robot = self._robots[name]
        if robot.pose is None or self._frame is None:
            return
        robot.delivered = False
        taken = robot.stamp or self._node.get_clock().now().nanoseconds
        try:
            pose = self.transforms.convert(name, robot.pose, robot.frame, self._frame, taken)
        except FrameError as error:
            self._on_problem(name, f"its pose {error}")
        else:
            robot.delivered = True
            self._on_pose(name, pose, robot.stamp / NANOSECONDS)

    def _look_up(self, name: str) -> None:
        if self._frame is None:
            return
        base = frame_name(self._parameters.base_frame.replace("{robot}", name), "")
        try:
            pose, stamp = self.transforms.locate(name, base, self._frame)
        except FrameError as error:
            self._on_problem(name, f"its pose {error}")
        else:
            self._take(name, pose, self._frame, stamp)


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
