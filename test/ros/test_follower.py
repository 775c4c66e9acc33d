"""The follower and the simulator, as processes that talk over DDS."""

import math

import pytest
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry, Path
from sensor_msgs.msg import LaserScan

from xstar_ros.ros import qos
from xstar_ros.ros.geometry import planar, pose_message
from xstar_ros.ros.transforms import STATIC

from .client import Client, room
from .test_poses import needs_tf, report, tree


def path(*poses, frame="map"):
    message = Path(poses=[PoseStamped(pose=pose_message(*pose)) for pose in poses])
    message.header.frame_id = frame
    return message


def start_simulator(graph, **parameters):
    file = graph.folder / "robots.yaml"
    file.write_text("robots: {ada: {start: [1, 2, 0]}}")
    return graph.start("simulator", robots_file=str(file), stall_rate=0, **parameters)


def cleared_path(graph):
    return graph.publisher(Path, "/xstar/ada/cleared_path", qos.LATCHED)


@pytest.mark.parametrize(
    ("kind", "chosen"),
    [("twist", "twist"), ("twist_stamped", "twist_stamped"), ("twist_stamped", "auto")],
)
def test_it_drives_a_simulated_robot_to_the_end_and_turns_to_the_heading(graph, kind, chosen):
    simulator = start_simulator(graph, cmd_vel_type=kind)
    follower = graph.start("follower", "-r", "__ns:=/ada", cmd_vel_type=chosen)
    odometry = graph.listen(Odometry, "/ada/odom", qos.SENSOR)
    cleared_path(graph).publish(path((1, 2, 0), (1.3, 2, 0.5)))
    there = pytest.approx((1.3, 2, 0.5), abs=0.035)
    graph.wait_for(lambda: odometry and planar(odometry[-1].pose.pose) == there)
    assert (odometry[-1].header.frame_id, odometry[-1].child_frame_id) == ("map", "ada/base_link")
    assert (follower.stop(), simulator.stop()) == (0, 0)


@pytest.mark.slow
def test_by_default_cmd_vel_has_the_type_that_its_subscriber_takes(graph):
    graph.start("follower", "-r", "cmd_vel:=/base/cmd", robot="ada")

    def published():
        return [end.topic_type for end in graph.node.get_publishers_info_by_topic("/base/cmd")]

    graph.wait_for(lambda: published() == ["geometry_msgs/msg/Twist"])
    for kind in (TwistStamped, Twist):
        heard = []
        (base,) = qos.subscribe(graph.node, kind, "/base/cmd", heard.append, qos.SENSOR)
        graph.wait_for(lambda heard=heard: heard, kind.__name__)
        graph.node.destroy_subscription(base)
        del base


def test_bad_input_stops_the_robot_and_good_input_restarts_it(graph):
    follower = graph.start(
        "follower", robot="ada", pose_type="pose", pose_topic="/pose", cmd_vel_type="twist_stamped"
    )
    commands = graph.listen(TwistStamped, "/cmd_vel", qos.RELIABLE)
    paths, poses = cleared_path(graph), graph.publisher(PoseStamped, "/pose")
    good_path, good_pose = path((0, 0), (5, 0)), PoseStamped()

    def expect(driving, pose):
        commands.clear()
        timer = graph.node.create_timer(0.03, lambda: pose and poses.publish(pose))
        graph.wait_for(lambda: [c.twist.linear.x > 0 for c in commands[-3:]] == [driving] * 3)
        graph.node.destroy_timer(timer)

    elsewhere = PoseStamped()
    elsewhere.header.frame_id = "odom"
    for stretch, pose, complaint in [
        (path(), good_pose, ""),
        (path((0, 0), (math.nan, 0)), good_pose, "bad cleared path"),
        (path((1e308, 1e308), (-1e308, 0)), good_pose, "bad cleared path"),
        (path((9, 9), (10, 9)), good_pose, ""),
        (good_path, None, ""),
        (good_path, elsewhere, "'odom', not 'map'"),
        (good_path, PoseStamped(pose=pose_message(math.inf, 0)), ""),
    ]:
        paths.publish(good_path)
        expect(True, good_pose)
        paths.publish(stretch)
        expect(False, pose)
        graph.wait_for(lambda complaint=complaint: complaint in follower.log, complaint)

    expect(True, good_pose)
    follower.popen.terminate()
    graph.wait_for(lambda: commands[-1].twist == Twist(), "a last command to stop")
    assert follower.wait() == 0


def test_it_stops_for_its_scan_and_when_that_falls_silent_or_is_of_no_use(graph):
    follower = graph.start("follower", "-r", "__ns:=/ada", pose_type="pose", pose_topic="/pose")
    commands = graph.listen(Twist, "/ada/cmd_vel", qos.RELIABLE)
    poses, scans = graph.publisher(PoseStamped, "/pose"), graph.publisher(LaserScan, "/ada/scan")
    cleared_path(graph).publish(path((0, 0), (5, 0)))
    graph.node.create_timer(0.03, lambda: poses.publish(PoseStamped()))

    def scan(right, ahead, left, frame="ada/base_link"):
        message = LaserScan(angle_min=-math.pi / 2, angle_increment=math.pi / 2, range_min=0.1)
        message.range_max, message.ranges, message.header.frame_id = (
            9.0,
            [right, ahead, left],
            frame,
        )
        return message

    def expect(driving, message):
        commands.clear()
        timer = graph.node.create_timer(0.05, lambda: message and scans.publish(message))
        graph.wait_for(lambda: [c.linear.x > 0 for c in commands[-8:]] == [driving] * 8)
        graph.node.destroy_timer(timer)

    expect(True, None)
    for message in (
        scan(9.0, 0.28, 9.0),
        scan(9.0, -math.inf, 9.0),
        scan(math.nan, math.nan, math.nan),
        scan(9.0, 9.0, 9.0, "nowhere"),
        None,
    ):
        expect(False, message)
        expect(True, scan(0.24, 0.0, math.inf))
    assert "its scan shows an obstacle" in follower.log


