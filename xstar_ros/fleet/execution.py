"""Executing: stretches are cleared as poses come in, and planning goes on while robots move."""

import cmath
import math
from collections.abc import Collection

from xstar_ros.fleet.agenda import Agenda
from xstar_ros.fleet.coordinator import Coordinator
from xstar_ros.fleet.goals.admission import refusal
from xstar_ros.fleet.goals.offers import Goals
from xstar_ros.fleet.goals.progress import note_progress
from xstar_ros.fleet.maps import Maps
from xstar_ros.fleet.mode import PUBLISH_PERIOD, Mode
from xstar_ros.fleet.output import Output, Poses
from xstar_ros.fleet.reporting.forecast import Forecast
from xstar_ros.fleet.reporting.notes import Notes
from xstar_ros.fleet.reporting.report import Report
from xstar_ros.fleet.reporting.status import RobotStatus, Status, listed
from xstar_ros.fleet.robot import Robot, Robots
from xstar_ros.fleet.routing.costs import Pace
from xstar_ros.fleet.settings import Settings
from xstar_ros.fleet.traffic.faults import fault_of
from xstar_ros.fleet.traffic.sender import Sender
from xstar_ros.fleet.traffic.stretch import Widths
from xstar_ros.planning.search import WindowView
from xstar_ros.world.clock import SteadyClock
from xstar_ros.world.lattice.lattice import Lattice
from xstar_ros.world.pose import Pose

_PERIOD_PER_MOVE = 5e-4  # seconds between two sets of paths, so that they take a tenth of the time
_UNHURRIED = 10  # times that, while nobody watches them or the planner is overloaded


