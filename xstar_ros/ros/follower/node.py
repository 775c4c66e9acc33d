"""The follower node: one robot's cleared path, pose and `scan` in, `cmd_vel` out."""

import dataclasses
import math
import time
from typing import Any

from rclpy.node import Node

from xstar_ros.control.drive import Driver, DriveSettings
from xstar_ros.control.kinematics import Velocity
from xstar_ros.ros.follower.commands import AUTO, CommandPublisher
from xstar_ros.ros.follower.scans import ScanSource
from xstar_ros.ros.parameters import Parameters, parameter
from xstar_ros.ros.spin import run_node
from xstar_ros.ros.stretches import FAREWELL, WARNING_PERIOD, StretchParameters, StretchSource
from xstar_ros.ros.velocity import MESSAGE_TYPES

_DISCOVERY = 2.0  # seconds that a base gets to subscribe


def _setting(name: str, description: str, low: float, high: float) -> float:
    default: float = getattr(DriveSettings, name)
    return parameter(default, description, within=(low, high), fixed=True)


@dataclasses.dataclass(frozen=True)
class FollowerParameters(StretchParameters):
    """Every parameter of the follower."""

    cmd_vel_type: str = parameter(
        AUTO,
        "What cmd_vel carries; auto asks its subscriber.",
        choices=(AUTO, *MESSAGE_TYPES),
        fixed=True,
    )
    rate: float = parameter(20.0, "Commands per second.", within=(5, 200), fixed=True)
    max_speed: float = _setting("max_speed", "Top speed, m/s.", 0.01, 10)
    max_acceleration: float = _setting("max_acceleration", "Also for braking, m/s².", 0.01, 20)
    max_turn_rate: float = _setting("max_turn_rate", "Top rate of turning, rad/s.", 0.01, 20)
    max_turn_acceleration: float = _setting("max_turn_acceleration", "In rad/s².", 0.01, 100)
    reaction_time: float = _setting(
        "reaction_time",
        "The longest time, in seconds, that the robot may take to obey a command.",
        0.05,
        5,
    )
    position_tolerance: float = _setting(
        "position_tolerance",
        "Metres from a sharp corner or the end that count as there.",
        0.001,
        0.5,
    )
    heading_tolerance: float = _setting(
        "heading_tolerance", "Radians from the last pose's heading that count as there.", 0.001, 4
    )
    max_deviation: float = _setting(
        "max_deviation", "Metres from the path beyond which the robot stands still.", 0.01, 10
    )
    pose_timeout: float = _setting(
        "pose_timeout", "The age of a pose or scan, in seconds, at which the robot stops.", 0.01, 10
    )
    robot_radius: float = _setting(
        "robot_radius", "The disc that is kept clear of what the scan shows, m.", 0.001, 1000
    )


class Follower(Node):
    """Drives a differential-drive robot along the stretch that the planner has cleared."""

    def __init__(self, **node_options: Any) -> None:
        super().__init__("follower", **node_options)
        self._chosen = chosen = Parameters(self, FollowerParameters).current
        names = (field.name for field in dataclasses.fields(DriveSettings))
        self._driver = Driver(DriveSettings(**{name: getattr(chosen, name) for name in names}))
        robot = chosen.robot_name(self)
        base_frame = chosen.base_frame.replace("{robot}", robot)
        self._commands = CommandPublisher(self, chosen.cmd_vel_type, base_frame)
        self._source = StretchSource(self, chosen, self._driver, self._set_limit)
        ScanSource(self, self._source.transforms, robot, base_frame, self._driver.see)
        self._heard_at = time.monotonic()
        self._told_at: dict[str, float] = {}
        self.create_timer(1 / chosen.rate, self._steer)

    def destroy_node(self) -> None:
        self._commands.send(Velocity())
        time.sleep(FAREWELL)
        super().destroy_node()

    def _set_limit(self, limit: float) -> None:
        self._driver.speed_limit = limit

    def _steer(self) -> None:
        if self._commands.heard:  # Else the driver would gather speed that the base does not have.
            self._commands.send(self._driver.command(self._source.now()))
            problem, self._heard_at = self._driver.problem, time.monotonic()
        else:
            late = time.monotonic() - self._heard_at > _DISCOVERY
            problem = f"nobody subscribes to {self._commands.topic}" if late else ""
        cause = "".join(filter(str.isalpha, problem))  # A new one is told at once.
        if problem and time.monotonic() - self._told_at.get(cause, -math.inf) >= WARNING_PERIOD:
            self._told_at[cause] = time.monotonic()
            self.get_logger().warning(f"Standing: {problem}")


def main() -> int:
    """Run the node."""
    return run_node(Follower)
