"""Publishes what the fleet decides: paths, cleared stretches, the bound and the statuses."""

import math
import re
import time
from collections.abc import Mapping, Sequence

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import Float64

from xstar_ros.fleet.output import NO_POSES, Output, Paths
from xstar_ros.fleet.reporting.status import RobotStatus, Status, listed
from xstar_ros.ros import qos
from xstar_ros.ros.cdr import Diagnosis, diagnosis_bytes, diagnostic_array_bytes, path_bytes
from xstar_ros.ros.geometry import NANOSECONDS
from xstar_ros.ros.sender import Sender, Serialised
from xstar_ros.world.capsule import Capsule

#: The status's own keys. The others are robots' names, so no robot may have one of these.
STATUS_KEYS = ("state", "plan", "cost", "lower_bound", "bound", "elapsed", "arrived")
#: Seconds that publishers outlive their robot, so that its last stretch, a stop, is delivered.
LINGER = 3.0
ROUTINE_LOG_PERIOD = 10.0
#: The least seconds between two messages on `~/robots`, for each robot in them.
REPORT_PERIOD = 2.5e-4
#: Seconds between two counts of the paths' subscribers.
COUNT_PERIOD = 0.5

_COUNTS = re.compile(r"\b\d[\d.]*")
_LEVELS = {
    "refused": DiagnosticStatus.WARN,
    "fault": DiagnosticStatus.ERROR,
    "absent": DiagnosticStatus.STALE,
}


