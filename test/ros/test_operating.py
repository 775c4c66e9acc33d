"""Operating a fleet over DDS, with the real followers on simulated robots."""

import math
import sys
from pathlib import Path

import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from nav_msgs.msg import Odometry
from nav_msgs.msg import Path as PathMessage
from rcl_interfaces.srv import GetParameters
from std_srvs.srv import SetBool

from xstar_ros.ros import qos
from xstar_ros.ros.geometry import planar, stamp_message

from .client import EVERY, Client, pose_array, pose_stamped, poses_of, room

ROOT = Path(__file__).parents[2]
STARTS = {"ada": (1.0, 1.0), "bob": (1.0, 5.0), "cal": (7.0, 3.0)}


class Floor(Client):
    """A planner for `robots`, and simulated robots for `present`."""

    def __init__(self, graph, robots, present=None, **parameters):
        present = present or robots
        file = graph.folder / "robots.yaml"
        file.write_text(yaml.safe_dump({"robots": {n: {"start": STARTS[n]} for n in present}}))
        graph.start("demo.robots", robots_file=str(file), stall_rate=0)
        # A busy computer must not pass for a robot that has fallen silent.
        parameters = {"execute": True, "settle_time": 0.5, "pose_timeout": 10} | parameters
        self.process = graph.start("planner", robots=robots, **parameters)
        self.arrays = graph.listen(DiagnosticArray, "/xstar/robots", EVERY)
        self._odometry = {n: graph.listen(Odometry, f"/{n}/odom", qos.SENSOR) for n in present}
        super().__init__(graph, robots)
        self.send_map(room())
        graph.wait_for(lambda: self.arrays and all(self._odometry.values()), "the robots")

    @property
    def reports(self):
        return reports_in(self.arrays[-1])

    def place(self, name):
        return planar(self._odometry[name][-1].pose.pose)[:2]

    def go(self, name, goal, stamp=0):
        message = pose_stamped(goal)
        message.header.stamp = stamp_message(stamp)
        self.send(f"{name}/goal", message)

    def switch(self, service, on):
        response = self.graph.call(SetBool, f"/xstar/{service}", SetBool.Request(data=on))
        assert response.success, response.message

    def wait_for_state(self, name, state):
        self.graph.wait_for(
            lambda: self.reports.get(name, {}).get("state") == state, f"{name} to be {state}"
        )
        return self.reports[name]

    def wait_for_arrival(self, name, goal):
        self.graph.wait_for(lambda: math.dist(self.place(name), goal) < 0.1, f"{name} at {goal}")
        return self.wait_for_state(name, "arrived")

    def wait_until_under_way(self, name):
        start = self.place(name)
        self.graph.wait_for(lambda: math.dist(self.place(name), start) > 0.3, f"{name} to drive")

    def wait_until_standing(self, name):
        """For a second of odometry. Returns where."""
        heard, count = self._odometry[name], len(self._odometry[name])
        self.graph.wait_for(
            lambda: len(heard) > count + 20 and heard[-1].pose == heard[-20].pose,
            f"{name} to stand",
        )
        return self.place(name)

    def endpoints(self, name):
        """What the planner offers and hears of one robot."""
        node = self.graph.node
        found = (
            ask("xstar", "/")
            for ask in (
                node.get_publisher_names_and_types_by_node,
                node.get_subscriber_names_and_types_by_node,
                node.get_service_names_and_types_by_node,
            )
        )
        topics = {topic for each in found for topic, _ in each if f"/{name}/" in topic}
        return {topic.split(f"/{name}/")[1] for topic in topics if "_action" not in topic}


def reports_in(array):
    return {
        status.name: {"level": status.level, "message": status.message}
        | {pair.key: pair.value for pair in status.values}
        for status in array.status
    }


