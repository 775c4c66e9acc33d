"""Subscriptions and services that are read on demand, and that the executor never sees."""

from collections.abc import Iterable
from typing import Any

from rclpy.node import Node
from rclpy.service import Service

_MOST = 1000  # messages in one drain, so that a flood cannot hold the node for ever


class Poller:
    """rclpy's executor walks through all of a node's entities at every wake, and builds a task for
    every message. For a large fleet, that costs more than the planning. Asking one entity for a
    message takes microseconds, and its queue keeps what comes meanwhile.
    """

    def __init__(self, node: Node) -> None:
        self._node = node
        self._entities: set[Any] = set()

    def adopt(self, entities: Iterable[Any]) -> None:
        for entity in entities:
            self._listed(entity).remove(entity)
            self._entities.add(entity)

    def release(self, entities: Iterable[Any]) -> None:
        """Give them back to the node, as must be done before it destroys them."""
        for entity in self._entities.intersection(entities):
            self._entities.remove(entity)
            self._listed(entity).append(entity)

    def adopted(self, entities: Iterable[Any]) -> list[Any]:
        return [entity for entity in entities if entity in self._entities]

    def close(self) -> None:
        self.release(self._entities)

    def read(self, entity: Any) -> bool:
        """Handle one message or request, if there is any. The entity need not be adopted."""
        if isinstance(entity, Service):
            kind = entity.srv_type
            request, header = entity.handle.service_take_request(kind.Request)
            if header is not None:
                entity.send_response(entity.callback(request, kind.Response()), header)
            return header is not None
        if taken := entity.handle.take_message(entity.msg_type, entity.raw):
            entity.callback(taken[0])
        return bool(taken)

    def drain(self, entities: Iterable[Any]) -> None:
        for entity in entities:
            for _ in range(_MOST):
                if not self.read(entity):
                    break

    def _listed(self, entity: Any) -> list[Any]:
        node = self._node
        return node._services if isinstance(entity, Service) else node._subscriptions
