"""Ties clearance to planning: which events call for a new plan, and who takes part in it."""

from collections.abc import Sequence

from xstar_ros.fleet.driving.clearance import Clearance
from xstar_ros.fleet.driving.faults import Fault, fault_of
from xstar_ros.fleet.driving.replanning import Replanner
from xstar_ros.fleet.driving.roads import Roads
from xstar_ros.fleet.driving.sighting import Sighting
from xstar_ros.fleet.goals import Goals
from xstar_ros.fleet.output import Output
from xstar_ros.fleet.searcher import Searcher
from xstar_ros.fleet.settings import Settings

_OBSTRUCTED = Fault("it waits: another robot stands too near its way", False)


class Supervisor:
    """Runs the fleet on one set of lanes."""

    def __init__(
        self,
        names: Sequence[str],
        roads: Roads,
        sightings: Sequence[Sighting],
        goals: Goals,
        searcher: Searcher,
        now: float,
    ) -> None:
        self.clearance = Clearance(roads, sightings, now)
        self.replanner = Replanner(names, goals, searcher, self.clearance)
        self.faults: dict[int, Fault] = {}
        self.halted = set(range(len(names)))
        """The robots that planning waits for, until they are seen to stop."""
        self.arrived: set[int] = set()
        self._goals = goals
        self._absent: set[int] = set()
        self._recalls = 0
        self._stirred_at, self._resting = now, True
        self._extend = False

    def has_recalls(self) -> bool:
        return self._recalls != self.clearance.recalls

    def review(self, settings: Settings, now: float) -> bool:
        """Look at every robot for faults. True if the status may have changed."""
        tracks, replanner = self.clearance.tracks, self.replanner
        faults = {r: f for r, track in enumerate(tracks) if (f := fault_of(track, settings, now))}
        if not replanner.broken and now - self._stirred_at >= settings.reroute_after:
            faults = dict.fromkeys(self._obstructed(), _OBSTRUCTED) | faults
        absent = {robot for robot, fault in faults.items() if fault.lasting}
        unrooted = {robot for robot, track in enumerate(tracks) if track.origin is None}
        halted = (unrooted - absent) | self.clearance.unknown
        changed = (faults, halted) != (self.faults, self.halted)
        self.clearance.touched |= faults.keys() ^ self.faults.keys()
        self.faults, self.halted, self._extend = faults, halted, True
        if absent != self._absent or self.has_recalls():
            self._absent, self._recalls, changed = absent, self.clearance.recalls, True
            replanner.forget_homes(unrooted)
            replanner.break_plan()
        if any(track.legs for robot, track in enumerate(tracks) if robot not in absent):
            self._stirred_at, self._resting = now, False
        elif not self._resting and now - self._stirred_at >= settings.settle_time:
            self._resting = True
            if self._goals.current.keys() - self.arrived:  # at rest, more may be possible
                replanner.reconsider()
        return changed

    def advance(
        self, settings: Settings, may_request: bool, now: float, wall: float, out: Output
    ) -> bool:
        """Take plans, ask for plans, and clear. True if the status may have changed."""
        replanner, options = self.replanner, settings.options
        adopted = replanner.adopted
        changed = replanner.collect(options, wall)
        if replanner.adopted != adopted:
            self.clearance.touched.update(range(len(self.clearance.tracks)))
        may_request &= not self.halted
        if may_request and replanner.adopted == adopted:  # a new plan gets its turn to clear first
            changed |= replanner.request(self._absent, options, wall, out)
        plan = replanner.itinerary
        if plan and (self._extend or self.clearance.touched) and not replanner.holding(wall):
            self._extend = False
            self.clearance.extend(plan, settings, now)
        if may_request:
            changed |= replanner.request(self._absent, options, wall, out)
        if changed:
            for robot in list(self.arrived):
                self.note_arrival(robot)
        return replanner.improve(options, wall, out) or changed

    def take_touched(self) -> set[int]:
        """The robots whose stretch or standing may have changed since the last call."""
        touched, self.clearance.touched = self.clearance.touched, set()
        return touched

    def note_arrival(self, robot: int) -> bool:
        """Bring `arrived` up to date for one robot. True if it changed."""
        track, plan = self.clearance.tracks[robot], self.replanner.itinerary
        berth = plan.berths.get(robot) if plan is not None else None
        there = (
            berth is not None
            and berth.is_goal
            and berth.pose == self._goals.current.get(robot)
            and not (track.legs or track.adrift)
            and track.origin == berth.end
            and (plan is None or plan.next_leg(robot) is None)
        )
        if there == (robot in self.arrived):
            return False
        self.arrived ^= {robot}
        return True

    def set_roads(self, roads: Roads, now: float) -> None:
        """Take a new map with the same lanes."""
        self.clearance.set_roads(roads, now)
        self.replanner.fit_map()

    def replan(self, now: float) -> None:
        """Plan afresh, taking the robots that are at fault from wherever they stop."""
        for robot in self.faults:
            self.clearance.halt(robot, now)
        self.replanner.reconsider()

    def stop_all(self, now: float) -> None:
        for robot in range(len(self.clearance.tracks)):
            self.clearance.halt(robot, now)
        self.replanner.drop_plan()

    def _obstructed(self) -> list[int]:
        plan, claims = self.replanner.itinerary, self.clearance.claims
        legs = {} if plan is None else {robot: plan.next_leg(robot) for robot in plan.cells}
        return [robot for robot, leg in legs.items() if leg and claims.obstruct(robot, leg.capsule)]
