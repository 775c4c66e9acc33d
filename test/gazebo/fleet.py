"""The real planner and followers, with their default parameters, driving Gazebo's robots."""

import math
from contextlib import contextmanager
from itertools import chain, combinations

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseArray

from xstar_ros.control.kinematics import wrap
from xstar_ros.formats.nav2 import read_nav2_map
from xstar_ros.formats.robots import profile_parameters, read_robots
from xstar_ros.ros.geometry import pose_message
from xstar_ros.world.settings import LatticeSettings

from ..ros.harness import ros_graph
from ..world.promise import wall_distance
from .lockstep import Lockstep
from .simulator import simulator

#: Simulated seconds.
TIME_LIMIT = 200.0


class Fleet:
    """It has been sent its goals. `frames` holds the time and the true poses of every tick."""

    def __init__(self, graph, gazebo, map_file, robots):
        self.gazebo, self.frames = gazebo, []
        self._occupancy, self._robots = read_nav2_map(map_file), robots
        self._reports = graph.listen(DiagnosticArray, "/xstar/robots")
        self._lockstep = Lockstep(graph, gazebo)
        goals = PoseArray(poses=[pose_message(*robot.goal) for robot in robots])
        graph.publisher(PoseArray, "/xstar/goals").publish(goals)

    def tick(self, held=()):
        self._lockstep.tick(held)
        self.frames.append((self.gazebo.time, self.gazebo.poses))
        assert self.gazebo.time < TIME_LIMIT, self._account()

    def drive(self, meddle=lambda: None):
        """Until all have arrived, or something has touched. `meddle` may name robots to hold."""
        while not (self.gazebo.contacts or self._arrived()):
            self.tick(meddle() or ())

    def check_arrival(self):
        """Every robot truly stands at its goal and stays there, and nothing has touched."""
        took = self.gazebo.time - self.frames[0][0]
        for _ in range(20):
            self.tick()
        assert not self.gazebo.contacts, self._account()
        ends = [(self.gazebo.poses[robot.name], robot.goal) for robot in self._robots]
        miss = max(math.dist(pose[:2], goal[:2]) for pose, goal in ends)
        assert miss < 0.1, self._account()
        assert max(abs(wrap(pose[2] - goal.yaw)) for pose, goal in ends) < 0.1, self._account()
        between, to_wall = self._gaps()
        assert min(between, to_wall) > 0, "solids overlap, and no sensor has felt it"
        print(
            f"\nArrived in {took:.0f} s, within {miss:.3f} m. "
            f"Narrowest gap: {between:.3f} m between robots, {to_wall:.3f} m to a wall."
        )

    def _states(self):
        return {
            robot.name: (next(v.value for v in robot.values if v.key == "state"), robot.message)
            for report in self._reports[-1:]
            for robot in report.status
        }

    def _arrived(self):
        return {state for state, _ in self._states().values()} == {"arrived"}

    def _account(self):
        return f"at {self.gazebo.time} s: {self._states()}, {self.gazebo.poses}"

    def _gaps(self):
        radii = {r.name: r.profile.radius or LatticeSettings.robot_radius for r in self._robots}
        between = (
            math.dist(poses[a][:2], poses[b][:2]) - radii[a] - radii[b]
            for _, poses in self.frames
            for a, b in combinations(radii, 2)
        )
        places = {
            (name, round(x, 3), round(y, 3))
            for _, poses in self.frames
            for name, (x, y, _) in poses.items()
        }
        to_wall = (wall_distance(self._occupancy, at, within=0.6) - radii[n] for n, *at in places)
        return min(between, default=math.inf), min(to_wall)


@contextmanager
def running_fleet(map_file, robots_file, zones_file="", cleared=True, **world):
    """A `Fleet`. Unless `cleared`, followers drive their whole paths at once."""
    robots = read_robots(robots_file)
    names = [robot.name for robot in robots]
    remaps = [("-r", f"/xstar/{name}/cleared_path:=/xstar/{name}/path") for name in names]
    with ros_graph() as graph:
        site = {"zones_file": str(zones_file), **profile_parameters(robots)}
        graph.start("planner", robots=names, execute=cleared, use_sim_time=True, **site)
        graph.start("map_publisher", map=str(map_file))
        graph.start(
            "demo.robots",
            *([] if cleared else chain(*remaps)),
            robots_file=str(robots_file),
            simulator=False,
            cmd_vel_type="twist_stamped",
            use_sim_time=True,
        )
        with simulator(graph.folder, map_file, robots_file, **world) as gazebo:
            yield Fleet(graph, gazebo, map_file, robots)
