"""Each node, started as `python -m xstar_ros.ros.<node>` and surveyed over DDS."""

from pathlib import Path

import pytest
import yaml

pytest.importorskip("rclpy")

from rcl_interfaces.msg import Parameter as Message
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.parameter import Parameter

from ..cli.inputs import WAREHOUSE
from ..ros.harness import ros_graph

RELEASED = yaml.safe_load(Path(__file__).with_name("nodes.yaml").read_text())
# The module, the node's full name, its ROS arguments, and the parameters that it is given.
STARTS = {
    "planner": ("planner", "/xstar", [], {}),
    "executing planner": ("planner", "/xstar", [], {"execute": True, "robots": ["ada"]}),
    "follower": ("follower", "/ada/follower", ["-r", "__ns:=/ada"], {}),
    "twist follower": ("follower", "/follower", [], {"robot": "ada", "cmd_vel_type": "twist"}),
    "nav2_follower": ("nav2_follower", "/ada/nav2_follower", ["-r", "__ns:=/ada"], {}),
    "simulator": ("simulator", "/simulator", [], {"robots_file": str(WAREHOUSE[1])}),
    "map_publisher": ("map_publisher", "/map_publisher", [], {"map": str(WAREHOUSE[0])}),
}


def endpoints(probe, node):
    """The node's topics, each with its type and QoS, and its services."""
    namespace, _, name = node.rpartition("/")
    address = name, namespace or "/"
    found = {"publishes": set(), "subscribes": set()}
    for topic, _ in probe.get_topic_names_and_types():
        for role, ask in (
            ("publishes", probe.get_publishers_info_by_topic),
            ("subscribes", probe.get_subscriptions_info_by_topic),
        ):
            found[role] |= {
                f"{topic} {end.topic_type} {end.qos_profile.reliability.name.lower()} "
                f"{end.qos_profile.durability.name.lower()}"
                for end in ask(topic)
                if (end.node_name, end.node_namespace) == address
            }
    services = []
    if address in probe.get_node_names_and_namespaces():
        services = probe.get_service_names_and_types_by_node(*address)
    return found | {"serves": {f"{service} {kinds[0]}" for service, kinds in services}}


def parameters(graph, node):
    names = graph.call(ListParameters, f"{node}/list_parameters").result.names
    request = GetParameters.Request(names=names)
    values = graph.call(GetParameters, f"{node}/get_parameters", request).values
    return {
        name: Parameter.from_parameter_msg(Message(name=name, value=value)).value
        for name, value in zip(names, values, strict=True)
    }


@pytest.mark.slow
@pytest.mark.parametrize("case", STARTS)
def test_a_node_keeps_its_topics_services_and_defaults(case):
    module, node, arguments, given = STARTS[case]
    if module == "nav2_follower":
        pytest.importorskip("nav2_msgs", reason="nav2_msgs is not installed")
    released = dict(RELEASED[case])
    defaults = released.pop("parameters", {}) | given

    def missing():
        found = endpoints(graph.node, node)
        return [line for role, lines in released.items() for line in set(lines) - found[role]]

    with ros_graph() as graph:
        graph.start(module, *arguments, **given)
        values = parameters(graph, node)
        assert {name: values.get(name) for name in defaults} == defaults
        try:
            graph.wait_for(lambda: graph.spin(0.1) or not missing())
        finally:
            assert missing() == []
