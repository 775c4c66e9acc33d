"""Gazebo's robots, made to look to ROS like those of Nav2's multi-robot bringup."""

import cmath
import math
import time
from functools import partial

import numpy as np
from geometry_msgs.msg import TransformStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry, Path
from rclpy.executors import SingleThreadedExecutor
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage

from xstar_ros.control.kinematics import Velocity, advance
from xstar_ros.ros import qos
from xstar_ros.ros.geometry import planar, pose_message, stamp_message, yaw_of
from xstar_ros.ros.velocity import twist_message, velocity_of
from xstar_ros.world.kernels import _native
from xstar_ros.world.pose import Pose

TICK = 0.05
LIDAR_HEIGHT = 0.15
LIDAR_NOISE = 0.01  # metres, as in Nav2's model of the TurtleBot 3
#: Gazebo's wheels are exactly as its odometry believes. These are the errors of a real base's:
#: a share of each distance, a share of each turn, and radians for each metre.
TOO_FAR, TOO_ROUND, VEER = 0.01, 0.02, 0.01


class Base:
    """One robot's topics and TF tree. Its odom frame lies where it started."""

    def __init__(self, node, name, stamped, chance):
        self.command, self.odometry = Velocity(), Pose(0, 0, 0)
        self.stretch = np.array([])
        self._fix = self._scanned = None
        self._chance = chance
        self._tf, self._odom, self._scan = (
            qos.publisher(node, kind, f"/{name}/{topic}", qos.RELIABLE)
            for kind, topic in ((TFMessage, "tf"), (Odometry, "odom"), (LaserScan, "scan"))
        )
        body = _transform(Header(frame_id="base_footprint"), "base_link", Pose(0, 0, 0))
        lidar = _transform(Header(frame_id="base_link"), "base_scan", Pose(0, 0, 0))
        lidar.transform.translation.z = LIDAR_HEIGHT
        static = qos.publisher(node, TFMessage, f"/{name}/tf_static")
        static.publish(TFMessage(transforms=[body, lidar]))
        listen = partial(qos.subscribe, node)
        listen(TwistStamped if stamped else Twist, f"/{name}/cmd_vel", self._obey, qos.SENSOR)
        listen(TFMessage, f"/{name}/tf", self._on_tf, qos.RELIABLE)
        listen(Path, f"/xstar/{name}/cleared_path", self._on_stretch, qos.LATCHED)

    @property
    def estimate(self):
        """Where AMCL has it, or None."""
        fix = self._fix
        return fix and fix.point + self.odometry.point * cmath.rect(1, fix.yaw)

    def report(self, nanoseconds, wheels, scan):
        linear, angular = wheels
        measured = Velocity(linear * (1 + TOO_FAR), angular * (1 + TOO_ROUND) + linear * VEER)
        self.odometry = advance(self.odometry, measured, TICK)
        header = Header(stamp=stamp_message(nanoseconds), frame_id="odom")
        link = _transform(header, "base_footprint", self.odometry)
        self._tf.publish(TFMessage(transforms=[link]))
        message = Odometry(header=header, child_frame_id=link.child_frame_id)
        message.pose.pose = pose_message(*self.odometry)
        message.twist.twist = twist_message(measured)
        self._odom.publish(message)
        taken, _, fields = scan
        if taken != self._scanned:
            self._scanned = taken
            ranges = fields["ranges"] + self._chance.normal(0, LIDAR_NOISE, len(fields["ranges"]))
            header = Header(stamp=stamp_message(taken), frame_id="base_scan")
            self._scan.publish(LaserScan(header=header, **fields | {"ranges": ranges.tolist()}))

    def _obey(self, message):
        self.command = velocity_of(message)

    def _on_tf(self, message):
        for link in message.transforms:
            if link.child_frame_id == "odom":
                shift = link.transform.translation
                self._fix = Pose(shift.x, shift.y, yaw_of(link.transform.rotation))

    def _on_stretch(self, path):
        self.stretch = np.array([complex(*planar(each.pose)[:2]) for each in path.poses])


class Nav2Floor:
    """It publishes /clock at `speed` times real time, or slower if it is starved of CPU."""

    def __init__(self, node, gazebo, referee, speed, stamped, seed):
        chance = np.random.default_rng(seed)
        self.gazebo, self.referee = gazebo, referee
        self.bases = {name: Base(node, name, stamped, chance) for name in gazebo.poses}
        self.errors, self.strays = [], []
        """At each tick of each driving robot: AMCL's error, and how far it is off its stretch."""
        self._period = TICK / speed
        self._wheels = gazebo.wheel_odometry()
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        self._clock = qos.publisher(node, Clock, "/clock", qos.RELIABLE)

    def run(self, seconds, until=lambda: False):
        """Let time pass, and return whether `until()` came true."""
        end = self.gazebo.time + seconds
        while not until():
            if self.gazebo.time >= end:
                return False
            due = time.monotonic() + self._period
            self._tick()
            time.sleep(max(0, due - time.monotonic() - 0.003))
            for _ in range(6 * len(self.bases)):
                self._executor.spin_once(timeout_sec=0)
        return True

    def _tick(self):
        gazebo = self.gazebo
        gazebo.tick({name: base.command for name, base in self.bases.items()})
        before, self._wheels = self._wheels, gazebo.wheel_odometry()
        self._clock.publish(Clock(clock=stamp_message(gazebo.nanoseconds)))
        points = {name: complex(*pose[:2]) for name, pose in gazebo.poses.items()}
        for name, base in self.bases.items():
            wheels = _velocity(before[name], self._wheels[name])
            base.report(gazebo.nanoseconds, wheels, gazebo.scans[name])
            if len(line := base.stretch) > 1:
                self.errors.append(abs(base.estimate - points[name]))
                self.strays.append(
                    _native.points_to_segments(points[name], line[:-1], line[1:]).min()
                )
        self.referee.watch(points, gazebo.time)


def _velocity(before, after):
    turn = math.remainder(after[2] - before[2], math.tau)
    step = (complex(*after[:2]) - complex(*before[:2])) / cmath.rect(1, before[2] + turn / 2)
    return step.real / TICK, turn / TICK


def _transform(header, child, pose):
    message = TransformStamped(header=header, child_frame_id=child)
    shift = message.transform.translation
    shift.x, shift.y = float(pose.x), float(pose.y)
    message.transform.rotation = pose_message(*pose).orientation
    return message
