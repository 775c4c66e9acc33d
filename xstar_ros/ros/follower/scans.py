"""The follower's `scan`, as points in the robot's own frame."""

from collections.abc import Callable

import numpy as np
from rclpy.node import Node
from sensor_msgs.msg import LaserScan

from xstar_ros.control.sweep import Scan
from xstar_ros.ros import qos
from xstar_ros.ros.geometry import NANOSECONDS, frame_name, nanoseconds_of
from xstar_ros.ros.transforms import FrameError, Transforms


class ScanSource:
    """Hands on each scan, or why it cannot be used."""

    def __init__(
        self,
        node: Node,
        transforms: Transforms,
        robot: str,
        base_frame: str,
        on_scan: Callable[[Scan | str], None],
    ) -> None:
        self._clock, self._transforms, self._on_scan = node.get_clock(), transforms, on_scan
        self._robot, self._base_frame = robot, frame_name(base_frame, "")
        qos.subscribe(node, LaserScan, "scan", self._receive, qos.SENSOR)

    def _receive(self, message: LaserScan) -> None:
        try:
            self._on_scan(self._read(message))
        except FrameError as error:
            self._on_scan(f"its scan {error}")

    def _read(self, message: LaserScan) -> Scan | str:
        ranges, least = np.array(message.ranges, float), max(0.0, message.range_min)
        angles = message.angle_min + message.angle_increment * np.arange(len(ranges))
        if np.isnan(ranges).all() or not np.isfinite([*angles[-1:], least]).all():
            return "its scan holds no usable reading"
        too_near = ranges == -np.inf  # As REP 117 has it. Many drivers give 0 for no echo.
        hits = too_near | ((ranges > 0) & (ranges >= least) & np.isfinite(ranges))
        hits &= ~(ranges >= message.range_max) | (message.range_max <= 0)
        points = np.where(too_near, max(least, 1e-3), ranges)[hits] * np.exp(1j * angles[hits])
        frames = message.header.frame_id, self._base_frame
        origin, along, across = (
            complex(*self._transforms.convert(self._robot, (x, y, 0.0), *frames)[:2])
            for x, y in ((0.0, 0.0), (1.0, 0.0), (0.0, 1.0))
        )
        points = origin + points.real * (along - origin) + points.imag * (across - origin)
        stamp = nanoseconds_of(message.header.stamp) or self._clock.now().nanoseconds
        return Scan(points, stamp / NANOSECONDS, origin.real + least)