def test_each_robots_status_speaks_of_its_own_goal_from_sending_to_arrival(graph):
    floor = Floor(graph, ["bob", "ada"])
    idle = floor.wait_for_state("ada", "idle")
    assert list(floor.reports) == ["bob", "ada"]
    assert (idle["goal_stamp"], idle["eta"], idle["waiting_for"]) == ("0.000000000", "", "")

    floor.go("ada", (3, 1), stamp=12_000_000_345)
    driving = floor.wait_for_state("ada", "driving")
    assert driving["goal_stamp"] == "12.000000345" and driving["level"] == DiagnosticStatus.OK
    assert 1.5 < float(driving["distance_remaining"]) < 2.8 and 3 < float(driving["eta"]) < 10
    assert floor.wait_for_arrival("ada", (3, 1))["goal_stamp"] == "12.000000345"

    floor.go("ada", (30, 1), stamp=13 * 10**9)
    refused = floor.wait_for_state("ada", "refused")
    assert (refused["goal_stamp"], refused["level"]) == ("13.000000000", DiagnosticStatus.WARN)
    assert "off the map" in refused["message"]

    goals = pose_array([(1.5, 5), (3, 1.5)])
    goals.header.stamp.sec = 14
    floor.send("goals", goals)
    assert floor.wait_for_arrival("bob", (1.5, 5))["goal_stamp"] == "14.000000000"


def test_a_goal_that_is_taken_is_queued_until_it_is_free(graph):
    floor = Floor(graph, ["ada", "bob"])
    floor.go("ada", (1, 3))
    floor.wait_for_arrival("ada", (1, 3))
    floor.go("bob", (1, 3))
    assert floor.wait_for_state("bob", "queued")["waiting_for"] == "ada"
    floor.go("ada", (3, 1.5))
    floor.wait_for_arrival("bob", (1, 3))


def test_cancelling_one_robot_stops_it_at_once_and_the_other_goes_on(graph):
    floor = Floor(graph, ["ada", "bob"])
    floor.send_goals([(7, 1), (4, 5)])
    floor.wait_until_under_way("ada")
    assert floor.call("ada/cancel").success
    answered = floor.place("ada")
    assert math.dist(floor.wait_until_standing("ada"), answered) < 0.6
    floor.wait_for_arrival("bob", (4, 5))
    assert floor.reports["ada"]["state"] == "idle" and math.dist(floor.place("ada"), answered) < 0.6


def test_a_held_robot_keeps_its_goal_and_goes_on_when_released(graph):
    floor = Floor(graph, ["ada", "bob"])
    floor.send_goals([(4, 1), (3.5, 5)])
    floor.wait_until_under_way("ada")
    floor.switch("ada/hold", True)
    floor.wait_for_state("ada", "held")
    stood = floor.wait_until_standing("ada")
    floor.wait_for_arrival("bob", (3.5, 5))
    assert floor.place("ada") == stood and stood[0] < 3
    floor.switch("ada/hold", False)
    floor.wait_for_arrival("ada", (4, 1))


def test_a_paused_fleet_stands_and_keeps_its_goals(graph):
    floor, goals = Floor(graph, ["ada", "bob"]), {"ada": (4, 1), "bob": (4, 5)}
    floor.send_goals(goals.values())
    floor.wait_until_under_way("ada")
    floor.switch("pause", True)
    assert all(floor.wait_until_standing(name)[0] < 3 for name in goals)
    floor.wait_for_status("message", "paused")
    floor.switch("pause", False)
    for name, goal in goals.items():
        floor.wait_for_arrival(name, goal)


def test_robots_join_and_leave_with_their_topics_while_another_drives(graph):
    own = {"goal", "path", "cleared_path", "cancel", "hold", "odom", "speed_limit"}
    floor = Floor(graph, ["ada", "bob"], present=["ada", "bob", "cal"])
    cleared = {n: graph.listen(PathMessage, f"/xstar/{n}/cleared_path", EVERY) for n in STARTS}
    floor.send_goals([(6, 1), (7, 5)])
    floor.wait_until_under_way("bob")
    assert (floor.endpoints("bob"), floor.endpoints("cal")) == (own, set())

    before = len(cleared["ada"])
    assert floor.set("robots", ["cal", "ada"]).successful
    graph.wait_for(lambda: list(floor.reports) == ["cal", "ada"], "the new list")
    assert floor.wait_until_standing("bob")[0] < 3 and not cleared["bob"][-1].poses
    floor.go("cal", (6, 3))
    floor.wait_for_arrival("cal", (6, 3))
    floor.wait_for_arrival("ada", (6, 1))
    assert all(stretch.poses for stretch in cleared["ada"][before:]), "ada was never stopped"
    graph.wait_for(lambda: (floor.endpoints("bob"), floor.endpoints("cal")) == (set(), own))

    assert floor.set("robots", ["cal", "ada", "bob"]).successful
    floor.wait_for_state("bob", "idle")
    floor.go("bob", (3, 5))
    floor.wait_for_arrival("bob", (3, 5))


