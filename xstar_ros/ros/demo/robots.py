"""The demo's robots in one process: a follower for each, and the simulator that they drive.

A process is a DDS participant, and on localhost Cyclone DDS finds only 10 and Fast DDS 32.
"""

import sys
import time
from dataclasses import dataclass
from typing import Any

from rclpy.node import Node
from rclpy.parameter import Parameter

from xstar_ros.ros.follower.node import Follower
from xstar_ros.ros.parameters import Parameters, parameter
from xstar_ros.ros.simulator.node import Simulator, load_robots
from xstar_ros.ros.spin import run_node, steady_timer
from xstar_ros.world.profile import Profile

#: Seconds to rest between two passes of the executor. rclpy rebuilds its wait set for every pass,
#: so waking for each message would fill a core.
REST = 0.015
#: More simulated robots than this report and steer half as often, so that one core keeps up.
SMALL_FLEET = 25


@dataclass(frozen=True)
class _RobotsParameters:
    robots_file: str = parameter("", "A YAML file of named robots and their starts.", fixed=True)
    simulator: bool = parameter(True, "Whether to simulate the robots as well.", fixed=True)


def _own(profile: Profile) -> list[Any]:
    values = {"robot_radius": profile.radius, "max_speed": profile.max_speed}
    return [Parameter(name, value=value) for name, value in values.items() if value]


def make_nodes() -> list[Node]:
    host = Node("robots")
    chosen = Parameters(host, _RobotsParameters).current
    steady_timer(host, REST, lambda: time.sleep(REST))
    robots, shared = load_robots(chosen.robots_file), []
    if chosen.simulator:
        rate = 20.0 if len(robots) <= SMALL_FLEET else 10.0
        shared = [Parameter("rate", value=rate), Parameter("cmd_vel_type", value="twist")]
    nodes: list[Node] = [
        # A follower's parameters are fixed, so it needs no services for every peer to discover.
        Follower(
            cli_args=["--ros-args", "-r", f"__ns:=/{robot.name}"],
            parameter_overrides=shared + _own(robot.profile),
            start_parameter_services=False,
        )
        for robot in robots
    ]
    if chosen.simulator:
        nodes.append(Simulator(parameter_overrides=shared))
    return [*nodes, host]


if __name__ == "__main__":
    sys.exit(run_node(make_nodes))
