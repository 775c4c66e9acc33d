"""What the demo hears of its fleet: poses and cleared stretches."""

import itertools
import math
import time
from collections.abc import Mapping
from functools import partial

from nav_msgs.msg import Odometry, Path
from rclpy.node import Node

from xstar_ros.ros import qos
from xstar_ros.ros.cdr import read_pose
from xstar_ros.ros.gate import Gate
from xstar_ros.ros.geometry import PlanarPose, planar
from xstar_ros.ros.spin import steady_timer

PERIOD = 0.05


class Watcher:
    """Keeps the newest of each, and how near two robots have come."""

    def __init__(self, node: Node, radii: Mapping[str, float]) -> None:
        self._radii = radii
        self.poses: dict[str, PlanarPose] = {}
        self.cleared: dict[str, list[PlanarPose]] = {}
        self.closest = math.inf
        """Metres between rims."""
        self.under_way = False
        self._moved = time.monotonic()
        gate = Gate(node, after_batch=self._measure)
        steady_timer(node, PERIOD, gate.open)
        for name in radii:
            on_pose, on_cleared = partial(self._on_pose, name), partial(self._on_cleared, name)
            qos.subscribe(
                node, Odometry, f"/{name}/odom", on_pose, qos.SENSOR, raw=True, group=gate
            )
            topic = f"/xstar/{name}/cleared_path"
            qos.subscribe(node, Path, topic, on_cleared, qos.LATCHED, group=gate)

    def stillness(self) -> float:
        """Seconds since any robot moved or first appeared."""
        return time.monotonic() - self._moved

    def _on_pose(self, name: str, data: bytes) -> None:
        pose, *_ = read_pose(data, odometry=True)
        if self.poses.get(name) != pose:
            self._moved = time.monotonic()
            self.under_way |= name in self.poses
        self.poses[name] = pose

    def _on_cleared(self, name: str, path: Path) -> None:
        self.cleared[name] = [planar(stamped.pose) for stamped in path.poses]

    def _measure(self) -> None:
        for a, b in itertools.combinations(self.poses, 2):
            apart = math.dist(self.poses[a][:2], self.poses[b][:2])
            self.closest = min(self.closest, apart - self._radii[a] - self._radii[b])
