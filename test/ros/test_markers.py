"""What RViz is sent, and what it sends back."""

import itertools
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml
from geometry_msgs.msg import Point, PointStamped
from visualization_msgs.msg import Marker, MarkerArray

from xstar_ros.colours import robot_colours
from xstar_ros.fleet.output import Paths, Scene
from xstar_ros.fleet.reporting.status import Status
from xstar_ros.planning.search import WindowView
from xstar_ros.ros import qos
from xstar_ros.ros.maps import grid_message
from xstar_ros.ros.rviz.layout import CHARACTER_WIDTH, Layout
from xstar_ros.ros.rviz.markers import Painter
from xstar_ros.ros.rviz.shapes import ahead, band, corners, joined, outline
from xstar_ros.world.lattice.build import build_lattice
from xstar_ros.world.map.occupancy import OccupancyMap
from xstar_ros.world.pose import Pose
from xstar_ros.world.settings import LatticeSettings
from xstar_ros.world.zones import Zone

from .client import Client, pose_stamped, room

CONFIG = Path(__file__).parents[2] / "config" / "xstar.rviz"
RVIZ = yaml.safe_load(CONFIG.read_text())
PAIR = ["ada", "bob"]
STARTS, GOALS = [(1, 3), (7, 3)], [(7, 4), (1, 2)]


def rviz_topic(name):
    manager = RVIZ["Visualization Manager"]
    plugins = {plugin["Class"]: plugin for plugin in manager["Displays"] + manager["Tools"]}
    topic = plugins[f"rviz_default_plugins/{name}"]["Topic"]
    return "/" + (topic if isinstance(topic, str) else topic["Value"])


def shown(messages):
    """The markers that RViz holds after these messages, by namespace and id."""
    held = {}
    for marker in (marker for message in messages for marker in message.markers):
        if marker.action == Marker.DELETEALL:
            held.clear()
        else:
            held[marker.ns, marker.id] = marker
    return held


def drawn(marker):
    return np.array([complex(point.x, point.y) for point in marker.points])


def painted(status, pose=(1, 4, 0), path=(), occupancy=None):
    """The markers for one robot."""
    lattice = build_lattice(occupancy or room(), LatticeSettings())
    poses = np.reshape([(x, y, 0.0) for x, y in path], (-1, 3))
    scene = scene_of_ada(lattice, pose, poses, poses, [], status)
    return shown([MarkerArray(markers=Painter().paint(scene, "map", None))])


def scene_of_ada(lattice, pose, path, stretch, windows, status):
    plan = Paths(0, 0, lambda: {"ada": (None, path)})
    return Scene(
        lattice, 0.22, {"ada": pose}, {"ada": None}, plan, {"ada": stretch}, windows, status
    )


def colour_of(marker):
    return marker.color.r, marker.color.g, marker.color.b


def test_markers_show_the_plan_only_to_a_listener_and_never_go_stale(graph):
    client = Client.start(graph, PAIR)
    assert rviz_topic("Map") == "/map"
    client.send_map(room())
    client.plan(STARTS, GOALS)
    cost = client.wait_for_status("state", "optimal")["cost"]
    graph.spin(0.3)

    messages = graph.listen(MarkerArray, rviz_topic("MarkerArray"))
    graph.wait_for(lambda: ("paths", 1) in shown(messages), "the paths")
    markers = shown(messages)
    assert (
        f"cost {cost}" in markers["status", 0].text and "bound 1.000" in markers["status", 0].text
    )
    assert markers["lattice", 0].points
    for index, name in enumerate(PAIR):
        own = [markers[layer, index] for layer in ("robots", "names", "goals", "paths")]
        assert len({(each.color.r, each.color.g, each.color.b) for each in own}) == 1
        assert own[1].text == name
        assert (own[0].pose.position.x, own[2].pose.position.x) == (
            STARTS[index][0],
            GOALS[index][0],
        )
    assert {marker.header.frame_id for marker in markers.values()} == {"map"}
    graph.spin(0.4)
    assert len(messages) == 1, "nothing was latched before, and nothing has changed since"

    client.call("cancel")
    graph.wait_for(lambda: not {"paths", "goals"} & {ns for ns, _ in shown(messages)})
    assert ("robots", 0) in shown(messages)


def test_publish_point_selects_the_nearest_robot_and_a_goal_pose_sends_it(graph):
    client = Client.start(graph, PAIR)
    messages = graph.listen(MarkerArray, rviz_topic("MarkerArray"))
    client.send_map(room())
    client.send_starts(STARTS)
    client.send(rviz_topic("SetGoal"), pose_stamped((4, 5)))
    client.wait_for_status("message", "Publish Point")
    graph.wait_for(lambda: ("robots", 1) in shown(messages))

    ends = list(STARTS)
    for index, x in ((1, 4.2), (0, 3.8)):
        client.send(rviz_topic("PublishPoint"), PointStamped(point=Point(x=x, y=1.0)))
        graph.wait_for(lambda index=index: ("selected", index) in shown(messages))
        ends[index] = GOALS[index]
        client.send(rviz_topic("SetGoal"), pose_stamped(GOALS[index]))
        client.wait_for_plan(STARTS, ends)
    assert ("selected", 1) not in shown(messages)


