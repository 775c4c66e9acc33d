"""How many robots the planner node drives over DDS, and with how much CPU. It runs in real time.

python -m benchmarks.node_scale MAP COUNT ... [--beside CHECKOUT] [--markers] [--tf] [--cpu SHARE]
"""

import argparse
import cmath
import importlib
import os
import signal
import struct
import threading
import time
from collections import Counter
from itertools import pairwise
from pathlib import Path

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, TransformStamped
from nav_msgs.msg import Odometry
from nav_msgs.msg import Path as PathMessage
from rclpy.serialization import deserialize_message, serialize_message
from scipy.spatial import cKDTree
from visualization_msgs.msg import MarkerArray

from benchmarks.markdown import table
from benchmarks.node import SETTINGS, Poses, send_map
from benchmarks.node_rig import running_rig
from xstar_ros.formats.nav2 import read_nav2_map
from xstar_ros.ros import qos
from xstar_ros.ros.geometry import pose_message

SPEED, TICK = 0.5, 0.1
PATH_POSE = 72  # bytes of each pose of a path in the frame "map"


class IdealRobot:
    """It follows its stretch exactly, at top speed, and reports ten times a second."""

    def __init__(self, node, name, pose, tf):
        self.point, self.yaw, self.ahead, self.last_yaw = complex(*pose[:2]), pose[2], [], pose[2]
        self.goal, self.driven = None, 0.0
        self.stretches = hidden(node, PathMessage, f"/xstar/{name}/cleared_path", qos.LATCHED)
        self.goals = qos.publisher(node, PoseStamped, f"/xstar/{name}/goal", qos.RELIABLE)
        self.poses = qos.publisher(node, *_pose_topic(name, tf), qos.SENSOR)
        self._data, self._offsets = _pose_template(name, tf)

    def send(self, goal):
        self.goal = complex(*goal[:2])
        self.goals.publish(PoseStamped(pose=pose_message(*goal)))

    def step(self, seconds):
        if data := take(self.stretches):
            self._follow(data)
        left = SPEED * seconds
        while self.ahead and left > 0:
            way = self.ahead[0] - self.point
            if (length := min(abs(way), left)) > 1e-9:
                self.point, self.yaw = self.point + way / abs(way) * length, cmath.phase(way)
            if abs(way) <= left:
                del self.ahead[0]
            left, self.driven = left - length, self.driven + length
        self.yaw = self.yaw if self.ahead else self.last_yaw
        turn, (stamp, place) = cmath.rect(1, self.yaw / 2), self._offsets
        struct.pack_into("<iI", self._data, stamp, *divmod(time.time_ns(), 10**9))
        pose = self.point.real, self.point.imag, 0, 0, 0, turn.imag, turn.real
        struct.pack_into("<7d", self._data, place, *pose)
        self.poses.publish(bytes(self._data))

    def _follow(self, data):
        count = struct.unpack_from("<I", data, 20)[0]
        first = len(data) - 56 - (count - 1) * PATH_POSE
        line = [
            complex(*struct.unpack_from("<2d", data, first + k * PATH_POSE)) for k in range(count)
        ]
        off = [abs(a - self.point) + abs(b - self.point) - abs(a - b) for a, b in pairwise(line)]
        self.ahead = line[1 + off.index(min(off)) :] if off else line
        z, w = struct.unpack_from("<2d", data, len(data) - 16) if count else (None, None)
        self.last_yaw = self.yaw if z is None else 2 * cmath.phase(complex(w, z))


def _pose_topic(name, tf):
    if tf:
        return importlib.import_module("tf2_msgs.msg").TFMessage, f"/{name}/tf"
    return Odometry, f"/{name}/odom"


def _pose_template(name, tf):
    """A serialised message, and where its stamp and its pose are."""
    message, mark = TransformStamped(child_frame_id="base_link") if tf else Odometry(), 12345.678
    message.header.frame_id = "map"
    (message.transform.translation if tf else message.pose.pose.position).x = mark
    data = serialize_message(_pose_topic(name, tf)[0](transforms=[message]) if tf else message)
    return bytearray(data), (8 if tf else 4, data.index(struct.pack("<d", mark)))


def hidden(node, message_type, topic, profile):
    """A subscription of a node that no executor spins."""
    return qos.subscribe(node, message_type, topic, print, profile, raw=True)[0]


