"""Gazebo's server, which moves only when it is told to. `simulator.py` is the other end.

Gazebo's bindings may be for another Python than ROS's, so this imports nothing of the project.
Within one process, Gazebo's topics need no discovery and lose nothing.
"""

import math
import os
import queue
import sys
import threading
from functools import partial
from multiprocessing.connection import Connection

from gz.msgs.boolean_pb2 import Boolean
from gz.msgs.contacts_pb2 import Contacts
from gz.msgs.image_pb2 import Image
from gz.msgs.laserscan_pb2 import LaserScan
from gz.msgs.odometry_pb2 import Odometry
from gz.msgs.pose_pb2 import Pose
from gz.msgs.twist_pb2 import Twist
from gz.sim import TestFixture
from gz.transport import Node

#: Nanoseconds between a lidar's scans.
SCAN_PERIOD = 200_000_000


def nanoseconds(message):
    return message.header.stamp.sec * 10**9 + message.header.stamp.nsec


class Server:
    def __init__(self, world, step, names, lidar):
        self._fixture, self._node = TestFixture(world), Node()
        self._fixture.finalize()
        self._step, self._now = step, 0
        self._news = threading.Condition()
        self._odometry, self._scans, self._contacts = {}, {}, set()
        self._pictures, self._counted = queue.SimpleQueue(), {}
        self._wheels = {name: self._node.advertise(f"/{name}/cmd_vel", Twist) for name in names}
        self._lidars = names if lidar else []
        for name in names:
            self._listen(Odometry, f"/{name}/odom", self._odometry, name)
            self._listen(Odometry, f"/{name}/wheel_odom", self._counted, name)
            self._node.subscribe(Contacts, f"/{name}/contacts", self._touch)
        for name in self._lidars:
            self._listen(LaserScan, f"/{name}/scan", self._scans, name)

    def start(self):
        """Step until every sensor has spoken, and on to the moment of a pose."""
        while len(self._odometry) < len(self._wheels) or len(self._scans) < len(self._lidars):
            self._run(1)
        while not self._wait(self._has_poses, 0.05):
            self._run(1)
        return self._report()

    def tick(self, steps, velocities):
        for name, (linear, angular) in velocities.items():
            self._wheels[name].publish(Twist(linear={"x": linear}, angular={"z": angular}))
        self._run(steps)
        self._wait(self._has_poses)
        self._wait(self._has_scans)
        return self._report()

    def wheel_odometry(self):
        """Each robot's pose by its wheels, its velocity, and the age of both in seconds."""
        with self._news:
            return {
                name: (
                    _planar(each.pose),
                    (each.twist.linear.x, each.twist.angular.z),
                    (self._now - nanoseconds(each)) / 1e9,
                )
                for name, each in self._counted.items()
            }

    def move(self, name, x, y):
        pose = Pose(name=name, position={"x": x, "y": y}, orientation={"w": 1})
        done, reply = self._node.request("/world/xstar/set_pose", pose, Pose, Boolean, 60_000)
        return done and reply.data

    def pictures(self):
        """What the camera has taken since the last call. The first call switches it on."""
        if "/camera" not in self._node.subscribed_topics():
            self._node.subscribe(Image, "/camera", self._pictures.put)
        images = [self._pictures.get() for _ in range(self._pictures.qsize())]
        return [(nanoseconds(image), (image.width, image.height), image.data) for image in images]

    def _listen(self, kind, topic, newest, name):
        self._node.subscribe(kind, topic, partial(self._keep, newest, name))

    def _keep(self, newest, name, message):
        with self._news:
            newest[name] = message
            self._news.notify()

    def _touch(self, message):
        with self._news:
            for contact in message.contact:
                parts = contact.collision1.name, contact.collision2.name
                self._contacts.add(tuple(sorted(part.split("::")[0] for part in parts)))

    def _run(self, steps):
        self._fixture.server().run(True, steps, False)
        self._now += steps * self._step

    def _wait(self, condition, timeout=None):
        with self._news:
            return self._news.wait_for(condition, timeout)

    def _has_poses(self):
        return all(nanoseconds(message) == self._now for message in self._odometry.values())

    def _has_scans(self):
        return all(self._now - nanoseconds(scan) <= SCAN_PERIOD for scan in self._scans.values())

    def _report(self):
        with self._news:
            poses = {name: _planar(self._odometry[name].pose) for name in self._wheels}
            scans = {name: _scan(scan) for name, scan in self._scans.items()}
            return self._now, poses, scans, set(self._contacts)


def _planar(pose):
    q = pose.orientation
    yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y * q.y + q.z * q.z))
    return pose.position.x, pose.position.y, yaw


def _scan(scan):
    """In the words of `sensor_msgs/LaserScan`, after its stamp and its frame."""
    frame = next(entry.value[0] for entry in scan.header.data if entry.key == "frame_id")
    fields = {
        name: getattr(scan, name) for name in ("angle_min", "angle_max", "range_min", "range_max")
    }
    fields |= {"angle_increment": scan.angle_step, "ranges": list(scan.ranges)}
    return nanoseconds(scan), frame, fields


def _end_with_the_test():
    """Gazebo takes over the signals that would end this process along with a killed test."""
    os.read(0, 1)
    os._exit(1)


def main():
    threading.Thread(target=_end_with_the_test, daemon=True).start()
    with Connection(int(sys.argv[1])) as connection:
        server = Server(*connection.recv())
        while True:
            method, *arguments = connection.recv()
            connection.send(getattr(server, method)(*arguments))


if __name__ == "__main__":
    main()
