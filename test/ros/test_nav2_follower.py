"""The Nav2 follower with Nav2's real controller server, and a simulated robot."""

import importlib.util
import math
import os
import re
import sys
from dataclasses import asdict
from pathlib import Path as File

import pytest
import yaml
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry, Path
from rclpy.action import ActionClient
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Float64

from xstar_ros.ros import qos
from xstar_ros.ros.cdr import path_bytes
from xstar_ros.ros.geometry import planar
from xstar_ros.ros.nav2_follower.node import Nav2FollowerParameters
from xstar_ros.ros.stretches import StretchParameters

pytestmark = pytest.mark.slow

ROOT = File(__file__).parents[2]
IN_ADA = "-r", "__ns:=/ada"


class Robot:
    """`ada` at the origin, with a Nav2 follower. Its controller server is started on request."""

    def __init__(self, graph, executable):
        from tf2_msgs.msg import TFMessage

        self.graph, self._executable = graph, executable
        self.pose, self.speed = None, None
        (graph.folder / "ada.yaml").write_text("robots: {ada: {start: [0, 0, 0]}}")
        graph.start("simulator", robots_file=str(graph.folder / "ada.yaml"), stall_rate=0.0)
        self.follower = graph.start("nav2_follower", *IN_ADA, pose_timeout=5.0)
        tf = qos.publisher(graph.node, TFMessage, "/tf", qos.RELIABLE)

        def on_odometry(message):
            pose, twist = message.pose.pose, message.twist.twist
            self.pose, self.speed = planar(pose), abs(twist.linear.x) + abs(twist.angular.z)
            link = TransformStamped(header=message.header, child_frame_id="base_link")
            link.transform.translation.x, link.transform.translation.y = self.pose[:2]
            link.transform.rotation = pose.orientation
            tf.publish(TFMessage(transforms=[link]))

        qos.subscribe(graph.node, Odometry, "/ada/odom", on_odometry, qos.SENSOR)
        self._stretches = graph.publisher(Path, "/xstar/ada/cleared_path", qos.LATCHED)
        graph.wait_for(lambda: self.pose, "odometry")

    def start_server(self, *overrides, scans=False):
        file = yaml.safe_load((ROOT / "config" / "nav2_controller.yaml").read_text())
        costmap = {"global_frame": "map", "rolling_window": True, "plugins": ["inflation_layer"]}
        values = {**file["controller_server"]["ros__parameters"], **costmap}
        values["inflation_layer"] = {"plugin": "nav2_costmap_2d::InflationLayer"}
        values["enable_stamped_cmd_vel"] = False
        if scans:
            source = {"topic": "/ada/scan", "data_type": "LaserScan", "max_obstacle_height": 2.0}
            values["plugins"] = ["seen", "inflation_layer"]
            values["seen"] = {"plugin": "nav2_costmap_2d::ObstacleLayer", "scan": source}
            values["seen"]["observation_sources"] = "scan"
        mine = self.graph.folder / "nav2.yaml"
        mine.write_text(yaml.safe_dump({"/**": {"ros__parameters": values}}))
        given = [word for override in overrides for word in ("-p", override)]
        # A crashed server's services linger, so each server has a name of its own.
        self.server_name = f"/ada/server{len(self.graph.processes)}"
        given += ["-r", f"controller_server:__node:={File(self.server_name).name}"]
        command = [self._executable, "--ros-args", *IN_ADA, "--params-file", mine, *given]
        self.server = self.graph.run(command)
        self.change_state("CONFIGURE")

    def change_state(self, name):
        from lifecycle_msgs.msg import Transition
        from lifecycle_msgs.srv import ChangeState

        step = Transition(id=getattr(Transition, f"TRANSITION_{name}"))
        service = f"{self.server_name}/change_state"
        assert self.graph.call(ChangeState, service, ChangeState.Request(transition=step)).success

    def clear(self, *poses):
        self._stretches.publish(path_bytes("map", 0, poses))

    def wait_for_log(self, words):
        self.graph.wait_for(lambda: words in self.follower.log, f"{words!r} in the log")

    def wait_until_past(self, x):
        self.graph.wait_for(lambda: self.pose[0] > x, f"ada to pass {x}")

    def wait_until_at(self, x, y, yaw):
        def there():
            near = math.dist(self.pose[:2], (x, y)) < 0.1 and abs(self.pose[2] - yaw) < 0.25
            return near and self.speed == 0

        self.graph.wait_for(there, f"ada to stand at {x, y, yaw}")


