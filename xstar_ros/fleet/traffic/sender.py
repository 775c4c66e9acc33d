"""Sends each robot its stretch, again and again where it may not have been heard."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xstar_ros.fleet.output import NO_POSES, Output, Poses
from xstar_ros.fleet.robot import Robot

_RECALL_PERIOD = 0.09  # seconds between repeats of a recall
_REMINDER_PERIOD = 0.5  # and of a stretch, to a robot that stands
_NOT_TURNED = 0.35  # radians from the last pose's heading, beyond any follower's tolerance


def as_poses(points: Sequence[complex], last_yaw: float) -> Poses:
    """Each point, headed for the next one that differs from it."""
    poses, yaw = [], last_yaw
    for point, following in zip(points[::-1], [points[-1], *points[:0:-1]], strict=True):
        if following != point:
            yaw = cmath.phase(following - point)
        poses.append((point.real, point.imag, yaw))
    return np.array(poses[::-1])


class _Sent(NamedTuple):
    outline: object
    poses: Poses
    at: float


_NOTHING = _Sent(None, NO_POSES, -math.inf)


class Sender:
    """The stretches as last sent. It starts by telling every robot to stop."""

    def __init__(self) -> None:
        self._sent: dict[str, _Sent] = {}
        self._limits: dict[str, float] = {}

    def __getitem__(self, name: str) -> Poses:
        return self._sent.get(name, _NOTHING).poses

    def forget(self, name: str) -> None:
        self._sent.pop(name, None)
        self._limits.pop(name, None)

    def send(self, robot: Robot, yaw: float | None, now: float, out: Output) -> None:
        """Send the stretch if it is new, or the robot shows no sign of having it.

        `yaw` is for the last pose. With None, a robot that has had no stretch is sent none, and
        nor is one that rests without a goal: its follower would return there if it were moved.
        """
        stretch, sent = robot.stretch, self._sent.get(robot.name, _NOTHING)
        if self._limits.get(robot.name) != robot.speed_limit:
            out.speed_limits[robot.name] = self._limits[robot.name] = robot.speed_limit
        moves = stretch.legs or robot.localisation.stood_for() < _REMINDER_PERIOD
        if yaw is None and len(sent.poses) and (robot.wanted or moves):
            yaw = float(sent.poses[-1, 2])
        outline = None
        if not stretch.adrift and yaw is not None:
            outline = stretch.origin, stretch.end, len(stretch.legs), yaw
        if outline != sent.outline:
            poses = NO_POSES
            if outline and stretch.origin is not None and yaw is not None:
                poses = as_poses([stretch.origin, *(leg.end for leg in stretch.legs)], yaw)
        elif 0 <= now - sent.at < _repeat_period(robot, sent.poses):
            return
        else:
            poses = sent.poses
        self._sent[robot.name], out.cleared[robot.name] = _Sent(outline, poses, now), poses


def _repeat_period(robot: Robot, sent: Poses) -> float:
    stretch, seen = robot.stretch, robot.localisation
    if stretch.recalled_at is not None or stretch.strayed:
        return _RECALL_PERIOD
    if seen.stood_for() < _REMINDER_PERIOD or not len(sent):
        return math.inf
    askew = abs(math.remainder(seen.yaw - sent[-1, 2], math.tau)) > _NOT_TURNED
    return _REMINDER_PERIOD if stretch.legs or stretch.offset or askew else math.inf
