"""Zones, profiles and speed limits over DDS."""

import math

from std_msgs.msg import Float64
from visualization_msgs.msg import MarkerArray

from .client import EVERY
from .test_operating import Floor

SLOW = "zones: {ramp: {polygon: [[2, 0], [2.4, 0], [2.4, 6], [2, 6]], max_speed: %s}}"


def test_the_follower_keeps_a_speed_limit_and_a_bad_file_leaves_the_rules_as_they_were(graph):
    (file := graph.folder / "zones.yaml").write_text(SLOW % 0.3)
    floor = Floor(graph, ["ada"], zones_file=str(file))
    limits = graph.listen(Float64, "/xstar/ada/speed_limit", EVERY)
    markers = graph.listen(MarkerArray, "/xstar/markers")
    file.write_text(SLOW % 0.2)
    assert graph.set_parameter("/xstar", "zones_file", str(file)).successful
    file.write_text(SLOW % "fast")
    refusal = graph.set_parameter("/xstar", "zones_file", str(file))
    assert not refusal.successful
    assert "ramp.max_speed" in refusal.reason
    floor.go("ada", (3.5, 1))
    floor.wait_for_arrival("ada", (3.5, 1))
    assert [limit.data for limit in limits][-2:] == [0.2, math.inf]
    inside = [m for m in floor._odometry["ada"] if 2 < m.pose.pose.position.x < 2.4]
    assert 0.1 < max(message.twist.twist.linear.x for message in inside) <= 0.2
    assert "ramp\n0.2 m/s" in [marker.text for marker in markers[-1].markers]


def test_profiles_are_parameters_that_can_change(graph):
    floor = Floor(graph, ["ada", "bob"], profiles={"ada": {"radius": 0.4}}, absent_after=3.0)
    markers = graph.listen(MarkerArray, "/xstar/markers")

    def widths():
        drawn = markers[-1].markers if markers else []
        return [round(marker.scale.x, 2) for marker in drawn if marker.ns == "robots"]

    graph.wait_for(lambda: widths() == [0.8, 0.44])
    assert graph.set_parameter("/xstar", "profiles.bob.priority", 10).successful
    refusal = graph.set_parameter("/xstar", "profiles.bob.max_speed", -1.0)
    assert "profiles.bob.max_speed must be from" in refusal.reason
    assert graph.set_parameter("/xstar", "robots", ["ada", "bob", "cal"]).successful
    assert graph.set_parameter("/xstar", "profiles.cal.radius", 0.1).successful
    floor.go("bob", (2, 5))
    floor.wait_for_arrival("bob", (2, 5))


def test_a_bad_zones_file_stops_the_node_in_one_line(graph):
    process = graph.start("planner", zones_file="absent.yaml")
    assert process.wait() == 2
    assert "absent.yaml: cannot be read" in process.log