def test_it_says_when_nobody_hears_its_commands(graph):
    follower = graph.start("follower", "-r", "__ns:=/ada")
    graph.wait_for(lambda: "nobody subscribes to /ada/cmd_vel" in follower.log)


@needs_tf
def test_it_drives_by_the_robots_own_tf_tree_and_stops_when_that_falls_silent(graph):
    graph.start("follower", robot="ada", pose_type="tf", tf_topic="/{robot}/tf", base_frame="base")
    commands = graph.listen(Twist, "/cmd_vel", qos.RELIABLE)
    cleared_path(graph).publish(path((1, 3), (1, 9)))
    links = ("map", "odom", (1, 2, math.pi / 2)), ("odom", "base", (1, 0, 0))
    tf = graph.publisher(type(tree()), "/ada/tf")
    timer = graph.node.create_timer(0.05, lambda: tf.publish(tree(*links)))
    graph.wait_for(lambda: commands and commands[-1].linear.x > 0)
    timer.cancel()
    graph.wait_for(lambda: commands[-1] == Twist())


@needs_tf
@pytest.mark.slow
@pytest.mark.parametrize("pose_type", ["odometry", "tf"])
def test_a_dead_localiser_is_a_stale_pose_but_a_static_transform_is_not(graph, pose_type):
    client = Client.start(graph, ["ada", "bea"], execute=True, pose_type=pose_type)
    commands = {}
    for name in ("ada", "bea"):
        graph.start("follower", "-r", f"__ns:=/{name}", pose_type=pose_type, planner="/other")
        graph.publisher(Path, f"/other/{name}/cleared_path", qos.LATCHED).publish(
            path((1, 1), (5, 1)) if name == "ada" else path((1, 4), (5, 4))
        )
        commands[name] = graph.listen(Twist, f"/{name}/cmd_vel", qos.RELIABLE)
    tf = graph.publisher(type(tree()), "/tf", subscribers=0)
    odometry = {
        name: graph.publisher(Odometry, f"/{name}/odom", subscribers=0) for name in commands
    }
    static = graph.publisher(type(tree()), "/tf_static", STATIC, subscribers=0)
    static.publish(tree(("map", "bea/odom", (1, 4, 0))))

    def wheels():
        for name, publisher in odometry.items():
            publisher.publish(report(Odometry, (0, 0, 0), f"{name}/odom"))
            tf.publish(tree((f"{name}/odom", f"{name}/base_link", (0, 0, 0))))

    def driving():
        return [name for name, heard in commands.items() if heard and heard[-1].linear.x > 0]

    graph.node.create_timer(0.05, wheels)
    amcl = graph.node.create_timer(0.1, lambda: tf.publish(tree(("map", "ada/odom", (1, 1, 0)))))
    client.send_map(room())
    client.send_goals([(5, 1), (5, 4)])
    graph.wait_for(lambda: driving() == ["ada", "bea"])
    amcl.cancel()
    graph.spin(2.0)
    commands["ada"].clear()
    client.wait_for_status("ada", "stale")
    graph.wait_for(lambda: len(commands["ada"]) > 5 and driving() == ["bea"])
    assert all(command == Twist() for command in commands["ada"])
    graph.wait_for(lambda: "stale" not in client.status.get("bea", ""))
    amcl.reset()
    graph.wait_for(lambda: driving() == ["ada", "bea"])


def test_the_simulator_outlives_commands_that_are_not_finite(graph):
    start_simulator(graph)
    odometry = graph.listen(Odometry, "/ada/odom", qos.SENSOR)
    commands = graph.publisher(Twist, "/ada/cmd_vel")
    twist = Twist()
    twist.linear.x, twist.angular.z = math.nan, math.inf
    graph.wait_for(lambda: commands.publish(twist) or len(odometry) > 5)
    twist.linear.x, twist.angular.z = 1e308, 0.0
    graph.wait_for(lambda: commands.publish(twist) or odometry[-1].pose.pose.position.x > 1.1)
    assert all(math.isfinite(message.pose.pose.position.x) for message in odometry)


@pytest.mark.parametrize(
    ("node", "parameters", "complaint"),
    [
        ("follower", {}, "name the robot"),
        ("follower", {"robot": "2 fast"}, "'2 fast'"),
        ("follower", {"robot": "ada", "planner": "a b"}, "'a b'"),
        ("simulator", {"robots_file": "absent.yaml"}, "absent.yaml"),
    ],
)
def test_bad_parameters_are_refused_in_one_line(graph, node, parameters, complaint):
    process = graph.start(node, **parameters)
    assert process.wait() == 2
    assert complaint in process.log
    assert len(process.log.splitlines()) == 1
