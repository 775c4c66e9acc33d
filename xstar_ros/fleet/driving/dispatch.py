"""Sends each robot its stretch, again and again where it may not have been heard."""

import cmath
import math

from xstar_ros.fleet.driving.claims import Point
from xstar_ros.fleet.driving.forecast import as_poses
from xstar_ros.fleet.driving.itinerary import Itinerary
from xstar_ros.fleet.driving.track import Track
from xstar_ros.fleet.output import NO_POSES, Output, Poses

_RECALL_PERIOD = 0.09  # seconds between repeats of a recall
_REMINDER_PERIOD = 0.5  # and of a stretch, to a robot that stands


class Dispatch:
    """The stretches as last sent. It starts by telling every robot to stop."""

    def __init__(self, count: int) -> None:
        self.sent: list[Poses] = [NO_POSES] * count
        self._contents: list[tuple[list[Point], float]] = [([], 0.0)] * count
        self._sent_at = [-math.inf] * count

    def send(
        self, robot: int, track: Track, plan: Itinerary | None, now: float, out: Output
    ) -> None:
        """Send the robot's stretch if it has changed."""
        berth = plan.berths.get(robot) if plan is not None else None
        engaged = track.legs or len(self.sent[robot]) or (berth is not None and berth.is_goal)
        points, yaw = [], 0.0
        if track.origin is not None and not track.adrift and engaged:
            points = [track.origin, *(leg.capsule.end for leg in track.legs)]
            yaw = self._last_yaw(robot, track, plan)
        if (points, yaw) != self._contents[robot]:
            self._contents[robot] = points, yaw
            self.sent[robot] = out.cleared[robot] = as_poses(points, yaw) if points else NO_POSES
            self._sent_at[robot] = now

    def repeat(self, robot: int, track: Track | None, now: float, out: Output) -> None:
        """Send the stretch again if the robot shows no sign of having it."""
        period = math.inf
        if track is None or not track.on_course:
            period = _RECALL_PERIOD
        elif (track.legs or track.short_of) and track.sighting.stood_for() >= _REMINDER_PERIOD:
            period = _REMINDER_PERIOD
        if not 0 <= now - self._sent_at[robot] < period:
            out.cleared[robot], self._sent_at[robot] = self.sent[robot], now

    def _last_yaw(self, robot: int, track: Track, plan: Itinerary | None) -> float:
        """Towards the next move, so that the robot turns while it waits; else the goal's."""
        if plan is None or robot not in plan.cells:
            return self._contents[robot][1] if len(self.sent[robot]) else track.sighting.yaw
        leg = plan.next_leg(robot)
        if leg is not None and abs(leg.capsule.end - leg.capsule.start) > track.widths.snap:
            return cmath.phase(leg.capsule.end - leg.capsule.start)
        return plan.berths[robot].pose.yaw
