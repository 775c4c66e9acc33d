"""The one way in to all the decisions behind the planner node."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Literal

from numpy.typing import ArrayLike

from xstar_ros.fleet.execution import Execution
from xstar_ros.fleet.goals.offers import Goals
from xstar_ros.fleet.jobs import Result
from xstar_ros.fleet.maps import Maps
from xstar_ros.fleet.mode import Mode
from xstar_ros.fleet.output import Output, Scene
from xstar_ros.fleet.preview import Preview
from xstar_ros.fleet.reporting.status import RobotStatus, Status, listed
from xstar_ros.fleet.robot import Robot, Robots
from xstar_ros.fleet.routing.costs import patience
from xstar_ros.fleet.settings import Settings
from xstar_ros.planning.limits import MAX_AGENTS
from xstar_ros.world.lattice.build import check_cells
from xstar_ros.world.map.occupancy import InvalidMap, OccupancyMap
from xstar_ros.world.pose import Pose
from xstar_ros.world.zones import Zone

Subject = Literal["map", "patch", "mask", "goals", "starts", "goal", "pose"]

_AT_ONCE = ("absent_after", "dwell", "erase_marks", "profiles")
_FARTHEST = 1e9  # metres; no map reaches so far
_NOTES_IN_MESSAGE = 2
_NOT_FINITE = "it is not finite, or far off any map"
_OVERLOADED = "the planner is overloaded: it has too little CPU, and no longer improves routes"
_REFUSAL_TIME = 1.0  # wall-clock seconds
_PROGRESS_PERIOD = 0.5  # wall-clock seconds between reports on robots whose states stay the same


class Fleet:
    """Takes maps, poses and goals; `update` says what to publish and which jobs to run.

    It reads no clock and starts no thread, and is itself for use by one thread. Poses are
    (x, y, yaw) in the map's frame. A map, pose or goal that cannot be used is named in the status,
    and changes nothing else. A command that cannot be obeyed returns the reason.
    """

    def __init__(self, robots: Sequence[str], settings: Settings, execute: bool = False) -> None:
        _check_names(robots)
        self._robots: Robots = {name: Robot(name) for name in robots}
        self._execute = execute
        self._settings = self._suited(settings)
        self._maps = Maps(settings.for_lattice(robots), keep_lanes=execute)
        self._maps.set_erasing(settings.erase_marks)
        self._goals = Goals(self._robots)
        self._mode: Mode = (Execution if execute else Preview)(
            self._robots, self._settings, self._maps, self._goals
        )
        self._warnings: dict[str, str] = {}
        self._status: Status | None = None
        self._reports: dict[str, tuple[object, RobotStatus]] | None = None
        self._reported_at = -math.inf
        self._fit_lattice()

    def set_settings(self, settings: Settings) -> None:
        """Use these from the next request on, but those in `_AT_ONCE` from now."""
        self._settings = self._suited(settings)
        at_once = {name: getattr(settings, name) for name in _AT_ONCE}
        self._mode.settings = replace(self._mode.settings, **at_once)
        self._maps.set_erasing(settings.erase_marks)
        self._fit_lattice()

    def set_zones(self, zones: Sequence[Zone]) -> None:
        """Keep these rules from now on."""
        self._maps.set_rules(tuple(zones))

    def set_robots(self, names: Sequence[str]) -> None:
        """Add and remove robots. A ValueError says why the list is refused."""
        _check_names(names)
        for name in [name for name in self._robots if name not in names]:
            self._mode.remove(self._robots[name])
            self._maps.remove(name)
            del self._robots[name]
        for name in names:
            self._robots[name] = self._robots.pop(name) if name in self._robots else Robot(name)
        self._reports, self._reported_at = None, -math.inf
        self._fit_lattice()

    def set_map(self, occupancy: OccupancyMap) -> None:
        if occupancy != self._maps.occupancy:
            try:
                check_cells(occupancy, self._settings.for_lattice())
            except InvalidMap as error:
                self.refuse("map", str(error))
                return
            self._begin_request()
            self._maps.set_map(occupancy)
        if self._maps.lattice is not None or self._maps.building:
            self._warnings.pop("map", None)
            self._warnings.pop("patch", None)

    def patch_map(self, x: int, y: int, width: int, height: int, data: ArrayLike) -> None:
        """Replace a rectangle of the map's pixels, until the next whole map."""
        try:
            if self._maps.occupancy is None:
                raise InvalidMap("there is no map to patch yet")
            patched = self._maps.occupancy.patched(x, y, width, height, data)
        except InvalidMap as error:
            self.refuse("patch", str(error))
            return
        self._warnings.pop("patch", None)
        self._maps.set_map(patched)

    def set_mask(self, mask: OccupancyMap) -> None:
        """Keep robots out of the mask's zones."""
        self._warnings.pop("mask", None)
        self._maps.set_mask(mask)

    def set_pose(self, name: str, pose: Sequence[float], stamp: float) -> None:
        """Say where a robot was at `stamp`, on its own clock."""
        if not _is_finite(pose):
            self.refuse("pose", _NOT_FINITE, name)
        elif robot := self._robots.get(name):
            if robot.refusals:
                robot.refusals.pop("pose", None)
            self._mode.set_pose(robot, Pose(*pose), stamp)

    def awaited(self, now: float) -> Collection[str]:
        """The robots whose poses an update would use now. The others' may be left unread."""
        return self._mode.awaited(now)

    def set_load(self, overloaded: bool, watched: bool) -> None:
        """Say whether updates come late for lack of CPU, and whether anybody reads the paths."""
        self._mode.overloaded, self._mode.watched = overloaded, watched
        self.warn("load", _OVERLOADED if overloaded and self._execute else "")

    def set_starts(self, poses: Sequence[Sequence[float]]) -> None:
        """Say where all robots are, for planning without live robots."""
        if self._execute:
            self.refuse("starts", "with execute, positions come from each robot's own poses")
            return
        starts = self._one_each("starts", "pose", poses)
        if starts is None:
            return
        if bad := [name for name in self._robots if name not in starts]:
            self.refuse("starts", f"there is no finite pose for {listed(bad)}")
        elif any(self._robots[name].localisation.pose != pose for name, pose in starts.items()):
            self._begin_request()
            for name, pose in starts.items():
                self._robots[name].localisation.place(pose)
            self._mode.replan()

    def set_goal(self, name: str, pose: Sequence[float], stamp_ns: int = 0) -> None:
        if name not in self._robots:
            self.refuse("goals", _unknown(name))
        elif not _is_finite(pose):
            self.refuse("goal", _NOT_FINITE, name, stamp_ns)
        else:
            self._begin_request()
            self._warnings.pop("goals", None)
            self._goals.offer(self._robots[name], Pose(*pose), stamp_ns)

    def set_goals(self, poses: Sequence[Sequence[float]], stamp_ns: int = 0) -> None:
        """Replace all goals."""
        goals = self._one_each("goals", "goal", poses, stamp_ns)
        if goals is None or (self._robots and not goals):
            return
        self._begin_request()
        self._goals.given = True
        for name, robot in self._robots.items():
            if name in goals:
                self._goals.offer(robot, goals[name], stamp_ns, of_all=True)
            else:
                robot.goal, robot.offer, robot.due_at = None, None, -math.inf
        if not goals:
            self._mode.replan()

    def refuse(
        self, subject: Subject, reason: str, name: str | None = None, stamp_ns: int = 0
    ) -> None:
        """Show in the status that an input was refused, until a good one of its kind comes."""
        if name is None:
            self.warn(subject, f"{subject} refused: {reason}")
        elif robot := self._robots.get(name):
            robot.refusals[subject], robot.due_at = f"{subject} refused: {reason}", -math.inf
            if subject == "goal":
                robot.refused_stamp_ns = stamp_ns

    def warn(self, subject: str, sentence: str) -> None:
        """Show a sentence in the status, until the next on that subject. An empty one ends it."""
        self._warnings.pop(subject, None)
        if sentence:
            self._warnings[subject] = sentence

    def replan(self) -> str | None:
        """Plan again from the present poses."""
        if not self._goals.given:
            return "there are no goals"
        self._begin_request()
        self._mode.replan()
        return None

    def cancel(self, name: str | None = None) -> str | None:
        """Stop one robot or all, and drop their goals."""
        if name is not None and name not in self._robots:
            return _unknown(name)
        robots = list(self._robots.values()) if name is None else [self._robots[name]]
        for robot in robots:
            self._goals.drop(robot)
        if name is None:
            self._goals.given = False
            self._warnings.pop("goals", None)
        self._mode.stop(robots)
        return None

    def hold(self, name: str, on: bool, why: str = "") -> str | None:
        """Stop a robot and leave it alone, or take it back. It keeps its goal."""
        if name not in self._robots:
            return _unknown(name)
        if not isinstance(self._mode, Execution):
            return "no robot drives, since execute is off"
        self._mode.hold(self._robots[name], _explained("it is held", why) if on else "")
        return None

    def pause(self, on: bool, why: str = "") -> str | None:
        """Stop all robots, or let them go on. They keep their goals."""
        if not isinstance(self._mode, Execution):
            return "no robot drives, since execute is off"
        self._mode.pause(_explained("paused", why) if on else "")
        return None

    def forget_positions(self) -> None:
        """Drop the map and all goals and poses, because the next map is in another frame."""
        self._maps.forget()
        self.cancel()
        self._mode.forget_poses()

    def deliver(self, result: Result) -> None:
        """Take what a job yielded. The results of a superseded job are dropped."""
        self._mode.deliver(result)
        if isinstance(built := self._maps.deliver(result), Exception):
            self.refuse("map", str(built) or type(built).__name__)

    def update(self, now: float, wall: float) -> Output:
        """Act on all inputs so far. Call it after each of them, and about 20 times a second.

        `now` is the robots' clock, which may pause or be reset. `wall` is a steady clock, for
        time limits and publishing rates.
        """
        out, asked = Output(), self._goals.offering()
        self._mode.update(now, wall, out)
        if (build := self._maps.next_job()) is not None:
            out.jobs.append(build)
        if (status := self._full_status()) != self._status:
            out.status = self._status = status
        period = _PROGRESS_PERIOD * patience(len(self._robots))
        answered = asked and not self._goals.offering()  # which should go out without delay
        if progress := not answered and wall - self._reported_at >= period:
            self._reported_at = wall
        out.robots, out.erased = self._robot_reports(status, progress, wall), self._maps.news()
        return out

    def scene(self) -> Scene:
        mode, robots = self._mode, self._robots.items()
        return Scene(
            self._maps.lattice,
            mode.settings.robot_radius,
            {name: robot.localisation.pose for name, robot in robots},
            {name: robot.wanted.pose if robot.wanted else None for name, robot in robots},
            mode.paths,
            {name: mode.stretch(name) for name in self._robots},
            mode.windows(),
            self._status or self._full_status(),
            self._maps.erased,
            {name: mode.settings.radius_of(name) for name in self._robots},
            self._maps.rules,
        )

    def techniques(self) -> tuple[Counter[str], Counter[str]]:
        """With `execute`: how many new routes, and how many better ones, each has supplied."""
        if isinstance(self._mode, Execution) and (coordinator := self._mode.coordinator):
            return coordinator.replanner.answers, coordinator.replanner.improvements
        return Counter(), Counter()

    def close(self) -> None:
        """Cancel the jobs that are still running."""
        self._maps.close()
        self._mode.close()

    def _suited(self, settings: Settings) -> Settings:
        if not self._execute:
            return settings
        return replace(settings, options=replace(settings.options, allow_rotations=False))

    def _begin_request(self) -> None:
        self._mode.settings = self._settings
        self._fit_lattice()

    def _fit_lattice(self) -> None:
        settings, names = self._mode.settings, self._robots.keys()
        largest = settings.for_lattice(names if settings.profiles else ())
        radii = {settings.radius_of(name) for name in names if settings.profiles}
        self._maps.set_settings(largest, frozenset(radii - {largest.robot_radius}))

    def _one_each(
        self, whole: Subject, part: Subject, poses: Sequence[Sequence[float]], stamp_ns: int = 0
    ) -> dict[str, Pose] | None:
        """The finite poses by name, or None if there is not one pose for each robot."""
        if len(poses) != len(self._robots):
            self.refuse(whole, f"got {len(poses)} poses for {len(self._robots)} robots")
            return None
        self._warnings.pop(whole, None)
        finite = {}
        for (name, robot), pose in zip(self._robots.items(), poses, strict=True):
            robot.refusals.pop(part, None)
            if _is_finite(pose):
                finite[name] = Pose(*pose)
            else:
                self.refuse(part, _NOT_FINITE, name, stamp_ns)
        return finite

    def _robot_reports(
        self, status: Status, progress: bool, wall: float
    ) -> list[RobotStatus] | None:
        """All, if any has changed. Distances and times are renewed only for `progress`."""
        changed, reports = self._reports is None, self._reports or {}
        for name, robot in (self._robots if progress or changed else self._mode.changed).items():
            goal, unseen = robot.wanted, robot.localisation.pose is None
            stamps = goal and goal.stamp_ns, robot.refused_stamp_ns
            notes = status.problems.get(name), robot.gives_way_to, robot.at_goal, robot.held
            gist = robot.state, bool(robot.stretch.legs), goal, stamps, unseen, notes
            old = reports.get(name)
            if progress or not old or old[0] != gist:
                reports[name] = new = gist, self._robot_status(robot, wall)
                changed |= new != old
        self._reports = reports
        return [report for _, report in reports.values()] if changed else None

    def _robot_status(self, robot: Robot, wall: float) -> RobotStatus:
        """It speaks of the robot's newest goal, even if it still drives to an older one.

        A refusal hides a fault or a hold only for as long as it takes to be heard.
        """
        report = self._mode.robot_status(robot)
        if not (refusal := robot.refusals.get("goal")):
            robot.refusal_shown = None
            return report
        this = refusal, robot.refused_stamp_ns
        if robot.refusal_shown is None or robot.refusal_shown[0] != this:
            robot.refusal_shown = this, wall
        graver = robot.state in ("fault", "held")
        heard = wall - robot.refusal_shown[1] >= _REFUSAL_TIME
        notes = [refusal, report.message] if graver or robot.gives_way_to else [refusal]
        state = report.state if graver and heard else "refused"
        return RobotStatus(robot.name, state, "; ".join(notes), robot.refused_stamp_ns)

    def _full_status(self) -> Status:
        """The mode's status, with the refused inputs added."""
        status = self._mode.status()
        sentences = [status.message, *self._warnings.values()]
        problems, warning = dict(status.problems), status.warning or len(sentences) > 1
        for robot in [robot for robot in self._robots.values() if robot.refusals]:
            notes = [*robot.refusals.values(), problems.get(robot.name)]
            problems[robot.name], warning = "; ".join(filter(None, notes)), True
        if len(problems) <= _NOTES_IN_MESSAGE:
            sentences += (t if name in t else f"{name}: {t}" for name, t in problems.items())
        else:
            sentences.append(f"see the notes on {listed(n for n in self._robots if n in problems)}")
        message, plan = "; ".join(sentences), self._mode.plans
        return replace(status, message=message, plan=plan, problems=problems, warning=warning)


def _check_names(names: Sequence[str]) -> None:
    if len(names) > MAX_AGENTS:
        raise ValueError(f"there are {len(names)} robots, and the limit is {MAX_AGENTS}")
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise ValueError(f"the robot name {twice!r} is given twice")


def _explained(what: str, why: str) -> str:
    return f"{what}, {why}" if why else what


def _unknown(name: str) -> str:
    return f"there is no robot named {name!r}"


def _is_finite(pose: Sequence[float]) -> bool:
    x, y, yaw = pose
    return abs(x) < _FARTHEST and abs(y) < _FARTHEST and abs(yaw) < _FARTHEST
