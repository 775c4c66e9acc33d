"""What the demo hears of its fleet: poses and cleared stretches."""

import math
import time
from collections.abc import Sequence
from functools import partial

from nav_msgs.msg import Odometry, Path
from rclpy.node import Node

from xstar_ros.ros import qos
from xstar_ros.ros.geometry import PlanarPose, planar


class Watcher:
    """Keeps the newest of each, and how near two robots have come."""

    def __init__(self, node: Node, names: Sequence[str]) -> None:
        self.poses: dict[str, PlanarPose] = {}
        self.cleared: dict[str, list[PlanarPose]] = {}
        self.closest = math.inf
        """Metres between centres."""
        self._moved = time.monotonic()
        for name in names:
            qos.subscribe(node, Odometry, f"/{name}/odom", partial(self._on_pose, name), qos.SENSOR)
            topic = f"/xstar/{name}/cleared_path"
            qos.subscribe(node, Path, topic, partial(self._on_cleared, name), qos.LATCHED)

    def stillness(self) -> float:
        """Seconds since any robot moved or first appeared."""
        return time.monotonic() - self._moved

    def _on_pose(self, name: str, message: Odometry) -> None:
        pose = planar(message.pose.pose)
        if self.poses.pop(name, None) != pose:
            self._moved = time.monotonic()
        gaps = (math.dist(pose[:2], other[:2]) for other in self.poses.values())
        self.closest = min(self.closest, min(gaps, default=math.inf))
        self.poses[name] = pose

    def _on_cleared(self, name: str, path: Path) -> None:
        self.cleared[name] = [planar(stamped.pose) for stamped in path.poses]