def take(subscription):
    found = subscription.handle.take_message(subscription.msg_type, True)
    return found and found[0]


def capped(pid, share, done):
    """Let a process run for only a share of each tenth of a second."""
    while not done.wait(share / 10):
        os.kill(pid, signal.SIGSTOP)
        time.sleep((1 - share) / 10)
        os.kill(pid, signal.SIGCONT)


def drive(rig, floor, count, arguments, checkout):
    draw, node, tf = Poses(floor), rig.spare_node(), arguments.tf
    poses = {"pose_type": "tf", "tf_topic": "/{robot}/tf", "base_frame": "base_link"} if tf else {}
    began = time.monotonic()
    rig.start_planner(count, checkout, execute=True, state_file="", **poses)
    send_map(rig, floor)
    starts = zip(rig.names, draw(count), strict=True)
    robots = [IdealRobot(node, name, pose, tf) for name, pose in starts]
    reports = hidden(node, DiagnosticArray, "/xstar/robots", qos.LATCHED)
    markers = arguments.markers and hidden(node, MarkerArray, "/xstar/markers", qos.LATCHED)
    goals, seen = draw(3 * count), Counter()

    def run(seconds, until=bool):
        end, last, gap = time.monotonic() + seconds, time.monotonic(), np.inf
        while (now := time.monotonic()) < end and not until():
            for robot in robots:
                robot.step(now - last)
                if robot.goal is not None and abs(robot.point - robot.goal) < 0.01:
                    robot.send(goals.pop())
            points = np.array([robot.point for robot in robots]).view(float).reshape(-1, 2)
            gap, last = min(gap, cKDTree(points).query(points, [2])[0].min()), now
            seen["pictures"] += bool(markers and take(markers))
            rig.spin(now + TICK - time.monotonic())
        return gap - 2 * SETTINGS.robot_radius

    def connected():
        waits = "the pose of" in (status := rig.statuses[-1]["message"]) or "still" in status
        return (
            "a goal" in status
            and not waits
            and all(r.goals.get_subscription_count() for r in robots)
        )

    run(240, connected)
    start_up, done = time.monotonic() - began, threading.Event()
    for robot in robots:
        robot.send(goals.pop())
    if arguments.cpu:
        threading.Thread(target=capped, args=(rig.pid, arguments.cpu, done), daemon=True).start()
    gap = run(arguments.seconds / 2)
    seen.clear()
    cpu, own, driven = rig.cpu_seconds(), time.process_time(), sum(r.driven for r in robots)
    gap = min(gap, run(arguments.seconds))
    done.set()
    cores = (
        (rig.cpu_seconds() - cpu) / arguments.seconds,
        (time.process_time() - own) / arguments.seconds,
    )
    speed = (sum(r.driven for r in robots) - driven) / (count * SPEED * arguments.seconds)
    states = deserialize_message(take(reports), DiagnosticArray).status
    faults = sum(each.values[0].value == "fault" for each in states)
    overloaded = "yes" if "overloaded" in rig.statuses[-1]["message"] else "no"
    figures = (
        f"{speed:.0%}",
        *(f"{each:.2f}" for each in cores),
        f"{start_up:.0f} s",
        f"{gap:.3f} m",
    )
    return count, *figures, faults, overloaded, seen["pictures"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", type=Path)
    parser.add_argument("counts", type=int, nargs="+", metavar="count")
    parser.add_argument("--beside", type=Path, help="another built checkout, to run in turn")
    parser.add_argument("--markers", action="store_true", help="subscribe to them, as RViz does")
    parser.add_argument("--tf", action="store_true", help="poses in TF; this needs tf2_ros")
    parser.add_argument("--cpu", type=float, help="the share of the time that the node may run")
    parser.add_argument("--seconds", type=float, default=20, help="measured, after half as many")
    arguments = parser.parse_args()
    floor = read_nav2_map(arguments.map)
    header = (
        "Planner",
        "Robots",
        "Speed",
        "Its cores",
        "The robots' cores",
        "Start-up",
        "Narrowest gap",
    )
    print(table([*header, "At fault", "Overloaded", "Pictures"], []), flush=True)
    for count in arguments.counts:
        for checkout in dict.fromkeys([None, arguments.beside]):
            with running_rig() as rig:
                row = checkout or "this", *drive(rig, floor, count, arguments, checkout)
            print(table(row, []).splitlines()[0], flush=True)


if __name__ == "__main__":
    main()
