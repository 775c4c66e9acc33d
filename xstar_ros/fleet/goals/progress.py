"""Where each robot stands with its goal: its state, its waiting, its arrival and its dwell."""

import math

from xstar_ros.fleet.coordinator import Coordinator
from xstar_ros.fleet.robot import Goal, Robot, RobotState

_TURNED = 0.05  # radians from the goal's heading at which the last turn is done
_NEARLY_TURNED = 0.35  # or from which, once the robot has stopped turning
_STOPPED = 1.0  # seconds
_TURNING_TIME = 6.0  # seconds after which a robot that does not turn may be moved on
_STEPPING = 5.0  # seconds between two steps of a robot that gets on
_GREETING = 0.7  # seconds of the least dwell, so that an arrival is heard


def note_progress(
    robot: Robot,
    coordinator: Coordinator | None,
    paused: bool,
    dwell: float,
    now: float,
) -> None:
    goal, state = _stands_at(robot, coordinator), _state(robot, coordinator, paused)
    passed = min(now - robot.looked_at, 1.0)
    robot.at_goal, stretch, ends = goal is not None, robot.stretch, now + max(dwell, _GREETING)
    if goal is not None:
        turned = _has_turned(robot, goal)
        if state == "waiting":
            stays = robot.state == "arrived" and goal.reached_at is not None
            state = "arrived" if turned or stays else "driving"
        if goal.reached_at is None or (state == "arrived" and not goal.announced):
            robot.dwells_until, goal.announced = ends, state == "arrived"
        if goal.reached_at is None and (turned or now - stretch.advanced_at > _TURNING_TIME):
            goal.reached_at = now
    gets_on = robot.state == "driving" and stretch.cleared_at < stretch.advanced_at == now
    if gets_on:  # One step alone may be a jump of its pose.
        gets_on, robot.stepped_at = now - robot.stepped_at < _STEPPING, now
    robot.state, robot.dwells_until = state, min(robot.dwells_until, ends)
    robot.waited = 0.0 if gets_on or state in ("idle", "arrived") else robot.waited + passed
    if robot.goal and state == "waiting":
        robot.goal.waited += passed


def _state(robot: Robot, coordinator: Coordinator | None, paused: bool) -> RobotState:
    """A robot that stands at its goal comes out as waiting."""
    goal = robot.goal
    if robot.localisation.pose is None:
        return "absent"
    if robot.held or paused:
        return "held"
    if robot.fault or (goal and coordinator and robot.name in coordinator.participants.boxed_in):
        return "fault"
    if robot.offer:
        return "driving" if robot.stretch.legs else "waiting"
    if goal is None:
        return "idle"
    takes_part = coordinator is not None and robot.name in coordinator.graph
    if takes_part and (goal.cut_off or goal.taken_by) and not goal.unsolved:
        return "queued"
    return "driving" if robot.stretch.legs else "waiting"


def _stands_at(robot: Robot, coordinator: Coordinator | None) -> Goal | None:
    """Its newest goal, if it stands there."""
    if robot.stretch.legs or robot.committed or robot.offer or robot.stretch.adrift:
        return None
    if robot.stretch.off_since is not None and robot.state != "arrived":  # else a jump is excused
        return None
    if coordinator is None or coordinator.graph.arrival.get(robot.name, 1):
        return None
    goal = coordinator.places.goal_of(robot.name)
    if goal is None or goal is not robot.goal:
        return None
    return goal if coordinator.places.is_parked(robot) else None


def _has_turned(robot: Robot, goal: Goal) -> bool:
    seen = robot.localisation
    error = abs(math.remainder(seen.yaw - goal.pose.yaw, math.tau))
    return error <= _TURNED or (error <= _NEARLY_TURNED and seen.stood_for() >= _STOPPED)
