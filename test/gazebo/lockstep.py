"""Gazebo's robots in a ROS graph, on simulated time, with the topics of gazebo.launch.py.

Each tick waits for every follower's command, so a busy computer slows the world down rather than
making the robots late. The planner is not waited for.
"""

from functools import partial

from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header

from xstar_ros.ros import qos
from xstar_ros.ros.geometry import nanoseconds_of, pose_message, stamp_message
from xstar_ros.ros.velocity import velocity_of


class Lockstep:
    def __init__(self, graph, gazebo):
        self._graph, self._gazebo = graph, gazebo
        self._commands, self._odometry, self._scanned = {}, {}, {}
        for name in gazebo.poses:
            keep = partial(self._commands.__setitem__, name)
            qos.subscribe(graph.node, TwistStamped, f"/{name}/cmd_vel", keep, qos.RELIABLE)
            self._odometry[name] = graph.publisher(Odometry, f"/{name}/odom", subscribers=2)
        self._scans = {name: graph.publisher(LaserScan, f"/{name}/scan") for name in gazebo.scans}
        self._clock = graph.publisher(Clock, "/clock", subscribers=len(gazebo.poses) + 1)
        # A follower that has yet to discover this node would answer into the void.
        graph.wait_for(self._nudge, "the first command of every follower")

    def tick(self, held=()):
        """Publish the sensors and the time, and drive on. `held` robots have locked wheels."""
        self._publish()
        self._graph.wait_for(self._answered, "a command from every follower")
        velocities = {name: velocity_of(command) for name, command in self._commands.items()}
        self._gazebo.tick(velocities | dict.fromkeys(held, (0, 0)))

    def _publish(self):
        now = stamp_message(self._gazebo.nanoseconds)
        odometry = Odometry(header=Header(stamp=now, frame_id="map"))
        for name, pose in self._gazebo.poses.items():
            odometry.pose.pose = pose_message(*pose)
            self._odometry[name].publish(odometry)
        for name, (taken, frame, fields) in self._gazebo.scans.items():
            if self._scanned.get(name) != taken:
                self._scanned[name] = taken
                header = Header(stamp=stamp_message(taken), frame_id=frame)
                self._scans[name].publish(LaserScan(header=header, **fields))
        self._clock.publish(Clock(clock=now))

    def _answered(self):
        now = self._gazebo.nanoseconds
        return all(nanoseconds_of(c.header.stamp) >= now for c in self._commands.values())

    def _nudge(self):
        self._publish()
        self._graph.spin(0.2)
        self._gazebo.tick({})
        return len(self._commands) == len(self._odometry)