def test_a_bad_list_of_robots_is_refused_by_name_and_changes_nothing(graph):
    client = Client.start(graph, ["ada"], pose_topic="/odom")
    arrays = graph.listen(DiagnosticArray, "/xstar/robots", EVERY)
    client.send_map(room())
    for names, cause in [
        (["bob", "bob"], "'bob' is given twice"),
        (["ada", "my-robot"], "'my-robot'"),
        (["state"], "'state'"),
        (["bob", "cal"], "pose_topic must hold {robot}"),
        ([1, 2], "a list of names"),
        (None, "cannot be deleted"),
    ]:
        result = client.set("robots", names)
        assert not result.successful and cause in result.reason, result
    client.plan([(1, 1)], [(5, 5)])
    assert {tuple(reports_in(array)) for array in arrays} == {("ada",)}
    request = GetParameters.Request(names=["robots"])
    (value,) = graph.call(GetParameters, "/xstar/get_parameters", request).values
    assert value.string_array_value == ["ada"]
    services = dict(graph.node.get_service_names_and_types_by_node("xstar", "/"))
    assert not {"/xstar/pause", "/xstar/ada/hold", "/xstar/ada/cancel"} & services.keys()


def test_without_execute_the_plan_follows_the_list_and_older_goals_are_not_misread(graph):
    client = Client.start(graph, ["ada", "bob"])
    client.send_goals([(5, 1), (5, 5)])
    graph.spin(0.5)
    assert client.set("robots", ["bob", "ada"]).successful
    client.send_map(room())
    client.wait_for_status("message", "the list of robots has changed")
    assert client.set("robots", ["bob", "cal"]).successful
    Client(graph, ["bob", "cal"]).plan([(1, 1), (1, 5)], [(5, 5), (5, 1)])


@pytest.mark.parametrize("remedy", [("absent_after", 1.0), ("robots", ["ada"])])
def test_a_robot_that_is_switched_off_is_named_with_two_ways_to_go_on(graph, remedy):
    floor = Floor(graph, ["ada", "bob"], present=["ada"])
    floor.go("ada", (2, 1))
    floor.wait_for_status("message", "bob", "absent_after", "robots")
    assert floor.reports["bob"]["state"] == "absent"
    assert floor.wait_until_standing("ada") == STARTS["ada"]
    assert floor.set(*remedy).successful
    floor.wait_for_arrival("ada", (2, 1))


def test_smooth_straightens_a_path_and_false_keeps_it_on_the_lanes(graph):
    client = Client.start(graph, ["ada"])
    client.send_map(room())
    lengths = []
    for smooth, goal in ((True, (5, 5)), (False, (5, 5.01))):
        assert client.set("smooth", smooth).successful
        poses = poses_of(client.plan([(1, 1)], [goal])["ada"])
        lengths.append(sum(map(math.dist, poses[:-1, :2], poses[1:, :2])))
    assert lengths[0] < 1.15 * math.hypot(4, 4) and lengths[1] > 7


def test_the_example_dispatcher_serves_shared_stations_and_a_robot_that_joins(graph):
    floor = Floor(graph, ["ada"], present=["ada", "bob"])
    dispatcher = graph.run([sys.executable, ROOT / "examples" / "dispatcher.py", "1,2", "1,4"])
    graph.wait_for(lambda: "ada, station 0: arrived" in dispatcher.log, "a first trip")
    assert math.dist(floor.place("ada"), (1, 2)) < 0.1
    assert floor.set("robots", ["ada", "bob"]).successful
    for line in ("bob, station 1", "ada, station 1", "bob, station 0"):
        graph.wait_for(lambda line=line: f"{line}: arrived" in dispatcher.log, line)
    assert dispatcher.stop() == 0
