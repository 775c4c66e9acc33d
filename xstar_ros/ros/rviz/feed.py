"""Decides when to publish `~/markers`."""

import math
import time
from concurrent.futures import Future, ThreadPoolExecutor

from rclpy.node import Node
from visualization_msgs.msg import Marker, MarkerArray

from xstar_ros.fleet.output import Scene
from xstar_ros.ros import qos
from xstar_ros.ros.rviz.anchor import Anchor
from xstar_ros.ros.rviz.markers import Painter

MIN_PERIOD = 0.09
#: Drawing takes at most this share of the node's time, however large the fleet.
TIME_SHARE = 0.15
#: An overloaded node draws so many times less often: just enough to show that it is.
RARER = 20


class MarkerFeed:
    """Draws only for a listener, and only what has changed since the last picture.

    Every message wipes the last and holds the whole picture, so a lost one leaves nothing stale.
    It is painted on a thread, since robots must not wait for it.
    """

    def __init__(self, node: Node) -> None:
        self._publisher = qos.publisher(node, MarkerArray, "~/markers")
        self._painter = Painter()
        self._anchor = Anchor(node)
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="markers")
        self._drawing: Future[None] | None = None
        self._shown: object = None
        self._drawn_at, self._period = -math.inf, MIN_PERIOD

    def watched(self) -> bool:
        return bool(self._publisher.get_subscription_count())

    def due(self, overloaded: bool = False) -> bool:
        """Whether to call `draw` now. Raises what the last drawing raised."""
        if drawing := self._drawing:
            if not drawing.done():
                return False
            self._drawing = None
            drawing.result()
        if not self.watched():
            self._clear()
            return False
        return time.monotonic() >= self._drawn_at + self._period * (RARER if overloaded else 1)

    def draw(self, scene: Scene, frame: str, selected: str | None) -> None:
        self._drawn_at = time.monotonic()
        self._anchor.attach(frame)
        lines = [scene.plan, *(line.tobytes() for line in scene.cleared.values())]
        places = [
            scene.poses,
            scene.goals,
            list(scene.windows),
            scene.erased,
            scene.radii,
            scene.zones,
        ]
        state = (scene.lattice, scene.robot_radius, scene.status, lines, places, frame, selected)
        if state != self._shown:
            self._shown = state
            self._drawing = self._thread.submit(self._paint, scene, frame, selected)

    def close(self) -> None:
        self._thread.shutdown()
        self._clear()

    def _paint(self, scene: Scene, frame: str, selected: str | None) -> None:
        work = time.thread_time()
        self._publish(self._painter.paint(scene, frame, selected))
        self._period = max(MIN_PERIOD, (time.thread_time() - work) / TIME_SHARE)

    def _clear(self) -> None:
        """Wipe the picture, which would otherwise stay latched while the fleet moves on."""
        if self._shown is not None:
            self._shown = None
            self._publish([])

    def _publish(self, markers: list[Marker]) -> None:
        self._publisher.publish(MarkerArray(markers=[Marker(action=Marker.DELETEALL), *markers]))
