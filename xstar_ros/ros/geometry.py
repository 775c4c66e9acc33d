"""Planar poses, stamps and frame names, to and from their messages."""

import math
from typing import Any, TypeAlias

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Pose

from xstar_ros.world.pose import quaternion_yaw

#: x and y in metres, yaw in radians.
PlanarPose: TypeAlias = tuple[float, float, float]

NANOSECONDS = 10**9


def yaw_of(rotation: Any) -> float:
    """The heading of a quaternion of any length; all zeros mean no rotation."""
    return quaternion_yaw(rotation.x, rotation.y, rotation.z, rotation.w)


def planar(pose: Any) -> PlanarPose:
    """Flatten a `geometry_msgs/Pose`."""
    return pose.position.x, pose.position.y, yaw_of(pose.orientation)


def pose_message(x: float, y: float, yaw: float = 0.0) -> Pose:
    """A `geometry_msgs/Pose` on the floor."""
    pose = Pose()
    pose.position.x, pose.position.y = float(x), float(y)
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return pose


def nanoseconds_of(stamp: Time) -> int:
    """A stamp as one number."""
    return int(stamp.sec * NANOSECONDS + stamp.nanosec)


def stamp_message(nanoseconds: int) -> Time:
    """The inverse of `nanoseconds_of`."""
    return Time(sec=nanoseconds // NANOSECONDS, nanosec=nanoseconds % NANOSECONDS)


def frame_name(frame_id: str, default: str) -> str:
    """A frame's name as TF spells it: no leading slash, and `default` for none."""
    return frame_id.lstrip("/") or default