def test_windows_and_cleared_stretches_are_drawn_on_a_rotated_map():
    lattice = build_lattice(room(origin=Pose(1, 2, 0.7)), LatticeSettings())
    stretch = np.array([[1.0, 4, 0], [1, 5, 0]])
    window = WindowView((0,), 1, 2, 3, 6)
    status = Status("planning", "", problems={"ada": "stale"})
    scene = scene_of_ada(lattice, (1, 4, 0), stretch[:0], stretch, [window], status)
    markers = shown([MarkerArray(markers=Painter().paint(scene, "map", None))])

    centre = drawn(markers["windows", 0])[::2].mean()
    assert centre == pytest.approx(lattice.positions[[1, 3], [2, 6]].mean())
    assert [(point.x, point.y) for point in markers["cleared", 0].points] == [(1, 4), (1, 5)]
    assert ("problems", 0) in markers and ("paths", 0) not in markers


@pytest.mark.parametrize("heading", [0, 0.7, math.pi / 2, math.pi])
def test_a_one_way_zones_name_is_clear_of_its_arrow(heading):
    zone = Zone("north aisle", (1 + 1j, 5 + 1j, 5 + 5j, 1 + 5j), one_way=heading)
    lattice, none = build_lattice(room(), LatticeSettings()), np.empty((0, 3))
    scene = scene_of_ada(lattice, None, none, none, [], Status("waiting", ""))
    markers = Painter().paint(replace(scene, zones=(zone,)), "map", None)
    (name,) = (marker for marker in markers if marker.ns == "zone_names")
    box = np.array([1, -1])[:, None] * len(name.text) * CHARACTER_WIDTH + [1j, -1j]
    box = complex(name.pose.position.x, name.pose.position.y) + box * name.scale.z / 2
    assert 0 < ((box - 3 - 3j) * np.exp(-1j * heading)).imag.min() < 0.1


def test_a_robot_keeps_its_colour_while_others_come_and_go():
    painter, colours = Painter(), []
    for names in (["ada", "bob"], ["bob"], ["cal", "dot", "bob"]):
        poses, lines = dict.fromkeys(names, Pose(1, 1)), dict.fromkeys(names, np.empty((0, 3)))
        scene = Scene(None, 0.22, poses, poses, None, lines, [], Status("waiting", ""))
        labels = [marker for marker in painter.paint(scene, "map", None) if marker.ns == "names"]
        colours.append({label.text: colour_of(label) for label in labels if label.text})
    assert len({each["bob"] for each in colours}) == 1 and len(set(colours[-1].values())) == 3


def test_colours_differ_and_do_not_depend_on_the_size_of_the_fleet():
    colours = robot_colours(500)
    assert len(colours) == 500 and len(set(colours[:50])) == 50
    assert robot_colours(3) == colours[:3] and robot_colours(0) == []
    assert min(itertools.starmap(math.dist, itertools.combinations(colours[:16], 2))) > 0.2


def test_corners_keep_turns_and_reversals_only():
    path = np.array([0, 1, 1, 2, 2 + 1j, 2 + 2j, 2 + 1j, 2 + 1j])
    assert corners(path).tolist() == [0, 2, 2 + 2j, 2 + 1j]


def test_nothing_is_drawn_behind_a_robot():
    markers = painted(Status("optimal", ""), (3, 2, 0), [(1, 1), (3, 1), (3, 4), (5, 4)])
    assert drawn(markers["paths", 0]).tolist() == [3 + 2j, 3 + 4j, 3 + 4j, 5 + 4j]
    assert corners(drawn(markers["cleared", 0])).tolist() == [3 + 2j, 3 + 4j, 5 + 4j]


def test_a_band_has_points_beside_its_sharp_corners_only():
    curve = np.exp(0.2j * np.arange(8))
    assert drawn(Marker(points=band(curve))) == pytest.approx(curve)
    out_and_back = drawn(Marker(points=band(np.array([0, 1, 1 + 1j, 1]))))
    assert out_and_back == pytest.approx([0, 0.99, 1, 1 + 0.01j, 1 + 0.99j, 1 + 1j, 1 + 0.99j, 1])


def test_a_way_out_and_back_stays_drawn_and_so_does_a_path_far_from_its_robot():
    line = np.array([0, 2, 2 + 1j, 2, 0.01j])
    assert ahead(line, 1 + 0.01j, 0.4).tolist() == [1 + 0.01j, *line[1:]]
    assert ahead(line, 5j, 0.4).tolist() == line.tolist()