class Execution(Mode):
    """Feeds poses, maps and goals to a `Coordinator`, and publishes what it decides.

    When the robots' size changes or the clock is reset, it starts over as a new planner would.
    """

    def __init__(self, robots: Robots, settings: Settings, maps: Maps, goals: Goals) -> None:
        super().__init__(robots, settings, maps, goals)
        self._paused = ""
        """If the fleet is paused: what the status says of that."""
        self._too_large: list[str] = []
        self._clock, self._restarted = SteadyClock(), ""
        self._inbox: dict[str, tuple[Pose, float]] = {}
        self._agenda = Agenda(robots)
        self._movable: set[str] = set()
        self._report, self._notes = Report(robots), Notes(robots, None, "", 0.0)
        self._recalled: set[str] = set()
        """The robots whose commitments are void, until they have entered the plan anew."""
        self._stopping: set[str] = set()
        self._anew = False
        self._fitted: object = None
        self.forget_poses()

    def set_pose(self, robot: Robot, pose: Pose, stamp: float) -> None:
        if math.isfinite(stamp) and stamp >= self._inbox.get(robot.name, (pose, stamp))[1]:
            self._inbox[robot.name] = pose, stamp
            self._agenda.notice(robot, complex(pose.x, pose.y))

    def awaited(self, now: float) -> list[str]:
        return self._agenda.awaited(max(now, self._clock.now))

    def forget_poses(self) -> None:
        super().forget_poses()
        self._inbox.clear()
        self._start_over()

    def replan(self) -> None:
        """Plan afresh, taking the robots that are at fault from wherever they stop."""
        self._stopping |= {name for name, robot in self.robots.items() if robot.fault}
        self._anew = True
        self._agenda.wake(self.robots)
        if self.coordinator is not None:
            self.coordinator.reconsider()
        if all(robot.at_rest for robot in self.robots.values()):
            self.maps.refit_lanes()

    def stop(self, robots: Collection[Robot]) -> None:
        self._stopping |= {robot.name for robot in robots}
        self._agenda.wake(self._stopping)

    def hold(self, robot: Robot, note: str) -> None:
        robot.held = note
        self._agenda.wake([robot.name])

    def pause(self, note: str) -> None:
        self._paused = note
        self._agenda.wake(self.robots)

    def remove(self, robot: Robot) -> None:
        self._inbox.pop(robot.name, None)
        self._sender.forget(robot.name)
        self._stopping.discard(robot.name)
        self._movable.discard(robot.name)
        self._report.forget(robot.name)
        if self.coordinator is not None:
            self.coordinator.remove(robot.name)

    def stretch(self, name: str) -> Poses:
        return self._sender[name]

    def windows(self) -> list[WindowView]:
        shown = self.coordinator.replanner.windows if self.coordinator else []
        return super().windows() + [window for until, window in shown if until > self._clock.now]

    def update(self, now: float, wall: float, out: Output) -> None:
        now = self._take_time(now)
        new_map = self._take_lattice(now)
        if self.maps.building and self.coordinator is not None:
            self._reopen_goals(self.coordinator)
        self.changed = due = self._agenda.take(self._inbox, now)
        self._take_poses(due, now)
        if (coordinator := self.coordinator) is not None:
            due |= {name: self.robots[name] for name in self._recalled if name in self.robots}
            self._find_faults(coordinator, due, now)
        self.show_robots_to_maps(due, now)
        if coordinator is not None:
            known = not coordinator.clearance.unknown
            judged = (new_map or not self.maps.building) and self._judge_goals(coordinator, known)
            if known:
                coordinator.place(self._movable, self._recalled, judged, now)
                if self._anew:
                    coordinator.start_afresh()
                coordinator.plan(not self.overloaded, self.settings, now, wall, out)
                self._recalled = coordinator.drive(due.values(), self.settings, now)
                self._anew, self._restarted = False, ""
        for robot in due.values():
            self._sender.send(robot, self._last_yaw(robot), now, out)
            note_progress(robot, coordinator, bool(self._paused), self.settings.dwell, now)
        self._agenda.renew(due, self.settings, now)
        self._publish_plan(now, wall, out)

    def _take_time(self, reading: float) -> float:
        """The time on a clock that never steps back."""
        before, back = self._clock.now, self._clock.advance(reading)
        now, timeout = self._clock.now, self.settings.pose_timeout
        if back or (before == 0 and now > timeout):  # or it has only now come in
            self.forget_poses()
            self._restarted = f"the clock was set back by {back:.1f} s" if back else ""
        elif 0 < (missed := now - before - timeout / 4) < math.inf:  # Nothing was read or sent.
            self._began += missed
            for robot in self.robots.values():
                robot.localisation.excuse(missed)
                robot.stretch.excuse(missed)
        return now

    def _halted(self) -> str:
        """Why all robots are stopped where they are, if they are."""
        if self._paused or not self._too_large:
            return self._paused
        return f"waiting for lanes that are wide enough for {listed(self._too_large)}"

    def status(self) -> Status:
        self._notes = Notes(
            self.robots, self.coordinator, why := self._standstill(), self._clock.now
        )
        return self._report.fleet(self.coordinator, self._notes, why, self.changed)

    def robot_status(self, robot: Robot) -> RobotStatus:
        return self._report.robot(robot, self.coordinator, self._notes, self._clock.now)

    def _standstill(self) -> str:
        """Why no robot may drive, if none may."""
        coordinator, robots = self.coordinator, self.robots.values()
        if why := self._halted():
            return why
        if coordinator and coordinator.graph.cells and not coordinator.clearance.unknown:
            return "" if self.goals.given else "waiting for a goal"
        unknown = [r for r in robots if not coordinator or r.name in coordinator.clearance.unknown]
        missing = self.missing([robot.name for robot in unknown])
        halted = [r for r in robots if r.stretch.origin is None and not (r.held or r.fault)]
        if coordinator is not None:
            awaited = unknown or ([] if coordinator.graph.cells else halted)
            if moving := [robot.name for robot in awaited if robot.localisation.pose]:
                since = f", since {self._restarted}" if self._restarted else ""
                missing.append(f"{listed(moving)} to be seen standing still{since}")
            elif self._restarted and unknown:
                missing[-1] += f", since {self._restarted}"
            if any(robot.localisation.pose is None or robot.fault for robot in unknown):
                missing[-1] += (
                    "; to go on without a robot, take it out of robots or set absent_after"
                )
        return f"waiting for {' and '.join(missing)}" if missing else ""

    def _start_over(self) -> None:
        self.searcher.stop()
        self.coordinator: Coordinator | None = None
        self._sender, self._began, self._published = Sender(), math.inf, -1
        self._recalled, self._stopping, self._anew = set(), set(), False
        self._movable, self._too_large = set(), []
        for robot in self.robots.values():
            robot.reset(self._clock.now)

    def _take_lattice(self, now: float) -> bool:
        """True if there is a new one."""
        lattice, old = self.maps.lattice, self.coordinator
        if lattice is None:
            return False
        fitted, self._fitted = self._fitted, (self.settings, list(self.robots.values()))
        if old is None or self._is_resized(old, lattice, fitted != self._fitted):
            cleared = old.clearance.known_reservations() if old else {}
            self._start_over()
            self._restarted = "the robots' size has changed" if old else self._restarted
            self.coordinator = Coordinator(self.robots, lattice, self.settings, self.searcher)
            self.coordinator.clearance.inherit(cleared)
            self._began, is_new = now, True
        elif is_new := (
            old.graph.roadmap.lattice is not lattice or old.graph.pace != Pace.of(self.settings)
        ):
            self._recalled |= old.set_lattice(lattice, self.settings, now)
        if is_new or fitted != self._fitted:
            radius_of = self.settings.radius_of
            self._too_large = [n for n, r in self.robots.items() if radius_of(n) > r.widths.radius]
            self._agenda.wake(self.robots)
        return is_new

    def _is_resized(self, coordinator: Coordinator, lattice: Lattice, refit: bool) -> bool:
        """Robots that have joined, or have new profiles, are fitted on the way."""
        old = coordinator.graph.roadmap.lattice
        sizes = (
            [Widths.of(each.settings) for each in (one, one.widest or one)]
            for one in (old, lattice)
        )
        resized = old is not lattice and next(sizes) != next(sizes)
        for robot in self.robots.values() if refit else ():
            before = robot.widths if robot.top_speed else None
            coordinator.clearance.fit(robot, self.settings)
            resized |= before not in (None, robot.widths)
        return resized

    def _take_poses(self, due: Robots, now: float) -> None:
        settings, coordinator, halted = self.settings, self.coordinator, self._halted()
        if coordinator is not None:
            for name, robot in due.items():
                coordinator.places.keep_home(robot)
                if name in self._stopping or robot.held or halted:
                    self._recalled |= coordinator.clearance.halt(robot, now)
        self._stopping = set()
        for name, robot in due.items():
            if (news := self._inbox.pop(name, None)) is None:
                continue
            widths = robot.widths if coordinator else Widths.of(settings.for_lattice())
            wander = min(widths.tolerance / 2, settings.speed_of(name) * settings.settle_time / 4)
            fresh = robot.localisation.take_fresh(*news, now, settings.pose_timeout, wander)
            if fresh and coordinator is not None:
                left_alone = bool(robot.held or halted)
                self._recalled |= coordinator.clearance.observe(robot, left_alone, settings, now)
                if name in coordinator.participants.boxed_in:
                    coordinator.clearance.take_out_of_wall(robot)

    def _find_faults(self, coordinator: Coordinator, due: Robots, now: float) -> None:
        clearance, settings = coordinator.clearance, self.settings
        roadmap = coordinator.graph.roadmap
        given_up = 0 < settings.absent_after <= now - self._began
        for name, robot in due.items():
            silent = robot.localisation.silent_for(now) > settings.pose_timeout
            if given_up and silent and name in clearance.unknown:
                clearance.give_up_on(robot, settings.lookahead)
            fault = fault_of(
                robot.localisation,
                robot.stretch,
                robot.widths,
                min(robot.speed, robot.speed_limit),
                settings,
                now,
            )
            if robot.held and not silent:
                fault = None
            if fault and fault.stuck and coordinator.unmapped.guess(robot, fault, roadmap, now):
                self._recalled |= clearance.halt(robot, now)
            robot.fault = fault or coordinator.unmapped.fault(robot)
            movable = robot.stretch.origin is not None and not (fault and fault.lasting)
            (self._movable.add if movable else self._movable.discard)(name)

    def _reopen_goals(self, coordinator: Coordinator) -> None:
        """A robot that stops short of a goal which a new map frees has not arrived after all."""
        for name, robot in self.robots.items():
            short = (
                name in coordinator.graph and not robot.offer and coordinator.places.offset(name)
            )
            if short and robot.goal and self.maps.frees(robot.goal.point, robot.widths.radius):
                robot.offer = robot.goal
                self._agenda.wake([name])

    def _judge_goals(self, coordinator: Coordinator, all_seen: bool) -> bool:
        """True if there were any."""
        if not (offering := self.goals.offering()):
            return False
        refusals = {
            robot.name: why
            for robot in offering
            if robot.offer
            and (why := refusal(robot.floor, coordinator.history, robot, robot.offer, all_seen))
        }
        self.goals.settle(refusals, retry=False)
        return True

    def _last_yaw(self, robot: Robot) -> float | None:
        """Towards the next move, so that the robot turns while it waits; else the goal's."""
        coordinator, name = self.coordinator, robot.name
        if coordinator is None or name not in coordinator.graph:
            return None
        graph, goal = coordinator.graph, coordinator.places.goal_of(name)
        if robot.committed:
            return cmath.phase(robot.committed[0].end - robot.committed[0].start)
        if graph.arrival[name]:
            return cmath.phase(graph.roadmap.points[graph.cells[name][1]] - robot.end)
        if goal and coordinator.places.is_parked(robot):
            return goal.pose.yaw
        if not goal and (ahead := coordinator.places.facing(name)):
            return cmath.phase(ahead)
        legs = robot.stretch.legs
        return cmath.phase(legs[-1].end - legs[-1].start) if legs else None

    def _publish_plan(self, now: float, wall: float, out: Output) -> None:
        coordinator = self.coordinator
        if coordinator is None or not coordinator.graph.cells or not self.goals.given:
            self.withdraw(now, out)
        elif (self.paths is None or self._published != coordinator.replanner.adopted) and (
            not coordinator.replanner.due and not self.goals.offering()
        ):
            moves = sum(map(len, coordinator.graph.cells.values()))
            patience = 1 if self.watched and not self.overloaded else _UNHURRIED
            period = max(PUBLISH_PERIOD, moves * _PERIOD_PER_MOVE * patience)
            if self.paths is None or wall - self.published_at >= period:
                self._published = coordinator.replanner.adopted
                self.publish(Forecast(self.robots, coordinator, self.settings).play, now, wall, out)
