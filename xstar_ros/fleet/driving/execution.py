"""Executing: stretches are cleared as poses come in, and planning goes on while robots move."""

import math
from collections.abc import Sequence
from dataclasses import replace

from xstar_ros.fleet.driving.claims import Widths
from xstar_ros.fleet.driving.dispatch import Dispatch
from xstar_ros.fleet.driving.forecast import forecast
from xstar_ros.fleet.driving.roads import Roads
from xstar_ros.fleet.driving.sighting import Sighting
from xstar_ros.fleet.driving.supervisor import Supervisor
from xstar_ros.fleet.goals import Goals
from xstar_ros.fleet.maps import Maps
from xstar_ros.fleet.mode import NO_USABLE_GOAL, Mode, short_of_goal
from xstar_ros.fleet.output import Output, Poses, Status
from xstar_ros.fleet.settings import Settings
from xstar_ros.world.pose import Pose

_REVIEW_PERIOD = 0.045  # seconds between looks at every robot; poses are acted on at once


class Execution(Mode):
    """Feeds poses and maps to a `Supervisor`, and publishes what it decides.

    When the lanes move or the clock is reset, it starts over as a restarted planner would.
    """

    def __init__(self, names: Sequence[str], settings: Settings, maps: Maps, goals: Goals) -> None:
        super().__init__(names, settings, maps, goals)
        self._inbox: dict[int, tuple[Pose, float]] = {}
        self._now = self._reviewed_at = -math.inf
        self._wander = Widths.of(settings.for_lattice()).tolerance / 2
        self.forget_poses()

    def set_pose(self, robot: int, pose: Pose, stamp: float) -> None:
        if math.isfinite(stamp) and (robot not in self._inbox or stamp >= self._inbox[robot][1]):
            self._inbox[robot] = pose, stamp

    def forget_poses(self) -> None:
        super().forget_poses()
        self._sightings = [Sighting() for _ in self.names]
        self._inbox.clear()
        self._start_over()

    def replan(self) -> None:
        if self._supervisor is not None:
            self._supervisor.replan(self._now)
            if not any(track.legs for track in self._supervisor.clearance.tracks):
                self.maps.refit_lanes()

    def cancel(self) -> None:
        self._cancelled = self.changed = True

    def stretches(self) -> list[Poses]:
        return list(self._dispatch.sent)

    def update(self, now: float, wall: float, out: Output) -> None:
        if now < self._now or (self._now == 0 and now > self.settings.pose_timeout):
            self.forget_poses()  # simulated time was reset, or has only now come in
        self._now = now
        new_map = self._take_lattice(now)
        supervisor = self._supervisor
        if supervisor is not None and self._cancelled:
            supervisor.stop_all(now)
        self._cancelled = False
        self._take_poses(now)
        review = now - self._reviewed_at >= _REVIEW_PERIOD
        if supervisor is not None:
            if review or supervisor.has_recalls():
                self.changed |= supervisor.review(self.settings, now)
            may_request = new_map or not self.maps.building
            self.changed |= supervisor.advance(self.settings, may_request, now, wall, out)
            for robot in supervisor.take_touched():
                track = supervisor.clearance.tracks[robot]
                self._dispatch.send(robot, track, supervisor.replanner.itinerary, now, out)
                self.changed |= supervisor.note_arrival(robot)
        if review:
            self._reviewed_at = now
            for robot in range(len(self.names)):
                known = None if supervisor is None else supervisor.clearance.tracks[robot]
                self._dispatch.repeat(robot, known, now, out)
        self._publish_plan(now, wall, out)

    def status(self) -> Status:
        supervisor, wanted = self._supervisor, self.missing()
        if supervisor is None:
            return self.report_no_plan("waiting", f"waiting for {' and '.join(wanted)}", {})
        replanner = supervisor.replanner
        problems = replanner.stranded | replanner.unsolved
        problems |= {r: str(fault) for r, fault in supervisor.faults.items() if self.poses[r]}
        if moving := [r for r in sorted(supervisor.halted) if self.poses[r]]:
            wanted.append(f"{self.listed(moving)} to be seen standing still")
        goals, asked = self.goals.current, self.goals.proposal()
        absent = {robot for robot, fault in supervisor.faults.items() if fault.lasting}
        planned = replanner.figures is not None and asked == goals
        if planned and goals and goals.keys() <= replanner.stranded.keys() | absent:
            status = self.report_no_plan("failed", NO_USABLE_GOAL, problems)
        elif planned and replanner.figures is not None:
            offsets = {r: short_of_goal(b.offset) for r, b in replanner.berths.items() if b.offset}
            status = self.report(replanner.figures, offsets | problems, bool(problems))
            if replanner.failure is not None:  # of the search for a better plan
                message = f"{status.message}; {replanner.failure}"
                status = replace(status, message=message, warning=True)
        elif wanted:
            status = self.report_no_plan("waiting", f"waiting for {' and '.join(wanted)}", problems)
        elif self.searcher.job is not None or self.goals.pending or replanner.due:
            status = self.report_no_plan("planning", "searching for a plan", problems)
        else:
            status = self.report_no_plan("failed", replanner.failure or NO_USABLE_GOAL, problems)
        if planned and replanner.unsolved:
            message = f"no plan was found for {self.listed(replanner.unsolved)}; the others go on"
            status = replace(status, state="failed", message=message)
        there = (r for r in sorted(supervisor.arrived) if asked.get(r) == goals.get(r))
        arrived = tuple(self.names[robot] for robot in there)
        if goals:
            count = f"{len(arrived)} of {len(asked)} arrived"
            status = replace(status, message=f"{status.message}; {count}")
        return replace(status, arrived=arrived)

    def _start_over(self) -> None:
        self.searcher.stop()
        self._supervisor: Supervisor | None = None
        self._dispatch = Dispatch(len(self.names))
        self._adopted, self._reviewed_at = 0, -math.inf
        self._cancelled, self.changed = False, True

    def _take_lattice(self, now: float) -> bool:
        """True if there is a new one."""
        lattice, supervisor = self.maps.lattice, self._supervisor
        if lattice is None or (supervisor and supervisor.clearance.roads.lattice is lattice):
            return False
        roads = Roads(lattice)
        if supervisor is not None and roads.continues(supervisor.clearance.roads):
            supervisor.set_roads(roads, now)
        else:
            self._start_over()
            self._wander = roads.widths.tolerance / 2
            self._supervisor = Supervisor(
                self.names, roads, self._sightings, self.goals, self.searcher, now
            )
        self.changed = True
        return True

    def _take_poses(self, now: float) -> None:
        settings = self.settings
        timeout = settings.pose_timeout
        wander = min(self._wander, settings.max_speed * settings.settle_time / 4)
        for robot, (pose, stamp) in self._inbox.items():
            if self._sightings[robot].take(pose, stamp, now, timeout, wander):
                self.changed |= self.poses[robot] is None
                self.poses[robot] = pose
                if self._supervisor is not None:
                    self._supervisor.clearance.observe(robot, self.settings, now)
        self._inbox.clear()

    def _publish_plan(self, now: float, wall: float, out: Output) -> None:
        supervisor = self._supervisor
        plan = None if supervisor is None else supervisor.replanner.itinerary
        if supervisor is None or plan is None or supervisor.replanner.broken:
            self.withdraw(now, out)
        elif self._adopted != supervisor.replanner.adopted and (
            not self.published or self.may_publish(wall)
        ):
            self._adopted = supervisor.replanner.adopted
            poses, times = forecast(supervisor.clearance.tracks, plan, self.settings.max_speed)
            out.paths = self.publish(poses, times, now, wall)