@pytest.mark.parametrize("wrong", [Status("optimal", "no", warning=True), Status("failed", "no")])
def test_a_refusal_is_a_warning_on_red(wrong):
    good, bad = painted(Status("optimal", "fine")), painted(wrong)
    assert good["status", 0].text == "optimal\nfine"
    assert bad["status", 0].text in ("WARNING\nno", "FAILED\nno")
    assert colour_of(good["status", -1]) == (1, 1, 1)
    red, green, blue = colour_of(bad["status", -1])
    assert red > 0.8 and green == blue == 0


def test_a_name_has_a_white_plate_under_it():
    markers = painted(Status("optimal", ""))
    name, plate = markers["names", 0], markers["names", -1]
    at = name.pose.position
    assert drawn(plate).mean() == pytest.approx(complex(at.x, at.y))
    assert colour_of(plate) == (1, 1, 1) and plate.pose.position.z < at.z
    assert plate.scale.x >= name.scale.z


def test_the_view_and_the_caption_go_by_the_known_floor_of_a_turned_map():
    values = np.full((400, 400), -1)
    values[100:160, 200:300] = 0
    occupancy = OccupancyMap(values, 0.05, Pose(1, 2, math.pi / 2))
    layout = Layout.of(occupancy)
    assert (layout.low, layout.high) == pytest.approx((-7 + 12j, -4 + 17j))
    at = painted(Status("waiting", ""), occupancy=occupancy)["status", 0].pose.position
    assert at.x == pytest.approx(-5.5) and 17 < at.y < 17.5
    centre, scale = layout.view(800, 600)
    assert centre.imag - 300 / scale < 12 and at.y < centre.imag + 300 / scale < 18.5
    assert Layout.of(OccupancyMap(np.full((2, 4), -1), 1.0)) == Layout(0, 4 + 2j)


def test_lanes_and_windows_follow_a_warped_lattice():
    positions = np.arange(4) + 1j * np.arange(3)[:, None]
    positions[0, 2] -= 0.25j
    row = np.array([[(0, col), (0, col + 1)] for col in range(3)])
    assert len(joined(row, positions)) == 3 and len(joined(row + np.array([1, 0]), positions)) == 1
    line = outline(WindowView((0,), 0, 1, 1, 3), positions, 0.5).tolist()
    assert line[0] == line[-1] and {2 - 0.75j, 0.5 - 0.5j, 3.5 + 1.5j} <= set(line)


def test_the_maps_frame_is_made_known_to_tf_for_a_viewer_and_given_no_parent(graph):
    tf2_msgs = pytest.importorskip("tf2_msgs.msg", reason="tf2_msgs is not installed")
    heard = graph.listen(tf2_msgs.TFMessage, "/tf_static")
    client = Client.start(graph, PAIR)
    client.send_map(room(), "floor")
    client.send_starts(STARTS, "floor")
    client.wait_for_status("message", "goal")
    assert not heard
    graph.listen(MarkerArray, "/xstar/markers")
    (anchor,) = graph.wait_for(lambda: heard)[-1].transforms
    assert (anchor.header.frame_id, anchor.child_frame_id) == ("floor", "xstar/markers")


@pytest.mark.parametrize("seed", range(5))
def test_joined_runs_cover_exactly_the_edges_and_are_as_long_as_can_be(seed):
    rng = np.random.default_rng(seed)
    every = [((r, c), (r + d, c + 1 - d)) for r in range(6) for c in range(7) for d in (0, 1)]
    edges = {edge for edge in every if rng.random() < seed / 4}
    covered, positions = [], np.arange(8) + 1j * np.arange(7)[:, None]
    for low, high in joined(np.reshape(list(edges), (-1, 2, 2)), positions):
        step = np.sign(high - low)
        cells = [tuple(low + step * k) for k in range(-1, (high - low).sum() + 2)]
        before, *inside, after = itertools.pairwise(cells)
        assert before not in edges and after not in edges
        covered += inside
    assert sorted(covered) == sorted(edges)


def test_the_opening_view_is_written_for_the_map_that_comes(graph):
    output = graph.folder / "framed.rviz"
    view = graph.start("rviz.view", "-r", "map:=/a/map", template=str(CONFIG), output=str(output))
    message = grid_message(room(origin=Pose(100, -50)), "floor")
    graph.publisher(type(message), "/a/map", qos.LATCHED).publish(message)
    assert view.wait() == 0
    manager = yaml.safe_load(output.read_text())["Visualization Manager"]
    current = manager["Views"]["Current"]
    assert (current["X"], current["Y"]) == pytest.approx((104, -47), abs=0.5)
    assert 400 < 6 * current["Scale"] < 700
    assert manager["Global Options"]["Fixed Frame"] == "floor"
    assert manager["Displays"][0]["Topic"]["Value"] == "/a/map"
