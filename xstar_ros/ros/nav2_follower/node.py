"""The Nav2 follower node: one robot's cleared path and pose in, `FollowPath` goals out."""

import dataclasses
import time
from functools import partial
from typing import Any

from rclpy.node import Node

from xstar_ros.ros.nav2_follower.controller import Controller
from xstar_ros.ros.nav2_follower.relay import Relay, RelaySettings
from xstar_ros.ros.parameters import Parameters, parameter
from xstar_ros.ros.spin import run_node, steady_timer
from xstar_ros.ros.stretches import FAREWELL, WARNING_PERIOD, StretchParameters, StretchSource

PERIOD = 0.05
PLUGIN_IDS = ("controller_id", "goal_checker_id", "progress_checker_id")


def _setting(name: str, description: str) -> float:
    default: float = getattr(RelaySettings, name)
    return parameter(default, description, within=(0.01, 10), fixed=True)


@dataclasses.dataclass(frozen=True)
class Nav2FollowerParameters(StretchParameters):
    """Every parameter of the Nav2 follower."""

    controller_id: str = parameter("", "The controller, if the server has several.", fixed=True)
    goal_checker_id: str = parameter("", "Likewise, the goal checker.", fixed=True)
    progress_checker_id: str = parameter("", "Likewise, the progress checker.", fixed=True)
    position_tolerance: float = _setting(
        "position_tolerance", "Metres from the end within which the controller must stop."
    )
    max_deviation: float = _setting(
        "max_deviation", "Metres from the stretch beyond which the controller is stopped."
    )
    pose_timeout: float = _setting(
        "pose_timeout", "The age of a pose, in seconds, at which the controller is stopped."
    )


class Nav2Follower(Node):
    """Has Nav2's controller server drive the stretch that the planner has cleared."""

    _controller: Controller | None = None

    def __init__(self, **node_options: Any) -> None:
        super().__init__("nav2_follower", **node_options)
        chosen = Parameters(self, Nav2FollowerParameters).current
        names = (field.name for field in dataclasses.fields(RelaySettings))
        self._relay = Relay(RelaySettings(**{name: getattr(chosen, name) for name in names}))
        plugins = {name: getattr(chosen, name) for name in PLUGIN_IDS}
        self._controller = Controller(self, self._relay, self._now, plugins)
        self._source = StretchSource(self, chosen, self._relay, self._controller.limit_speed)
        steady_timer(self, PERIOD, partial(self._step, self._controller))

    def destroy_node(self) -> None:
        if self._controller is not None and not self._relay.stopped:
            for _ in range(2):  # The first may overtake its goal.
                self._controller.cancel(self._relay.goal)
                time.sleep(FAREWELL)
        super().destroy_node()

    def _now(self) -> float:
        return self._source.now()

    def _step(self, controller: Controller) -> None:
        was_stopped = self._relay.stopped
        path, problem = self._relay.decide(self._now(), controller.is_ready())
        if path:
            controller.send(self._relay.goal, path, self._source.frame)
        elif self._relay.stopped and not was_stopped:
            controller.cancel(self._relay.goal)
        if problem:
            self.get_logger().warning(problem, throttle_duration_sec=WARNING_PERIOD)


def main() -> int:
    """Run the node."""
    return run_node(Nav2Follower)
