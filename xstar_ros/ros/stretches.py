"""What every follower hears: one robot's cleared stretch, and its pose in that stretch's frame."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from nav_msgs.msg import Path
from rclpy.exceptions import NameValidationException
from rclpy.node import Node
from std_msgs.msg import Float64

from xstar_ros.ros import qos
from xstar_ros.ros.geometry import NANOSECONDS, PlanarPose, frame_name, planar
from xstar_ros.ros.parameters import check_robot_names, parameter
from xstar_ros.ros.poses import PoseParameters, PoseSource
from xstar_ros.ros.spin import StartupError
from xstar_ros.world.pose import Pose

WARNING_PERIOD = 5.0
#: Seconds that a follower outlives its last message, which is otherwise lost with its sender.
FAREWELL = 0.5


@dataclass(frozen=True)
class StretchParameters(PoseParameters):
    """The parameters that all followers share."""

    robot: str = parameter("", "The robot's name; empty takes the namespace's.", fixed=True)
    planner: str = parameter("/xstar", "The planner node's full name.", fixed=True)

    def robot_name(self, node: Node) -> str:
        """The robot that this node drives. Raises `StartupError`."""
        robot = self.robot or node.get_namespace().rpartition("/")[2]
        if not robot:
            raise StartupError("name the robot: set the parameter robot, or run in its namespace")
        try:
            check_robot_names([robot])
        except ValueError as error:
            raise StartupError(str(error)) from error
        return robot


class Listener(Protocol):
    """What decides how the robot moves. `follow` stops it and raises `ValueError` on bad input."""

    def follow(self, stretch: Sequence[Pose], /) -> None: ...
    def observe(self, pose: Pose, stamp: float, /) -> None: ...
    def forget_pose(self) -> None: ...


class StretchSource:
    """Tells a listener of each stretch and each pose, and `on_limit` of each speed limit."""

    def __init__(
        self,
        node: Node,
        chosen: StretchParameters,
        listener: Listener,
        on_limit: Callable[[float], None],
    ) -> None:
        self._node, self._listener = node, listener
        robot = chosen.robot_name(node)
        self.frame = "map"
        self._poses = PoseSource(node, [robot], chosen, self._on_pose, self._on_pose_problem)
        self.transforms = self._poses.transforms
        topic = f"{chosen.planner.rstrip('/')}/{robot}/cleared_path"
        try:
            limits = topic.removesuffix("cleared_path") + "speed_limit"
            qos.subscribe(
                node,
                Float64,
                limits,
                lambda m: on_limit(m.data if m.data > 0 else 0.0),
                qos.LATCHED,
            )
            qos.subscribe(node, Path, topic, self._on_path, qos.LATCHED)
        except NameValidationException as error:
            raise StartupError(f"planner {chosen.planner!r} is no legal node name") from error
        node.get_logger().info(f"Following {topic}")

    def now(self) -> float:
        """The node's time, in seconds."""
        return float(self._node.get_clock().now().nanoseconds / NANOSECONDS)

    def _on_path(self, path: Path) -> None:
        frame = frame_name(path.header.frame_id, self.frame)
        if frame != self.frame:
            self.frame = frame
            self._listener.forget_pose()
        self._poses.set_frame(frame)
        try:
            self._listener.follow([Pose(*planar(stamped.pose)) for stamped in path.poses])
        except ValueError as error:
            self._node.get_logger().error(f"Stopped by a bad cleared path: {error}")

    def _on_pose(self, _robot: str, pose: PlanarPose, stamp: float) -> None:
        self._listener.observe(Pose(*pose), stamp or self.now())

    def _on_pose_problem(self, robot: str, reason: str) -> None:
        self._node.get_logger().warning(f"{robot}: {reason}", throttle_duration_sec=WARNING_PERIOD)
