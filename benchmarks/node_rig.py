"""A planner in a process of its own, and this process's end of its topics."""

import os
import struct
import tempfile
import time
from collections import defaultdict, deque
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseArray
from nav_msgs.msg import Path as PathMessage
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile

from xstar_ros.ros import qos
from xstar_ros.ros.demo.nodes import Nodes
from xstar_ros.ros.domain import private_domain
from xstar_ros.ros.geometry import pose_message

EVERY = QoSProfile(depth=1000, durability=qos.LATCHED.durability)
POSE_BYTES = 56


class Rig:
    def __init__(self, node, nodes, folder):
        self.node, self.nodes, self.folder = node, nodes, folder
        self.statuses = []
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        self._publishers = {}
        self._sets, self._complete = defaultdict(dict), deque()

    def start_planner(self, count, checkout=None, **parameters):
        """That of another `checkout`, if one is given."""
        there = ["env", "-C", str(checkout), f"PYTHONPATH={checkout}"] if checkout else []
        self.names = [f"r{index}" for index in range(count)]
        self.pid = self.nodes.start(
            "xstar_ros.ros.planner", "", there, robots=self.names, **parameters
        )
        qos.subscribe(self.node, DiagnosticStatus, "/xstar/status", self._on_status, EVERY)
        self.wait_for(lambda: self.statuses)

    def spare_node(self):
        """One that is not spun."""
        return rclpy.create_node("robots", start_parameter_services=False)

    def listen_to_paths(self):
        for name in self.names:
            take = partial(self._on_path, name)
            qos.subscribe(self.node, PathMessage, f"/xstar/{name}/path", take, EVERY, raw=True)

    def next_plan(self, empty=False):
        """The next complete set of serialised paths, or the next withdrawal."""
        while True:
            paths = self.wait_for(lambda: self._complete).popleft()
            if empty == (len(paths["r0"]) < POSE_BYTES):
                return [paths[name] for name in self.names]

    def publisher(self, message_type, topic, profile=qos.RELIABLE):
        """A publisher that the planner has matched."""
        if topic not in self._publishers:
            self._publishers[topic] = qos.publisher(self.node, message_type, topic, profile)
            self.wait_for(self._publishers[topic].get_subscription_count)
        return self._publishers[topic]

    def send_poses(self, topic, poses):
        """Returns the time at which the message was ready to go."""
        publisher = self.publisher(PoseArray, f"/xstar/{topic}")
        message = PoseArray(poses=[pose_message(*pose) for pose in poses])
        ready = time.perf_counter()
        publisher.publish(message)
        return ready

    def client(self, service_type, name):
        client = self.node.create_client(service_type, f"/xstar/{name}")
        self.wait_for(client.service_is_ready)
        return client

    def wait_for(self, condition):
        deadline = time.monotonic() + 60
        while not (result := condition()):
            if time.monotonic() > deadline:
                raise TimeoutError(self.nodes.casualty() or self.statuses[-1:])
            self._executor.spin_once(timeout_sec=0.005)
        return result

    def spin(self, seconds):
        end = time.monotonic() + seconds
        self.wait_for(lambda: time.monotonic() > end)

    def megabytes(self, key):
        lines = Path(f"/proc/{self.pid}/status").read_text().splitlines()
        return next(int(line.split()[1]) for line in lines if line.startswith(key)) / 1024

    def cpu_seconds(self):
        fields = Path(f"/proc/{self.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def _on_status(self, status):
        self.statuses.append({"message": status.message} | {p.key: p.value for p in status.values})

    def _on_path(self, name, data):
        stamp = data[4:12]
        self._sets[stamp][name] = data
        if len(self._sets[stamp]) == len(self.names):
            self._complete.append(self._sets.pop(stamp))


def last_points(paths):
    return np.array([struct.unpack_from("<2d", path[-POSE_BYTES:]) for path in paths])


@contextmanager
def running_rig():
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        os.environ.update(stack.enter_context(private_domain()), ROS_LOG_DIR=str(folder))
        nodes = Nodes(folder)
        stack.callback(nodes.stop)
        rclpy.init(args=[])
        stack.callback(rclpy.try_shutdown)
        node = rclpy.create_node("benchmark", start_parameter_services=False)
        stack.callback(node.destroy_node)
        yield Rig(node, nodes, folder)
