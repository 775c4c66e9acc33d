"""When to give Nav2's controller a path, and when to stop it. No ROS; time is an argument."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

from xstar_ros.ros.nav2_follower.route import ahead, controller_path
from xstar_ros.world.pose import Pose

#: Seconds before a path that failed is sent again.
RETRY_AFTER = 0.5
#: Seconds without feedback after which a goal is lost, as when its server has restarted.
SILENCE = 2.0
#: Seconds after its last feedback for which another client's goal counts as running.
RIVAL_SILENCE = 1.0
#: Metres. A longer stretch is corrupt, and would take minutes to fill with poses.
LONGEST = 10_000.0

_COLLISION = "if the way is clear, check the localisation or raise the planner's safety_margin"
_RIVAL = (
    "Nav2's own navigator, or another client of follow_path, drives the robot outside the fleet: "
    "cancel that goal, and send it to the planner"
)
#: What to look at, by the name of a `FollowPath` error code.
ADVICE = {
    "NO_VALID_CONTROL": _COLLISION,
    "PATIENCE_EXCEEDED": _COLLISION,
    "INVALID_CONTROLLER": "set controller_id to one of its controller_plugins",
    "TF_ERROR": "check its TF tree and transform_tolerance",
    "FAILED_TO_MAKE_PROGRESS": "check that cmd_vel reaches the base (enable_stamped_cmd_vel)",
    "CONTROLLER_TIMED_OUT": "check the sensors of its local costmap",
    "UNKNOWN": "see its log; with several checkers, set goal_checker_id and progress_checker_id",
}


@dataclass(frozen=True)
class RelaySettings:
    """The node's parameters of the same names."""

    position_tolerance: float = 0.1
    max_deviation: float = 0.3
    pose_timeout: float = 1.0


class State(Enum):
    """What has become of the newest goal."""

    STOPPED = auto()  # There is none, or it is being cancelled.
    RUNNING = auto()
    SUCCEEDED = auto()
    FAILED = auto()


class Decision(NamedTuple):
    """A path to send as goal number `Relay.goal`, and a sentence for the user. Either may lack."""

    path: Sequence[Pose] = ()
    problem: str = ""


class Relay:
    """Keeps a controller server on the newest stretch for as long as the robot may drive it.

    Goals are numbered. A new one replaces the running one without a stop, which the server reports
    as an abort, so only news of the newest counts. While `stopped`, every goal must be cancelled.
    """

    def __init__(self, settings: RelaySettings) -> None:
        self.goal = 0
        self._settings = settings
        self._stretch: Sequence[Pose] = ()
        self._sent: Sequence[Pose] = ()
        self._seen: tuple[complex, float] | None = None
        self._state, self._since = State.STOPPED, 0.0
        self._problem = ""
        self._rival_at = -math.inf

    @property
    def stopped(self) -> bool:
        return self._state is State.STOPPED

    def follow(self, stretch: Sequence[Pose]) -> None:
        """Take a new stretch. An empty one stops the robot, as does one that raises ValueError."""
        self._stretch = ()
        if not all(pose.is_finite() for pose in stretch):
            raise ValueError("it holds a pose that is not finite")
        if sum(math.dist(a[:2], b[:2]) for a, b in pairwise(stretch)) > LONGEST:
            raise ValueError(f"it is longer than {LONGEST:.0f} m")
        self._stretch = stretch

    def observe(self, pose: Pose, stamp: float) -> None:
        self._seen = complex(pose.x, pose.y), stamp

    def forget_pose(self) -> None:
        self._seen = None

    def on_feedback(self, now: float) -> None:
        """The controller is at work, on the newest goal or on one that it is about to drop."""
        self._enter(self.goal, State.RUNNING, now)

    def on_rival(self, now: float) -> None:
        """The controller is at work for another client. To take turns would jerk the robot."""
        self._rival_at = now

    def on_rejected(self, goal: int, now: float) -> None:
        problem = "Nav2's controller server rejects paths: activate it"
        self._enter(goal, State.FAILED, now, problem)

    def on_aborted(self, goal: int, now: float, error: str = "") -> None:
        """`error` names the result's code. There is none on Humble, or for a replaced goal."""
        advice = ADVICE.get(error, "see its log")
        problem = f"Nav2's controller gave up{f' with {error}' if error else ''}: {advice}"
        self._enter(goal, State.FAILED, now, problem)

    def on_succeeded(self, goal: int, now: float) -> None:
        gap, tolerance = self._gap(), self._settings.position_tolerance
        problem = (
            f"Nav2's controller stops {gap:.2f} m from the end of its path: "
            f"lower its xy_goal_tolerance to less than {tolerance:g}"
        )
        self._enter(goal, State.SUCCEEDED, now, problem if gap > tolerance else "")

    def decide(self, now: float, server_ready: bool) -> Decision:
        """What to do now. Call it many times a second."""
        if abs(now - self._rival_at) < RIVAL_SILENCE:
            return self._stop(_RIVAL)
        if not self._stretch:
            return self._stop()
        if self._seen is None or abs(now - self._seen[1]) > self._settings.pose_timeout:
            return self._stop("no fresh pose: check pose_type, pose_timeout and use_sim_time")
        position = self._seen[0]
        points = ahead(self._stretch, position)
        if (deviation := abs(points[0] - position)) > self._settings.max_deviation:
            return self._stop(f"the robot is {deviation:.2f} m off its stretch (max_deviation)")
        if not server_ready:
            return self._stop("no controller server offers follow_path")
        problem, self._problem = self._problem, ""
        if not self._is_due(now):
            return Decision(problem=problem)
        if len(points) == 1 and deviation <= self._settings.position_tolerance:
            points = [position]  # Only turn: going back a few centimetres takes a whole circle.
        if self._state is State.RUNNING and abs(now - self._since) > SILENCE:
            problem = "Nav2's controller server has fallen silent"
        elif self._state is State.RUNNING:
            now = self._since  # New stretches must not hide a silence.
        self.goal += 1
        self._sent, self._state, self._since = self._stretch, State.RUNNING, now
        return Decision(controller_path(points, self._stretch[-1].yaw), problem)

    def _is_due(self, now: float) -> bool:
        waited = abs(now - self._since)  # The clock may have been reset.
        if self._state is State.STOPPED or self._sent != self._stretch:
            return True
        if self._state is State.RUNNING:
            return waited > SILENCE
        there = self._state is State.SUCCEEDED and self._gap() <= self._settings.position_tolerance
        return waited >= RETRY_AFTER and not there

    def _gap(self) -> float:
        """How far the robot is from the end of the stretch last sent."""
        if self._seen is None or not self._sent:
            return 0.0
        return abs(complex(*self._sent[-1][:2]) - self._seen[0])

    def _enter(self, goal: int, state: State, now: float, problem: str = "") -> None:
        if self._state is State.RUNNING and goal == self.goal:
            self._state, self._since, self._problem = state, now, problem

    def _stop(self, problem: str = "") -> Decision:
        self._state, self._problem = State.STOPPED, ""
        return Decision(problem=problem)
