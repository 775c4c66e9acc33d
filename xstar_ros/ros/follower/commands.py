"""The follower's `cmd_vel`, in the type that was chosen or that the base takes."""

from geometry_msgs.msg import TwistStamped
from rclpy.node import Node

from xstar_ros.control.kinematics import Velocity
from xstar_ros.ros import qos
from xstar_ros.ros.spin import steady_timer
from xstar_ros.ros.velocity import MESSAGE_TYPES, twist_message

AUTO = "auto"
_TOPIC = "cmd_vel"
_SURVEY_PERIOD = 0.5


class CommandPublisher:
    """With `auto`, it changes type whenever its own has no subscriber and the other has one."""

    def __init__(self, node: Node, kind: str, frame: str) -> None:
        self._node, self._frame = node, frame
        self.topic: str = node.resolve_topic_name(_TOPIC)
        self._kind = "twist" if kind == AUTO else kind
        if kind == AUTO:
            self._kind = self._wanted()
            steady_timer(node, _SURVEY_PERIOD, self._adapt)
        self._publisher = qos.publisher(node, MESSAGE_TYPES[self._kind], _TOPIC, qos.RELIABLE)

    @property
    def heard(self) -> bool:
        return bool(self._publisher.get_subscription_count())

    def send(self, velocity: Velocity) -> None:
        if self._kind == "twist":
            self._publisher.publish(twist_message(velocity))
        else:
            message = TwistStamped(twist=twist_message(velocity))
            message.header.stamp = self._node.get_clock().now().to_msg()
            message.header.frame_id = self._frame
            self._publisher.publish(message)

    def _wanted(self) -> str:
        ends = self._node.get_subscriptions_info_by_topic(self.topic)
        names = {end.topic_type.rpartition("/")[2] for end in ends}
        taken = [kind for kind, message in MESSAGE_TYPES.items() if message.__name__ in names]
        if len(taken) > 1:
            self._node.get_logger().warning(
                f"{self.topic} has subscribers of both types, and only those of {self._kind} hear "
                "it: set cmd_vel_type to the base's",
                throttle_duration_sec=30.0,
            )
            return self._kind
        return taken[0] if taken else "twist"

    def _adapt(self) -> None:
        if (kind := self._wanted()) != self._kind:
            # DDS allows a process only one type for each topic at a time.
            self._node.destroy_publisher(self._publisher)
            self._publisher = qos.publisher(self._node, MESSAGE_TYPES[kind], _TOPIC, qos.RELIABLE)
            self._kind = kind
            self._node.get_logger().info(f"Sending {_TOPIC} as {kind}")
