"""What planning only and executing have in common."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xstar_ros.fleet.goals import Goals
from xstar_ros.fleet.maps import Maps
from xstar_ros.fleet.output import NO_POSES, Output, Paths, Poses, State, Status
from xstar_ros.fleet.searcher import Searcher
from xstar_ros.fleet.settings import Settings
from xstar_ros.world.pose import Pose

PUBLISH_PERIOD = 0.2  # wall-clock seconds between the later plans of one request
NO_USABLE_GOAL = "no robot has a goal that it can reach"
_NAMES_SHOWN = 8


class Figures(NamedTuple):
    """How good a plan is, in lattice steps."""

    cost: int
    lower_bound: int
    elapsed: float


class Mode(ABC):
    """Turns the fleet's inputs into its outputs."""

    def __init__(self, names: Sequence[str], settings: Settings, maps: Maps, goals: Goals) -> None:
        self.names, self.settings, self.maps, self.goals = names, settings, maps, goals
        self.poses: list[Pose | None] = [None] * len(names)
        self.paths: Sequence[Poses] = [NO_POSES] * len(names)
        self.searcher = Searcher()
        self.changed = True
        """Whether the status may differ from the last one published."""
        self.plans = 0
        self._stamp_ns = 0
        self.published = False
        self._published_at = -math.inf

    @abstractmethod
    def set_pose(self, robot: int, pose: Pose, stamp: float) -> None: ...

    @abstractmethod
    def replan(self) -> None: ...

    @abstractmethod
    def cancel(self) -> None: ...

    @abstractmethod
    def update(self, now: float, wall: float, out: Output) -> None: ...

    @abstractmethod
    def status(self) -> Status: ...

    def forget_poses(self) -> None:
        self.poses = [None] * len(self.names)

    def stretches(self) -> list[Poses]:
        return [NO_POSES] * len(self.names)

    def may_publish(self, wall: float) -> bool:
        return wall - self._published_at >= PUBLISH_PERIOD

    def publish(
        self, poses: Sequence[Poses], times: Sequence[NDArray[np.float64]], now: float, wall: float
    ) -> Paths:
        self.plans += 1
        self.published, self._published_at = True, wall
        return self._stamped(poses, times, now)

    def withdraw(self, now: float, out: Output) -> None:
        """Empty every path, if a plan is out."""
        if self.published:
            self.published = False
            count = len(self.names)
            out.paths = self._stamped([NO_POSES] * count, [np.empty(0)] * count, now)

    def missing(self) -> list[str]:
        """The inputs that are still to come."""
        if self.maps.occupancy is None:
            return ["a map"]
        wanted = []
        if self.maps.lattice is None:
            wanted.append("the lattice to be built" if self.maps.building else "a usable map")
        if unseen := [robot for robot, pose in enumerate(self.poses) if pose is None]:
            wanted.append(f"the pose of {self.listed(unseen)}")
        if not self.goals.given:
            wanted.append("a goal")
        return wanted

    def report(self, figures: Figures, problems: Mapping[int, str], warning: bool) -> Status:
        """The status while a plan is in force."""
        cost, lower_bound, elapsed = figures
        bound = 1.0 if cost == lower_bound else cost / lower_bound if lower_bound else math.inf
        if cost == lower_bound:
            message = f"the plan is optimal, at {cost} steps"
        else:
            message = f"the plan costs {cost} steps, at most {bound:.3f} times the optimum"
            message += "" if self.searcher.job is None else ", and the search goes on"
        return Status(
            "optimal" if cost == lower_bound else "feasible",
            message,
            self.plans,
            cost,
            lower_bound,
            bound,
            elapsed,
            self.named(problems),
            warning=warning,
        )

    def report_no_plan(self, state: State, message: str, problems: Mapping[int, str]) -> Status:
        warning = state == "failed" or bool(problems)
        return Status(state, message, self.plans, problems=self.named(problems), warning=warning)

    def listed(self, robots: Iterable[int]) -> str:
        names = [self.names[robot] for robot in robots]
        more = len(names) - _NAMES_SHOWN
        return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")

    def named(self, problems: Mapping[int, str]) -> dict[str, str]:
        return {self.names[robot]: text for robot, text in problems.items()}

    def _stamped(
        self, poses: Sequence[Poses], times: Sequence[NDArray[np.float64]], now: float
    ) -> Paths:
        start_ns = round(now * 1e9)
        self._stamp_ns = max(start_ns, self._stamp_ns + 1000)
        self.paths, self.changed = poses, True
        return Paths(self._stamp_ns, poses, times, start_ns)


def short_of_goal(offset: float) -> str:
    return f"ends at the nearest lattice point, {offset:.2f} m from its goal"
