"""What previewing and executing have in common."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection

import numpy as np

from xstar_ros.fleet.goals.offers import Goals
from xstar_ros.fleet.jobs import Result
from xstar_ros.fleet.localisation import Localisation
from xstar_ros.fleet.maps import Maps
from xstar_ros.fleet.output import NO_POSES, Output, Paths, Poses, Timed
from xstar_ros.fleet.reporting.status import RobotStatus, Status, listed
from xstar_ros.fleet.robot import Robot, Robots
from xstar_ros.fleet.searcher import Searcher
from xstar_ros.fleet.settings import Settings
from xstar_ros.planning.search import WindowView
from xstar_ros.world.pose import Pose

PUBLISH_PERIOD = 0.2  # wall-clock seconds between the later plans of one request


class Mode(ABC):
    """Turns the fleet's inputs into its outputs."""

    def __init__(self, robots: Robots, settings: Settings, maps: Maps, goals: Goals) -> None:
        self.robots, self.settings, self.maps, self.goals = robots, settings, maps, goals
        self.searcher = Searcher()
        self.paths: Paths | None = None
        """The plan that is out."""
        self.plans = 0
        self.published_at = -math.inf
        self.changed = robots
        """The robots whose reports the last update may have changed."""
        self.overloaded, self.watched = False, True
        self._stamp_ns = 0

    @abstractmethod
    def set_pose(self, robot: Robot, pose: Pose, stamp: float) -> None: ...

    @abstractmethod
    def replan(self) -> None: ...

    @abstractmethod
    def stop(self, robots: Collection[Robot]) -> None:
        """These robots have lost their goals."""

    @abstractmethod
    def remove(self, robot: Robot) -> None:
        """This robot is about to leave the fleet."""

    @abstractmethod
    def update(self, now: float, wall: float, out: Output) -> None: ...

    @abstractmethod
    def status(self) -> Status: ...

    @abstractmethod
    def robot_status(self, robot: Robot) -> RobotStatus: ...

    def awaited(self, now: float) -> Collection[str]:
        return self.robots

    def deliver(self, result: Result) -> None:
        self.searcher.deliver(result)

    def close(self) -> None:
        """Cancel its jobs."""
        self.searcher.stop()

    def forget_poses(self) -> None:
        for robot in self.robots.values():
            robot.localisation = Localisation()

    def show_robots_to_maps(self, robots: Robots, now: float) -> None:
        """So that their marks are erased, and those inside a keep-out zone get a way out."""
        trips = {
            name: (robot.localisation.point, goal.point if (goal := robot.wanted) else None)
            for name, robot in robots.items()
            if robot.localisation.pose
        }
        self.maps.set_robots(trips, now)

    def stretch(self, name: str) -> Poses:
        return NO_POSES

    def windows(self) -> list[WindowView]:
        return [] if self.searcher.job is None else self.searcher.job.windows()

    def publish(self, paths: Callable[[], Timed], now: float, wall: float, out: Output) -> None:
        self.plans, self.published_at = self.plans + 1, wall
        self.paths = out.paths = self._stamped(paths, now)

    def withdraw(self, now: float, out: Output) -> None:
        """Empty every path, if a plan is out."""
        if self.paths is not None:
            empty = dict.fromkeys(self.robots, (np.empty(0), NO_POSES))
            self.paths, out.paths = None, self._stamped(lambda: empty, now)

    def missing(self, needed: Collection[str]) -> list[str]:
        """The inputs that are still to come, where the poses of some robots are `needed`."""
        if self.maps.occupancy is None:
            return ["a map"]
        wanted = []
        if self.maps.lattice is None:
            wanted.append("the lattice to be built" if self.maps.building else "a usable map")
        if unseen := [name for name in needed if self.robots[name].localisation.pose is None]:
            wanted.append(f"the pose of {listed(unseen)}")
        if not self.goals.given:
            wanted.append("a goal")
        return wanted

    def _stamped(self, paths: Callable[[], Timed], now: float) -> Paths:
        start_ns = round(now * 1e9)
        self._stamp_ns = max(start_ns, self._stamp_ns + 1000)
        return Paths(self._stamp_ns, start_ns, paths)