@pytest.fixture
def nav2():
    """The controller server's executable."""
    pytest.importorskip("nav2_msgs", reason="Nav2 is not installed")
    from ament_index_python.packages import get_packages_with_prefixes

    packages = get_packages_with_prefixes()
    if not {"nav2_controller", "nav2_regulated_pure_pursuit_controller"} <= packages.keys():
        pytest.skip("Nav2's controller server and Regulated Pure Pursuit are not installed")
    return File(packages["nav2_controller"], "lib", "nav2_controller", "controller_server")


@pytest.fixture
def ada(nav2, graph):
    return Robot(graph, nav2)


def test_a_server_may_start_late_and_crash_on_the_way(ada):
    ada.clear((0, 0, 0), (2, 0, 0), (2, 0.5, 1.57))
    ada.wait_for_log("no controller server")
    ada.start_server()
    ada.wait_for_log("activate it")
    ada.change_state("ACTIVATE")
    ada.wait_until_past(0.3)
    ada.server.kill()
    ada.start_server()
    assert ada.pose[0] < 1.9
    ada.change_state("ACTIVATE")
    ada.wait_until_at(2, 0.5, 1.57)


def test_a_stretch_of_one_pose_turns_a_controller_that_rejects_such_paths(ada):
    options = "interpolate_curvature_after_goal", "use_fixed_curvature_lookahead"
    ada.start_server(*(f"FollowPath.{option}:=true" for option in options))
    ada.change_state("ACTIVATE")
    ada.clear((0, 0, 2))
    ada.wait_until_at(0, 0, 2)
    assert "length of one" not in ada.server.log


def test_an_empty_stretch_stops_the_robot_and_so_does_ctrl_c(ada):
    ada.start_server()
    ada.change_state("ACTIVATE")
    for stop in (ada.clear, ada.follower.stop):
        ada.clear((0, 0, 0), (50, 0, 0))
        ada.wait_until_past(ada.pose[0] + 0.2)
        cancelled = ada.server.log.count("Stopping the robot")
        stop()
        ada.graph.wait_for(
            lambda before=cancelled: (
                ada.server.log.count("Stopping the robot") > before and ada.speed == 0
            ),
            "a cancelled goal",
        )
    assert ada.follower.wait() == 0


def test_the_parameter_to_change_is_named_and_changing_it_is_enough(ada):
    ada.start_server("general_goal_checker.xy_goal_tolerance:=0.25")
    ada.change_state("ACTIVATE")
    ada.clear((0, 0, 0), (0.6, 0, 0))
    ada.wait_for_log("xy_goal_tolerance")
    name = "general_goal_checker.xy_goal_tolerance"
    assert ada.graph.set_parameter(ada.server_name, name, 0.04).successful
    ada.wait_until_at(0.6, 0, 0)


def test_a_zones_speed_limit_slows_the_controller_until_it_is_lifted(ada):
    ada.start_server()
    ada.change_state("ACTIVATE")
    limits = ada.graph.publisher(Float64, "/xstar/ada/speed_limit", qos.LATCHED)
    limits.publish(Float64(data=0.1))
    ada.clear((0, 0, 0), (50, 0, 0))
    ada.wait_until_past(0.2)
    speeds = []
    ada.graph.wait_for(lambda: speeds.append(ada.speed) or ada.pose[0] > 0.4, "more driving")
    assert max(speeds) == pytest.approx(0.1, abs=0.01)
    limits.publish(Float64(data=math.inf))
    ada.graph.wait_for(lambda: ada.speed > 0.2, "the limit to be lifted")


