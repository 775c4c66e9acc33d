"""The planner's parameters: declared, checked, applied and documented."""

import re
from pathlib import Path

import pytest
import yaml
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters
from rclpy.parameter import parameter_value_to_python

from xstar_ros.ros.planner.parameters import PlannerParameters

from ..world.promise import broken_promise
from .client import Client, room, timed
from .harness import ros_graph

ROOT = Path(__file__).parents[2]
CONFIG = ROOT / "config" / "planner.yaml"
FROM_ROS = {"use_sim_time", "start_type_description_service"}
START, GOAL = (1, 3), (7, 3)


@pytest.fixture(scope="module")
def declared():
    """What a running planner says of each parameter: its descriptor and its value."""
    with ros_graph() as graph:
        graph.start("planner")
        Client(graph, [])
        names = sorted(
            {*graph.call(ListParameters, "/xstar/list_parameters").result.names} - FROM_ROS
        )
        request = DescribeParameters.Request(names=names)
        descriptors = graph.call(DescribeParameters, "/xstar/describe_parameters", request)
        request = GetParameters.Request(names=names)
        values = graph.call(GetParameters, "/xstar/get_parameters", request).values
    return {
        re.sub(r"^profiles\.robot\d", "profiles.<robot>", name): (
            descriptor,
            parameter_value_to_python(value),
        )
        for name, descriptor, value in zip(names, descriptors.descriptors, values, strict=True)
    }


def allowed(descriptor):
    for limits in (*descriptor.floating_point_range, *descriptor.integer_range):
        return f"{limits.from_value:.10g} to {limits.to_value:.10g}"
    return descriptor.additional_constraints.removeprefix("One of: ")


@pytest.mark.slow
def test_every_parameter_has_a_description_and_every_number_a_range(declared):
    assert len(declared) >= 17
    for descriptor, value in declared.values():
        assert descriptor.description
        assert type(value) not in (int, float) or allowed(descriptor)


@pytest.mark.slow
def test_the_manual_lists_what_the_node_declares(declared):
    section = (ROOT / "docs" / "interface.md").read_text().split("## Parameters")[1].split("\n#")[0]
    rows = [
        [cell.strip().replace("`", "") for cell in line.split("|")[1:-1]]
        for line in section.splitlines()
        if line.startswith("| `")
    ]
    assert {row[0]: row[1:] for row in rows} == {
        name: [
            re.sub(r"\n(\.\.\.\n)?", "", yaml.safe_dump(value, default_flow_style=True)).strip("'"),
            allowed(descriptor),
            "no" if descriptor.read_only else "yes",
            descriptor.description,
        ]
        for name, (descriptor, value) in declared.items()
    }


@pytest.mark.slow
def test_the_shipped_file_holds_the_defaults(declared):
    shipped = yaml.safe_load(CONFIG.read_text())["/**"]["ros__parameters"]
    assert shipped == {
        name: value for name, (_, value) in declared.items() if "<robot>" not in name
    }


def test_a_whole_number_for_a_float_and_a_file_under_a_namespace_both_apply(graph):
    file = graph.folder / "fleet.yaml"
    file.write_text(CONFIG.read_text().replace("0.5 ", "2 ").replace("5.0 ", "5 "))
    graph.start("planner", "-r", "__ns:=/fleet", "-r", "map:=/map", "--params-file", str(file))
    client = Client(graph, ["robot1", "robot2", "robot3", "robot4"], "/fleet/xstar")
    client.send_map(room())
    others = [(1, 1), (3, 1), (5, 1)]
    times, _ = timed(client.plan([START, *others], [GOAL, *others]))["robot1"]
    assert 6 / 2 <= times[-1] < 6 / 1


def test_changes_are_checked_and_apply_to_the_next_request(graph):
    client = Client.start(graph, ["a"])
    floor = room(walls=[(3.9, 0, 4, 2.4, 100), (3.9, 3.6, 4, 6, 100)])
    client.send_map(floor)
    client.plan([START], [GOAL])
    before = client.wait_for_status("state", "optimal")

    for name, value, cause in [
        ("cell_size", 0.5, "0.693"),
        ("time_limit", -1, "time_limit"),
        ("time_limit", float("nan"), "time_limit"),
        ("max_speed", "fast", "a number"),
        ("seed", 1.5, "whole number"),
        ("algorithm", "cbs", "auto"),
        ("execute", True, "read-only"),
    ]:
        result = client.set(name, value)
        assert not result.successful and cause in result.reason, result
    assert client.set("robot_radius", 0.35).successful
    graph.spin(0.2)
    assert client.status == before

    client.call("replan")
    graph.wait_for(lambda: client.status["plan"] != before["plan"])
    graph.spin(0.2)
    assert broken_promise(floor, 0.35, timed(client.wait_for_plan([START], [GOAL], 0.6))) is None
    assert client.set("robot_radius", 0.65).successful
    client.call("replan")
    client.wait_for_status("a", "walled off")


def test_map_values_count_by_threshold_and_allow_unknown(graph):
    client = Client.start(graph, ["a"])
    client.send_starts([START])
    for threshold, allow_unknown, value, passable in [
        (65, False, 20, True),
        (65, False, 65, False),
        (99, False, 98, True),
        (99, False, 99, False),
        (99, True, -1, True),
        (99, False, -1, False),
        (100, True, 99, True),
        (100, True, 100, False),
    ]:
        assert client.set("occupied_threshold", threshold).successful
        assert client.set("allow_unknown", allow_unknown).successful
        client.send_map(room(walls=[(3.9, 0, 4, 6, value)]))
        graph.spin(0.1)
        client.send_goals([GOAL])
        if passable:
            client.wait_for_plan([START], [GOAL])
            graph.wait_for(lambda: "a" not in client.status)
        else:
            client.wait_for_status("a", "walled off")


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"robots": ["ok", "my-robot"]}, "'my-robot'"),
        ({"robots": ["twin", "twin"]}, "'twin' is given twice"),
        ({"robots": [1, 2]}, "robots must be a list of names"),
        ({"robot_radius": -1.0}, "robot_radius must be between"),
        ({"cell_size": 0.5}, "0.693"),
        ({"pose_topic": "/odom"}, "pose_topic must hold {robot}"),
        ({"pose_topic": "/{name}/odom"}, "no legal topic name"),
    ],
)
def test_a_bad_parameter_stops_the_start_with_one_line(graph, parameters, cause):
    process = graph.start("planner", **parameters)
    assert process.wait() == 2
    assert cause in process.log and len(process.log.splitlines()) == 1


@pytest.mark.parametrize("name", ["", "1st", "a b", "a/b", "a__b", "é", "~", "x" * 300, "state"])
def test_names_that_cannot_be_used_are_refused_by_name(name):
    with pytest.raises(ValueError, match=re.escape(repr(name))):
        PlannerParameters(robots=("good", name))
