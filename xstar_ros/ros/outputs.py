"""Publishes what the fleet decides: paths, cleared stretches, the bound and the status."""

from collections.abc import Sequence

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus, KeyValue
from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import Float64

from xstar_ros.fleet.output import Output, Paths, Status
from xstar_ros.ros import qos
from xstar_ros.ros.geometry import NANOSECONDS
from xstar_ros.ros.wire import path_bytes

#: The status's own keys. The others are robots' names, so no robot may have one of these.
STATUS_KEYS = ("state", "plan", "cost", "lower_bound", "bound", "elapsed", "arrived")


class Outputs:
    """The planner's publishers, but for the markers."""

    def __init__(self, node: Node, robots: Sequence[str], execute: bool) -> None:
        self._node = node
        self._execute = execute
        self._paths = [qos.publisher(node, Path, f"~/{robot}/path") for robot in robots]
        self._cleared = [
            qos.publisher(node, Path, f"~/{robot}/cleared_path") for robot in robots if execute
        ]
        self._bound = qos.publisher(node, Float64, "~/bound")
        self._status = qos.publisher(node, DiagnosticStatus, "~/status")
        self._logged: set[str] = set()

    def publish(self, output: Output, frame: str) -> None:
        """Send the status last, so that what it speaks of is already out."""
        if output.paths is not None:
            self._publish_paths(output.paths, frame)
        for robot, stretch in output.cleared.items():
            now = self._node.get_clock().now().nanoseconds
            self._cleared[robot].publish(path_bytes(frame, now, stretch))
        if output.status is not None:
            self._bound.publish(Float64(data=float(output.status.bound)))
            self._status.publish(self._status_message(output.status))
            self._log(output.status)

    def _publish_paths(self, paths: Paths, frame: str) -> None:
        for publisher, poses, times in zip(self._paths, paths.poses, paths.times, strict=True):
            stamps = paths.start_ns + np.rint(times * NANOSECONDS).astype(np.int64)
            publisher.publish(path_bytes(frame, paths.stamp_ns, poses, stamps))

    def _status_message(self, status: Status) -> DiagnosticStatus:
        values = {
            "state": status.state,
            "plan": str(status.plan),
            "cost": "" if status.cost is None else str(status.cost),
            "lower_bound": "" if status.lower_bound is None else str(status.lower_bound),
            "bound": str(float(status.bound)),
            "elapsed": f"{status.elapsed:.6f}",
            **({"arrived": ",".join(status.arrived)} if self._execute else {}),
            **status.problems,
        }
        level = DiagnosticStatus.WARN if status.warning else DiagnosticStatus.OK
        return DiagnosticStatus(
            level=DiagnosticStatus.ERROR if status.state == "failed" else level,
            name=self._node.get_fully_qualified_name(),
            message=status.message,
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )

    def _log(self, status: Status) -> None:
        """Log each sentence when it first appears."""
        logger = self._node.get_logger()
        problems = [
            problem if problem.startswith((f"{robot}'", f"{robot} ")) else f"{robot}: {problem}"
            for robot, problem in status.problems.items()
            if problem not in status.message
        ]
        if status.message not in self._logged:
            if status.warning or status.state == "failed":
                logger.warning(status.message)
            else:
                logger.info(status.message)
        for problem in problems:
            if problem not in self._logged:
                logger.info(problem)
        self._logged = {status.message, *problems}