def test_an_abort_names_its_cause(nav2, graph):
    from nav2_msgs.action import FollowPath

    if not hasattr(FollowPath.Result, "INVALID_CONTROLLER"):
        pytest.skip("this version of Nav2 has no error codes")
    ada = Robot(graph, nav2)
    assert ada.follower.stop() == 0
    ada.follower = graph.start("nav2_follower", *IN_ADA, controller_id="Absent")
    ada.start_server()
    ada.change_state("ACTIVATE")
    ada.clear((0, 0, 0), (1, 0, 0))
    ada.wait_for_log("set controller_id")


def test_an_obstacle_that_has_gone_does_not_block_the_way_for_good(ada):
    """Rays with no return clear nothing from the costmap."""
    ada.start_server(scans=True)
    ada.change_state("ACTIVATE")
    lidar = ada.graph.publisher(LaserScan, "/ada/scan")
    scan = LaserScan(angle_min=-0.3, angle_max=0.3, angle_increment=0.01, range_max=3.5)
    scan.header.frame_id = "map"
    ada.graph.node.create_timer(0.1, lambda: lidar.publish(scan))
    scan.ranges = [1.0] * 61
    ada.clear((0, 0, 0), (2, 0, 0))
    ada.wait_for_log("gave up")
    ada.graph.wait_for(lambda: ada.server.log.count("patience exceeded") >= 3, "more attempts")
    assert ada.pose[0] < 0.9
    scan.ranges = [math.inf] * 61
    ada.wait_until_at(2, 0, 0)


def test_another_clients_goal_is_named_and_left_to_end(ada):
    from nav2_msgs.action import FollowPath

    ada.start_server()
    ada.change_state("ACTIVATE")
    client = ActionClient(ada.graph.node, FollowPath, "/ada/follow_path")
    ada.graph.wait_for(client.server_is_ready, "the action server")
    ada.clear((0, 0, 0), (50, 0, 0))
    ada.wait_until_past(0.1)
    line = path_bytes("map", 0, [(x / 20, 0, 0) for x in range(60)])
    sent = client.send_goal_async(FollowPath.Goal(path=deserialize_message(line, Path)))
    ada.wait_for_log("Nav2's own navigator")
    ada.graph.wait_for(sent.done, "the goal's acceptance")
    result = sent.result().get_result_async()
    ada.graph.wait_for(result.done, "a result")
    assert result.result().status == GoalStatus.STATUS_SUCCEEDED
    ada.wait_until_past(3.2)


@pytest.mark.skipif("XSTAR_GAZEBO_PYTHON" not in os.environ, reason="Gazebo is not set up")
def test_three_robots_with_amcl_arrive_without_contact_in_gazebo(nav2, graph, monkeypatch):
    from ament_index_python.packages import get_packages_with_prefixes

    if not {"xstar_ros", "nav2_bringup"} <= get_packages_with_prefixes().keys():
        pytest.skip("xstar_ros and nav2_bringup are not in a sourced workspace")
    monkeypatch.chdir(ROOT)
    run = graph.run([sys.executable, "-m", "benchmarks.nav2", "--runs", "1", "--speed", "0.5"])
    assert run.popen.wait(900) == 0, run.log
    assert "3 of 3 arrived" in run.log


@pytest.mark.skipif(importlib.util.find_spec("nav2_msgs") is not None, reason="Nav2 is installed")
def test_without_nav2_the_follower_says_so_in_one_line(graph):
    process = graph.start("nav2_follower", *IN_ADA)
    assert process.wait() == 2
    assert process.log == "error: nav2_follower needs nav2_msgs, which is not installed\n"


def test_the_page_lists_the_followers_own_parameters_with_their_defaults():
    section = (ROOT / "docs" / "nav2.md").read_text("utf-8").split("### Follower parameters")[1]
    listed = dict(re.findall(r"^\| `(\w+)` \| `(.*?)` \|", section.split("\n#")[0], re.MULTILINE))
    own = asdict(Nav2FollowerParameters()).items() - asdict(StretchParameters()).items()
    assert listed == {name: str(default) or '""' for name, default in own}
