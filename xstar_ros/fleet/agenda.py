"""Which robots an update looks at, so that the work follows what changes, not the fleet's size.

Passing over a robot's poses is as safe as losing them: its reservation only shrinks later.
"""

import math
from collections.abc import Collection, Iterable

from xstar_ros.fleet.robot import Robot, Robots
from xstar_ros.fleet.routing.costs import patience
from xstar_ros.fleet.settings import Settings
from xstar_ros.world.capsule import Capsule

_TICK = 0.09  # seconds after which a robot that is due is looked at, even without a new pose
_LONGEST_REST = 0.5  # seconds
_RESERVE = 1.3  # seconds of driving left on a stretch, below which every pose counts


class Agenda:
    def __init__(self, robots: Robots) -> None:
        self._robots = robots
        self._least = 0.0
        """Seconds between two looks at a robot that is well. Only a large fleet has any."""

    def awaited(self, now: float) -> list[str]:
        """Those whose next poses are of use."""
        before = now - self._least
        robots = self._robots.items()
        return [n for n, r in robots if r.due_at <= now or r.localisation.seen_at <= before]

    def notice(self, robot: Robot, point: complex) -> None:
        """A robot is due if a pose shows it off its place, or off the leg that it was on."""
        stretch, seen = robot.stretch, robot.localisation
        if robot.due_at <= (soonest := seen.seen_at + self._least) or stretch.origin is None:
            return
        leg = stretch.legs[0] if stretch.legs else Capsule(seen.point, seen.point, 0.0)
        has_passed = ((point - leg.end) * (leg.end - leg.start).conjugate()).real > 0
        if has_passed or leg.distance(point) > robot.widths.tolerance / 4:
            robot.due_at = soonest

    def wake(self, names: Iterable[str]) -> None:
        for name in names:
            if robot := self._robots.get(name):
                robot.due_at = -math.inf

    def take(self, reported: Collection[str], now: float) -> Robots:
        """Those to look at now. Some have `reported` a pose."""
        return {
            name: robot
            for name, robot in self._robots.items()
            if robot.due_at <= now
            and (
                name in reported
                or robot.offer
                or robot.due_at == -math.inf
                or now - robot.looked_at >= _TICK
            )
        }

    def renew(self, looked_at: Robots, settings: Settings, now: float) -> None:
        """Say when these are due again. So is whoever is about to hold one of them up."""
        most = min(settings.pose_timeout / 2, _LONGEST_REST)
        self._least = least = min(_TICK * (patience(len(self._robots)) - 1), most)
        for robot in looked_at.values():
            is_well = robot.stretch.on_course and not (robot.fault or robot.offer)
            rest = min(max(least, self._rest(robot)), most) if is_well else 0.0
            robot.looked_at, robot.due_at = now, max(now, robot.localisation.seen_at + rest)
        for robot in looked_at.values():
            if robot.waiting_for and robot.due_at <= now + least:
                for other in filter(None, map(self._robots.get, robot.waiting_for)):
                    other.due_at = min(other.due_at, robot.due_at)

    def _rest(self, robot: Robot) -> float:
        """For how long nothing depends on where exactly it is."""
        if robot.stretch.legs:
            spare = robot.stretch.length - max(robot.braking, _RESERVE * robot.top_speed)
            return min(spare, 2 * robot.widths.tolerance) / robot.top_speed
        others = filter(None, map(self._robots.get, robot.waiting_for))
        stands = robot.waiting_for or robot.state in ("idle", "arrived", "queued")
        return math.inf if stands and not any(other.stretch.legs for other in others) else 0.0
