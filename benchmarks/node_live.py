"""Ideal robots that time how soon the planner's clearance follows their poses."""

import math
import time
from functools import partial

import numpy as np
from nav_msgs.msg import Odometry, Path
from scipy.spatial.distance import pdist

from test.ros.client import poses_of
from xstar_ros.ros import qos
from xstar_ros.ros.geometry import pose_message, stamp_message

PERIOD = 0.1
STEP = 0.05  # metres per report
#: A robot covers the last part of each leg at once, so that one report is the first at the point.
LEAP = 0.3


class LiveRobots:
    """They report in turn, evenly spread over each period.

    A latency runs from the first report at a point until the cleared path's start moves on.
    """

    def __init__(self, graph, names, poses):
        self._graph = graph
        self._places = np.array(poses)[:, :2]
        self._ahead = [[] for _ in names]
        self._origins, self._reported = {}, {}
        self._publishers = [
            graph.publisher(Odometry, f"/{name}/odom", qos.SENSOR) for name in names
        ]
        self._message = Odometry()
        for robot, name in enumerate(names):
            topic = f"/xstar/{name}/cleared_path"
            qos.subscribe(graph.node, Path, topic, partial(self._on_path, robot), qos.LATCHED)
        self.latencies = []
        self.closest = math.inf

    def drive(self, seconds):
        count, began = len(self._places), time.perf_counter()
        for report in range(round(seconds / PERIOD) * count):
            self._graph.spin(began + report * PERIOD / count - time.perf_counter())
            self._report(report % count)
            if report % count == 0:
                self.closest = min(self.closest, pdist(self._places).min())

    def _report(self, robot):
        place, ahead = self._places[robot], self._ahead[robot]
        if ahead and (left := math.dist(place, ahead[0])) > LEAP:
            place += (ahead[0] - place) * STEP / left
        elif ahead:
            place[:] = ahead.pop(0)
            # The planner counts the end of a tiny leg as reached before it is reported.
            if math.dist(place, self._origins[robot]) > LEAP:
                self._reported.setdefault(robot, time.perf_counter())
        self._message.header.stamp = stamp_message(time.time_ns())
        self._message.pose.pose = pose_message(*place)
        self._publishers[robot].publish(self._message)

    def _on_path(self, robot, path):
        points, place = poses_of(path)[:, :2], self._places[robot]
        if len(points) and tuple(points[0]) != self._origins.get(robot):
            self._origins[robot] = tuple(points[0])
            if robot in self._reported:
                self.latencies.append(time.perf_counter() - self._reported.pop(robot))
        # The robot is on the leg that it makes the least detour from.
        distances = np.hypot(*(points - place).T)
        detours = distances[:-1] + distances[1:] - np.hypot(*np.diff(points, axis=0).T)
        rest = points[1 + detours.argmin() :] if len(detours) else points
        self._ahead[robot] = [point for point in rest if math.dist(point, place) > 1e-6]
