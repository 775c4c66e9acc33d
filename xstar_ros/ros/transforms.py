"""Poses from one frame into another, through tf2_ros where it is installed."""

import importlib
import importlib.util
import math
from functools import partial
from typing import Any

from rclpy.clock import JumpThreshold
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time

from xstar_ros.ros import qos
from xstar_ros.ros.geometry import NANOSECONDS, PlanarPose, frame_name, nanoseconds_of, yaw_of
from xstar_ros.ros.poller import Poller
from xstar_ros.world.clock import JITTER

HAVE_TF = importlib.util.find_spec("tf2_ros") is not None

#: A transform this much older than a pose is from a localiser that has stopped.
MAX_AGE = NANOSECONDS // 2

DYNAMIC = QoSProfile(depth=1000, reliability=qos.SENSOR.reliability)
STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class FrameError(Exception):
    """A pose cannot be brought into the wanted frame. The message names both frames."""


class Transforms:
    """One TF tree for all robots, or one each when `topic` holds `{robot}`.

    A tree is subscribed to when it is first needed, because listening to TF is costly in Python.
    So a first lookup fails, and callers try again.
    """

    def __init__(self, node: Node, topic: str, poller: Poller | None = None) -> None:
        """With a `poller`, a tree's messages wait until it is looked at."""
        self._node, self._topic, self._poller = node, topic, poller
        self._subscriptions: dict[str, list[Any]] = {}
        self._buffers: dict[str, Any] = {}
        backwards = JumpThreshold(min_forward=None, min_backward=Duration(seconds=-JITTER))
        self._jump = node.get_clock().create_jump_callback(backwards, post_callback=self._forget)

    def convert(
        self, robot: str, pose: PlanarPose, source: str, target: str, stamp: int = 0
    ) -> PlanarPose:
        """Bring a pose from frame `source` (empty: `target`) into `target`, by the newest TF.

        Unless that is static, it may be no more than `MAX_AGE` older than `stamp`.
        """
        source = frame_name(source, target)
        if source == target:
            return pose
        found = self._lookup(robot, source, target)
        if 0 < nanoseconds_of(found.header.stamp) < stamp - MAX_AGE:
            raise FrameError(
                f"is stale: the transform from '{source}' to '{target}' is no longer renewed, "
                "so the localiser may have stopped"
            )
        shift, q = found.transform.translation, found.transform.rotation
        # The rotation's upper-left 2×2 block, which also holds for a frame that is upside down.
        xx, xy = 1 - 2 * (q.y * q.y + q.z * q.z), 2 * (q.x * q.y - q.z * q.w)
        yx, yy = 2 * (q.x * q.y + q.z * q.w), 1 - 2 * (q.x * q.x + q.z * q.z)
        x, y, yaw = pose
        cos, sin = math.cos(yaw), math.sin(yaw)
        heading = math.atan2(yx * cos + yy * sin, xx * cos + xy * sin)
        return shift.x + xx * x + xy * y, shift.y + yx * x + yy * y, heading

    def locate(self, robot: str, frame: str, target: str) -> tuple[PlanarPose, int]:
        """Where `frame` is in `target`, and the stamp of that fact (0 if it is static)."""
        found = self._lookup(robot, frame, target)
        shift = found.transform.translation
        pose = shift.x, shift.y, yaw_of(found.transform.rotation)
        return pose, nanoseconds_of(found.header.stamp)

    def _lookup(self, robot: str, source: str, target: str) -> Any:
        problem = f"is in frame '{source}', not '{target}'"
        if not HAVE_TF:
            raise FrameError(f"{problem}, and tf2_ros is not installed")
        tf2_ros = importlib.import_module("tf2_ros")
        topic = self._topic.replace("{robot}", robot)
        if topic not in self._buffers:
            self._buffers[topic] = self._listen(tf2_ros.Buffer(), topic)
        self._read(topic)
        try:
            return self._buffers[topic].lookup_transform(target, source, Time())
        except tf2_ros.TransformException as error:
            raise FrameError(f"{problem}, and {topic} has no transform between them") from error

    def _listen(self, buffer: Any, topic: str) -> Any:
        message_type = importlib.import_module("tf2_msgs.msg").TFMessage
        for name, store, profile in (
            (topic, buffer.set_transform, DYNAMIC),
            (f"{topic}_static", buffer.set_transform_static, STATIC),
        ):
            keep = partial(_store, store, name)
            made = qos.subscribe(self._node, message_type, name, keep, profile)
            self._subscriptions.setdefault(topic, []).extend(made)
        if self._poller:
            self._poller.adopt(self._subscriptions[topic])
        return buffer

    def _read(self, topic: str) -> None:
        if self._poller:
            self._poller.drain(self._subscriptions[topic])

    def _forget(self, _jump: object) -> None:
        """After the clock is reset, TF would ignore every new transform as too old."""
        for topic, buffer in self._buffers.items():
            self._read(topic)
            buffer.clear()


def _store(store: Any, authority: str, message: Any) -> None:
    for transform in message.transforms:
        store(transform, authority)
