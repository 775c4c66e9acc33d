"""Holds and the pause outlive the planner's process."""

import json
import signal

import pytest
from std_srvs.srv import SetBool

from xstar_ros.formats.state import State, read_state

from .test_operating import Floor


def restart(floor, number, **parameters):
    graph = floor.graph
    floor.process.stop(number)
    graph.processes.remove(floor.process)
    floor.arrays.clear()
    floor.process = graph.start("planner", robots=["ada", "bob"], execute=True, **parameters)
    graph.wait_for(lambda: floor.arrays, "the planner")


def send_until_heard(floor, name, goal, stamp):
    def heard():
        floor.go(name, goal, stamp * 10**9)
        floor.graph.spin(0.2)
        return floor.reports[name]["goal_stamp"] == f"{stamp}.000000000"

    floor.graph.wait_for(heard, "the goal to be heard")


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_a_held_robot_stays_after_a_restart_and_says_why(graph, number):
    floor = Floor(graph, ["ada", "bob"])
    floor.switch("ada/hold", True)
    start = floor.place("ada")
    restart(floor, number, settle_time=0.5, pose_timeout=10.0)
    send_until_heard(floor, "ada", (3, 1), 1)
    send_until_heard(floor, "bob", (2, 5), 2)
    floor.wait_for_arrival("bob", (2, 5))
    assert floor.place("ada") == start
    assert "before the planner started" in floor.wait_for_state("ada", "held")["message"]
    floor.switch("ada/hold", False)
    floor.wait_for_arrival("ada", (3, 1))
    (file,) = (graph.folder / "xstar_ros").glob("domain_*.xstar.json")
    assert read_state(file) == State()


@pytest.mark.parametrize("content", ["paused", "", '{"format": "xstar_ros state", "vers', "a: 1"])
def test_a_stored_pause_or_a_damaged_file_keeps_the_fleet_paused(graph, content):
    file, damaged = graph.folder / "state.json", content != "paused"
    stored = {"format": "xstar_ros state", "version": 1, "paused": True, "held": ["gone"]}
    file.write_text(content if damaged else json.dumps(stored))
    floor = Floor(graph, ["ada"], state_file=str(file))
    floor.go("ada", (2, 1))
    message = floor.wait_for_state("ada", "held")["message"]
    assert (str(file) if damaged else "before the planner started") in message
    floor.switch("pause", False)
    floor.wait_for_arrival("ada", (2, 1))
    assert read_state(file) == State(False, frozenset([] if damaged else ["gone"]))
    assert not damaged or (graph.folder / "state.json.damaged").read_text() == content


def test_a_file_that_cannot_be_written_is_named_and_the_hold_still_works(graph):
    (graph.folder / "plain").write_text("")
    floor = Floor(graph, ["ada"], state_file=str(graph.folder / "plain" / "state.json"))
    graph.wait_for(lambda: "would not outlive a restart" in floor.process.log)
    response = graph.call(SetBool, "/xstar/ada/hold", SetBool.Request(data=True))
    assert response.success
    assert "would not outlive a restart" in response.message
    floor.wait_for_state("ada", "held")


def test_an_empty_state_file_keeps_nothing(graph):
    Floor(graph, ["ada"], state_file="").switch("pause", True)
    assert not (graph.folder / "xstar_ros").exists()
