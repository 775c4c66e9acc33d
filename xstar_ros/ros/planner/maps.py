"""The planner's map topics: the map, its patches, and the keep-out mask."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from geometry_msgs.msg import Quaternion
from nav_msgs.msg import OccupancyGrid
from rclpy.exceptions import NameValidationException
from rclpy.node import Node
from rclpy.qos import QoSProfile

from xstar_ros.fleet.fleet import Fleet, Subject
from xstar_ros.ros import qos
from xstar_ros.ros.geometry import frame_name, yaw_of
from xstar_ros.ros.maps import occupancy_of
from xstar_ros.ros.spin import StartupError, steady_timer
from xstar_ros.world.map.occupancy import InvalidMap, OccupancyMap

try:
    from map_msgs.msg import OccupancyGridUpdate
except ImportError:
    OccupancyGridUpdate = None

DEFAULT_FRAME = "map"
_MASK = "keepout_filter_mask"
_SURVEY_PERIOD = 5.0
_PATCHES = QoSProfile(depth=100)  # Each one counts. A latched one may be older than the map.


class MapInputs:
    """Hands maps to the fleet, and knows their frame. `listen` subscribes to a topic."""

    def __init__(
        self,
        node: Node,
        fleet: Fleet,
        listen: Callable[..., object],
        check: Callable[[OccupancyMap], None],
        on_frame: Callable[[str], None],
        mask_topic: str,
    ) -> None:
        self.frame: str | None = None
        self._logger, self._fleet = node.get_logger(), fleet
        self._check, self._on_frame = check, on_frame
        self._listen = listen
        self._mask: tuple[OccupancyMap, str] | None = None
        self._digests: dict[str, int | None] = {}
        """Of the newest mask on each topic that is listened to, whether it is used or not."""
        self._in_use: int | None = None
        listen(OccupancyGrid, "map", self._on_map, qos.LATCHED, QoSProfile(depth=1))
        try:
            topics = {node.resolve_topic_name(name): name for name in (_MASK, mask_topic or _MASK)}
        except (ValueError, RuntimeError, NameValidationException) as error:
            raise StartupError(f"keepout_topic {mask_topic!r} is no legal topic name") from error
        for topic, name in topics.items():
            self._digests[topic] = None
            on_mask = partial(self._on_mask, topic)
            listen(OccupancyGrid, name, on_mask, qos.LATCHED, QoSProfile(depth=1))
        steady_timer(node, _SURVEY_PERIOD, partial(self._look_for_masks, node))
        if OccupancyGridUpdate is not None:
            topic = node.resolve_topic_name("map_updates")
            if topic == node.resolve_topic_name("map_updates", only_expand=True):  # Not remapped.
                topic = f"{node.resolve_topic_name('map')}_updates"
            listen(OccupancyGridUpdate, topic, self._on_patch, _PATCHES)

    def _on_map(self, message: OccupancyGrid) -> None:
        try:
            occupancy = self._read(message, "map")
            # The fleet checks this too, but too late to keep a refused map from setting the frame.
            self._check(occupancy)
        except InvalidMap as error:
            self._fleet.refuse("map", str(error))
            return
        old, self.frame = (
            self.frame,
            frame_name(message.header.frame_id, self.frame or DEFAULT_FRAME),
        )
        if old not in (None, self.frame):
            self._fleet.forget_positions()
        self._fleet.set_map(occupancy)
        self._on_frame(self.frame)
        if old != self.frame:
            self._offer_mask()

    def _on_mask(self, topic: str, message: OccupancyGrid) -> None:
        try:
            self._mask = self._read(message, "mask"), message.header.frame_id
        except InvalidMap as error:
            self._fleet.refuse("mask", str(error))
        else:
            self._in_use = self._note_mask(topic, message)
            self._offer_mask()

    def _note_mask(self, topic: str, message: OccupancyGrid) -> int:
        info = message.info
        digest = hash((info.width, info.resolution, str(info.origin), bytes(message.data)))
        self._digests[topic] = digest
        return digest

    def _look_for_masks(self, node: Node) -> None:
        """A namespaced Nav2 publishes a mask for each robot. Copies of the one in use are fine."""
        for topic, types in node.get_topic_names_and_types():
            is_mask = topic.endswith(f"/{_MASK}") and types == ["nav_msgs/msg/OccupancyGrid"]
            if is_mask and topic not in self._digests:
                self._digests[topic] = None
                note = partial(self._note_mask, topic)
                self._listen(OccupancyGrid, topic, note, qos.LATCHED, QoSProfile(depth=1))
        others = (t for t, digest in self._digests.items() if digest not in (None, self._in_use))
        topic = next(filter(node.count_publishers, others), "")
        why = "it differs from the one in use" if self._mask else "set keepout_topic"
        self._fleet.warn("keepout", topic and f"the mask on {topic} is not used: {why}")

    def _offer_mask(self) -> None:
        if self._mask and self.frame and self._in_frame("mask", self._mask[1]):
            self._fleet.set_mask(self._mask[0])

    def _on_patch(self, message: Any) -> None:
        if self._in_frame("patch", message.header.frame_id):
            self._fleet.patch_map(message.x, message.y, message.width, message.height, message.data)

    def _in_frame(self, subject: Subject, frame_id: str) -> bool:
        if self.frame is None or (theirs := frame_name(frame_id, self.frame)) == self.frame:
            return True
        self._fleet.refuse(subject, f"it is in frame '{theirs}', but the map is in '{self.frame}'")
        return False

    def _read(self, message: OccupancyGrid, kind: str) -> OccupancyMap:
        if math.isnan(yaw_of(message.info.origin.orientation)):  # From a map file's yaw of nan.
            self._logger.warning(
                f"The {kind}'s origin has no valid yaw; taking it as 0.", once=True
            )
            message.info.origin.orientation = Quaternion()
        return occupancy_of(message, kind)