class Outputs:
    """The planner's publishers, but for the markers."""

    def __init__(self, node: Node, execute: bool) -> None:
        self._node = node
        self._execute = execute
        self._paths: dict[str, qos.AnyPublisher] = {}
        self._cleared: dict[str, qos.AnyPublisher] = {}
        self._limits: dict[str, qos.AnyPublisher] = {}
        self._left_at: dict[str, float] = {}
        self._bound = qos.publisher(node, Float64, "~/bound")
        self._status = qos.publisher(node, DiagnosticStatus, "~/status")
        self._robots = qos.publisher(node, DiagnosticArray, "~/robots")
        self._sender = Sender(node.get_logger().error)
        self.when_sent = self._sender.when_sent
        self._logged: set[str] = set()
        self._erased: list[str] = []
        self._erased_at = self._logged_at = self._report_due = -math.inf
        self._watched = -math.inf, False
        self._unsent: Sequence[RobotStatus] | None = None
        self._reports: dict[int, tuple[RobotStatus, Diagnosis]] = {}

    def set_robots(self, names: Sequence[str], frame: str) -> None:
        """A robot that is no longer among them is told to stop."""
        for name in self._paths.keys() - names - self._left_at.keys():
            self._left_at[name] = time.monotonic()
            stop = path_bytes(frame, self._node.get_clock().now().nanoseconds, NO_POSES)
            self._sender.send(None, [(self._paths[name], stop)])
            if self._execute:
                self._cleared[name].publish(stop)
        for name in names:
            self._left_at.pop(name, None)
            if name not in self._paths:
                self._paths[name] = qos.publisher(self._node, Path, f"~/{name}/path")
                if self._execute:
                    self._cleared[name] = qos.publisher(self._node, Path, f"~/{name}/cleared_path")
                    self._limits[name] = qos.publisher(self._node, Float64, f"~/{name}/speed_limit")

    def publish(self, output: Output, frame: str) -> None:
        """Cleared stretches go at once. The status follows the paths that it speaks of."""
        now = self._node.get_clock().now().nanoseconds
        for name, limit in output.speed_limits.items():
            self._limits[name].publish(Float64(data=limit))
        for name, stretch in output.cleared.items():
            self._cleared[name].publish(path_bytes(frame, now, stretch))
        paths, status = output.paths, output.status
        plan = None if paths is None else _serialised(paths, frame, dict(self._paths))
        if status is not None:
            bound = Float64(data=float(status.bound))
            report = [(self._bound, bound), (self._status, self._status_message(status))]
            self._sender.send(plan, report)
            self._log(status)
        elif plan is not None:
            self._sender.send(plan, [])
        self._report(output.robots, now)
        self._log_erased(output.erased)
        self._retire()

    def watched(self, wall: float) -> bool:
        """Whether any path has a subscriber."""
        if wall - self._watched[0] > COUNT_PERIOD:
            self._watched = wall, any(p.get_subscription_count() for p in self._paths.values())
        return self._watched[1]

    def close(self) -> None:
        self._sender.close()

    def _report(self, robots: Sequence[RobotStatus] | None, now: int) -> None:
        """Only the reports that have changed are serialised."""
        self._unsent = robots = self._unsent if robots is None else robots
        if robots is None or time.monotonic() < self._report_due:
            return
        self._unsent, self._report_due = None, time.monotonic() + REPORT_PERIOD * len(robots)
        known = self._reports
        self._reports = {
            id(each): known.get(id(each)) or (each, _diagnosis(each)) for each in robots
        }
        self._robots.publish(diagnostic_array_bytes(now, [d for _, d in self._reports.values()]))

    def _log_erased(self, discs: Sequence[Capsule]) -> None:
        """SLAM leaves a new mark with every map, so they are gathered for a while."""
        self._erased += [f"({at.real:.2f}, {at.imag:.2f})" for at, _, _ in discs]
        if self._erased and time.monotonic() - self._erased_at >= ROUTINE_LOG_PERIOD:
            self._node.get_logger().warning(
                f"Erased from the map, as a robot's mark: the obstacle at {listed(self._erased)}. "
                "If robots are never drawn into the map, set erase_marks to false"
            )
            self._erased, self._erased_at = [], time.monotonic()

    def _retire(self) -> None:
        for name, since in list(self._left_at.items()):
            if time.monotonic() - since > LINGER:
                del self._left_at[name]
                self._node.destroy_publisher(self._paths.pop(name))
                if self._execute:
                    self._node.destroy_publisher(self._cleared.pop(name))
                    self._node.destroy_publisher(self._limits.pop(name))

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
        """Log each sentence when it first appears, but a working fleet's only now and then.

        Each call of rclpy's logger walks the stack and reads files, so calls are kept few.
        """
        logger, message = self._node.get_logger(), status.message
        wrong = status.warning or status.state == "failed"
        routine = self._execute and not wrong and status.state != "waiting"
        problems = [
            problem if problem.startswith((f"{robot}'", f"{robot} ")) else f"{robot}: {problem}"
            for robot, problem in status.problems.items()
            if routine or problem not in message
        ]
        gist = _COUNTS.sub("", message) if self._execute else message
        is_time = time.monotonic() - self._logged_at >= ROUTINE_LOG_PERIOD
        if is_time if routine else gist not in self._logged:
            self._logged_at = time.monotonic() if routine else self._logged_at
            if wrong:
                logger.warning(message)
            else:
                logger.info(message)
        if new := [problem for problem in problems if problem not in self._logged]:
            logger.info("\n".join(new))
        self._logged = {gist, *problems}


def _serialised(paths: Paths, frame: str, publishers: Mapping[str, qos.AnyPublisher]) -> Serialised:
    for name, poses in paths.poses.items():
        offsets = np.rint(np.minimum(paths.times[name], 2**31) * NANOSECONDS).astype(np.int64)
        yield publishers[name], path_bytes(frame, paths.stamp_ns, poses, paths.start_ns + offsets)


def _diagnosis(robot: RobotStatus) -> Diagnosis:
    values = {
        "state": robot.state,
        "goal_stamp": "{}.{:09}".format(*divmod(robot.goal_stamp_ns, NANOSECONDS)),
        "distance_remaining": _figure(robot.distance_remaining, 2),
        "eta": _figure(robot.eta, 1),
        "waiting_for": ",".join(robot.waiting_for),
    }
    level = _LEVELS.get(robot.state, DiagnosticStatus.OK)
    return level, diagnosis_bytes(robot.name, robot.message or robot.state, values)


def _figure(value: float, decimals: int) -> str:
    return f"{value:.{decimals}f}" if math.isfinite(value) else ""
