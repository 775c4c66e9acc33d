"""Each robot's own goal topic and services."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.node import Node
from rclpy.service import Service

from xstar_ros.ros.poller import Poller

#: Up to this many robots, a goal wakes the node at once, and each tick reads all services.
FEW = 50
#: The most ticks between two readings of a larger fleet's.
ROUND = 3


class RobotInputs:
    """`connect` makes one robot's entities: subscriptions first, as they are read in that order."""

    def __init__(self, node: Node, poller: Poller, connect: Callable[[str], list[Any]]) -> None:
        self._node, self._poller, self._connect = node, poller, connect
        self._entities: dict[str, list[Any]] = {}
        self._turns: deque[list[Any]] = deque()

    def set_robots(self, names: Sequence[str]) -> None:
        for name in self._entities.keys() - names:
            self._poller.release(self._entities[name])
            for entity in self._entities.pop(name):
                if isinstance(entity, Service):
                    self._node.destroy_service(entity)
                else:
                    self._node.destroy_subscription(entity)
        for name in names:
            if name not in self._entities:
                self._entities[name] = made = self._connect(name)
                self._poller.adopt(e for e in made if len(names) > FEW or isinstance(e, Service))
        self._turns = deque(map(self._poller.adopted, self._entities.values()))

    def read_some(self) -> None:
        count = len(self._turns)
        for _ in range(min(count, max(FEW, math.ceil(count / ROUND)))):
            self._turns.rotate(-1)
            self._poller.drain(self._turns[-1])

    def read_goals(self, name: str | None = None) -> None:
        """One robot's or all, since a goal must not outlive a later cancel."""
        self._poller.drain(e[0] for each, e in self._entities.items() if name in (None, each))

    def read_older_goals(self) -> None:
        """Those that have waited for their turn, and so are older than what has woken the node."""
        self._poller.drain(self._poller.adopted(e[0] for e in self._entities.values()))
