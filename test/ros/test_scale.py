"""The planner node with many robots, and with too little CPU."""

import signal
import time

from diagnostic_msgs.msg import DiagnosticArray
from std_srvs.srv import SetBool, Trigger

from xstar_ros.ros.planner.inputs import FEW
from xstar_ros.ros.planner.load import Load

from .client import Client, pose_stamped, room
from .test_operating import Floor, reports_in


def test_under_a_cpu_cap_it_says_so_blames_nobody_and_drives_on(graph):
    floor = Floor(graph, ["ada", "bob"], pose_timeout=2)
    floor.wait_for_state("ada", "idle")
    floor.go("ada", (3, 1))
    floor.go("bob", (3, 5))
    floor.wait_until_under_way("ada")
    heard, said, planner = len(floor.arrays), len(floor.statuses), floor.process.popen

    def capped():
        planner.send_signal(signal.SIGSTOP)
        try:
            graph.spin(2.5)  # longer than pose_timeout
        finally:
            planner.send_signal(signal.SIGCONT)
        end = time.monotonic() + 0.3
        graph.wait_for(lambda: time.monotonic() > end)
        says_so = any("overloaded" in status.message for status in floor.statuses[said:])
        return says_so and all(each["state"] == "arrived" for each in floor.reports.values())

    graph.wait_for(capped, "both to arrive", timeout=120)
    states = {r["state"] for array in floor.arrays[heard:] for r in reports_in(array).values()}
    assert "fault" not in states
    graph.wait_for(lambda: "overloaded" not in floor.status["message"], "it to recover")


def test_one_slow_tick_is_no_overload_but_many_are():
    load, now = Load(), 0.0
    for gaps, overloaded in (
        ([0.05] * 100 + [0.6], False),
        ([0.4] * 30, True),
        ([0.1] * 99, False),
    ):
        for gap in gaps:
            load.tick(now := now + gap)
        assert load.overloaded == overloaded


def test_a_large_fleets_goals_and_services_are_heard_and_a_cancel_outlives_no_goal(graph):
    names = [f"r{k}" for k in range(FEW + 10)]
    graph.start("planner", robots=names, execute=True)
    client, arrays = Client(graph, []), graph.listen(DiagnosticArray, "/xstar/robots")
    client.send_map(room())

    def stamp(name):
        return arrays and reports_in(arrays[-1])[name]["goal_stamp"]

    def send(name, second):
        goal = pose_stamped((2, 2))
        goal.header.stamp.sec = second
        client.send(f"{name}/goal", goal)

    send(names[-1], 7)
    graph.wait_for(lambda: stamp(names[-1]) == "7.000000000", "the goal")
    send(names[-1], 8)
    assert client.call("cancel").success
    assert graph.call(SetBool, f"/xstar/{names[-1]}/hold", SetBool.Request(data=True)).success
    graph.wait_for(lambda: stamp(names[-1]) == "0.000000000", "the goal to be dropped")
    assert client.set("robots", names[:2]).successful
    graph.wait_for(lambda: len(arrays[-1].status) == 2, "the others to leave")


def test_a_robots_cancel_does_not_overtake_the_goal_before_it(graph):
    floor = Floor(graph, ["ada"])
    floor.go("ada", (1, 1), stamp=1)
    floor.wait_for_state("ada", "arrived")
    cancel = graph.node.create_client(Trigger, "/xstar/ada/cancel")
    graph.wait_for(cancel.service_is_ready)
    floor.process.popen.send_signal(signal.SIGSTOP)  # so that both wait when it wakes
    floor.go("ada", (6, 1), stamp=2)
    answer = cancel.call_async(Trigger.Request())
    graph.spin(0.2)
    floor.process.popen.send_signal(signal.SIGCONT)
    graph.wait_for(answer.done, "the answer")
    graph.spin(1)
    assert floor.reports["ada"]["state"] == "idle"
