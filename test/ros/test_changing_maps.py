"""The keep-out mask and map patches, over DDS."""

import math

import pytest
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import Header

from xstar_ros.ros import qos
from xstar_ros.ros.maps import grid_message
from xstar_ros.world.map.occupancy import OccupancyMap
from xstar_ros.world.pose import Pose

from .client import Client, poses_of, room

pytestmark = pytest.mark.slow

START, GOAL = (1.0, 1.0), (7.0, 1.0)
ZONE = OccupancyMap([[100]] * 5, 1.0, Pose(3.5, -1))  # It leaves a way above y = 4.


def highest(client):
    plan = client.newest()
    return poses_of(plan["ada"])[:, 1].max(initial=0) if plan else 0


def wait_for_way(client, detour):
    client.graph.wait_for(lambda: highest(client) > 4.2 if detour else 0 < highest(client) < 2)


def is_still_a_detour(client):
    goal = (GOAL[0], GOAL[1] + len(client.statuses) / 100)
    client.plan([START], [goal])
    return highest(client) > 4.2


def test_a_latched_mask_turns_the_robot_aside_and_a_bad_one_changes_nothing(graph):
    mask = qos.publisher(graph.node, OccupancyGrid, "/keepout_filter_mask")
    mask.publish(grid_message(ZONE, "map"))
    client = Client.start(graph, ["ada"])
    client.send_map(room())
    client.plan([START], [GOAL])
    wait_for_way(client, detour=True)

    empty = ZONE.with_values([[0]])
    short = grid_message(empty, "map")
    short.info.width = 2
    for message, cause in (
        (short, "mask refused: the mask has 1 values, but 2×1 pixels need 2"),
        (
            grid_message(empty, "odom"),
            "mask refused: it is in frame 'odom', but the map is in 'map'",
        ),
    ):
        mask.publish(message)
        client.wait_for_status("message", cause)
        assert is_still_a_detour(client)
    mask.publish(grid_message(empty, ""))
    wait_for_way(client, detour=False)
    graph.wait_for(lambda: "refused" not in client.status["message"])


def test_a_mask_in_a_robots_namespace_is_not_ignored_in_silence(graph):
    mask = qos.publisher(graph.node, OccupancyGrid, "/ada/keepout_filter_mask")
    mask.publish(grid_message(ZONE, "map"))
    planner = graph.start("planner")
    graph.wait_for(lambda: "/ada/keepout_filter_mask is not used: set keepout_topic" in planner.log)


def test_one_robots_mask_is_used_and_another_is_named_while_it_differs(graph):
    masks = [qos.publisher(graph.node, OccupancyGrid, f"/{n}/keepout_filter_mask") for n in "ab"]
    masks[0].publish(grid_message(ZONE, "map"))
    masks[1].publish(grid_message(ZONE.with_values([[0]] * 5), "map"))
    client = Client.start(graph, ["ada"], keepout_topic="/a/keepout_filter_mask")
    client.send_map(room())
    client.plan([START], [GOAL])
    client.wait_for_status("message", "/b/keepout_filter_mask is not used: it differs")
    wait_for_way(client, detour=True)
    masks[1].publish(grid_message(ZONE, "map"))
    graph.wait_for(lambda: "not used" not in client.status["message"])


@pytest.mark.parametrize(
    ("remapping", "map_topic", "topic"),
    [
        ("map:=/ada/costmap", "/ada/costmap", "/ada/costmap_updates"),
        ("map_updates:=/patches", "/map", "/patches"),
    ],
)
def test_a_patch_turns_the_robot_aside_and_a_bad_one_changes_nothing(
    graph, remapping, map_topic, topic
):
    update = pytest.importorskip("map_msgs.msg").OccupancyGridUpdate
    client = Client.start(graph, ["ada"], "-r", remapping)
    client.send(map_topic, grid_message(room(), "map"), qos.LATCHED)
    client.plan([START], [GOAL])

    def send(value, x=80, count=160, frame="map"):
        patch = update(header=Header(frame_id=frame), x=x, width=2, height=80, data=[value] * count)
        client.send(topic, patch, qos.LATCHED)

    send(100)
    wait_for_way(client, detour=True)
    for fault, cause in (
        ({"count": 3}, "patch refused: the patch has 3 values"),
        ({"x": 159}, "does not lie within the map's 160×120"),
        ({"frame": "odom"}, "patch refused: it is in frame 'odom'"),
    ):
        send(0, **fault)
        client.wait_for_status("message", cause)
        assert is_still_a_detour(client)
    send(0)
    wait_for_way(client, detour=False)


def test_a_map_whose_yaw_is_no_number_is_taken_upright_with_a_warning(graph):
    client, message = Client.start(graph, ["ada"]), grid_message(room(), "map")
    message.info.origin.orientation.z = message.info.origin.orientation.w = math.nan
    client.send("/map", message, qos.LATCHED)
    client.plan([START], [GOAL])
    assert "no valid yaw; taking it as 0" in client.process.log
