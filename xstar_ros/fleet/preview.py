"""Planning without executing: each request is answered with ever better timed paths."""

from collections.abc import Collection
from dataclasses import replace

from xstar_ros.fleet.goals.offers import Goals
from xstar_ros.fleet.jobs import Abandoned, PlacementJob, Rehearsed, Result, SearchJob, SmoothingJob
from xstar_ros.fleet.maps import Maps
from xstar_ros.fleet.mode import PUBLISH_PERIOD, Mode
from xstar_ros.fleet.output import Output
from xstar_ros.fleet.rehearsal import RehearsalJob, needs_rehearsal
from xstar_ros.fleet.reporting.status import (
    NO_USABLE_GOAL,
    Figures,
    RobotStatus,
    Status,
    short_of_goal,
)
from xstar_ros.fleet.robot import Robot, Robots
from xstar_ros.fleet.settings import Settings
from xstar_ros.planning.solution import Solution
from xstar_ros.world.lattice.lattice import Lattice
from xstar_ros.world.placement.placement import Placement
from xstar_ros.world.pose import Pose
from xstar_ros.world.trajectory.timing import TimedPath, timed_paths

_GRACE = 0.1  # wall-clock seconds that a superseded plan stays out, if its successor is late
_QUICK = 150  # steps and robots in a plan that is smoothed on the spot, in a few milliseconds
_FEW_STEPS = 500  # of a placement that is made on the spot, in about 20 milliseconds
_HEAD_START = 0.001  # wall-clock seconds for each path, to be sent without smoothing competing


class Preview(Mode):
    """Plans from the poses at the time of a request: a goal, new starts, a map or a replan."""

    def __init__(self, robots: Robots, settings: Settings, maps: Maps, goals: Goals) -> None:
        super().__init__(robots, settings, maps, goals)
        self._due = False
        self._lattice: Lattice | None = None
        self._placement: Placement | None = None
        self._placing: PlacementJob | None = None
        self._placed: Result | None = None
        self._rehearsal: RehearsalJob | None = None
        self._rehearsed: Rehearsed | Exception | None = None
        self._best: Figures | None = None
        """Of the plan that is out."""
        self._rough: Solution | None = None
        """The cheapest plan, until it is out in smoothed form."""
        self._smoothing: SmoothingJob | None = None
        self._smoothed: Result | None = None
        self._sent_by = 0.0
        """When the latest paths should have reached their subscribers, by the wall clock."""
        self._failure: str | None = None
        self._problems: dict[str, str] = {}

    def set_pose(self, robot: Robot, pose: Pose, stamp: float) -> None:
        robot.localisation.take_latest(pose, stamp, self.settings.pose_timeout)

    def replan(self) -> None:
        self.close()
        self._best = self._failure = self._placement = None
        self._problems, self._due = {}, self.goals.given

    def stop(self, robots: Collection[Robot]) -> None:
        self.replan()

    def remove(self, robot: Robot) -> None:
        self.replan()

    def close(self) -> None:
        super().close()
        for job in filter(None, (self._placing, self._rehearsal)):
            job.cancel.set()
        self._placing = self._placed = self._rehearsal = self._rehearsed = None
        self._stop_smoothing()

    def deliver(self, result: Result) -> None:
        super().deliver(result)
        if result.job is self._placing and result.value is not None:
            self._placed = result
        if result.job is self._rehearsal and isinstance(result.value, Rehearsed | Exception):
            self._rehearsed = result.value
        if result.job is self._smoothing and result.value is not None:
            self._smoothed = result

    def update(self, now: float, wall: float, out: Output) -> None:
        lattice = self.maps.lattice
        if lattice is not self._lattice:
            self._lattice = lattice
            self.replan()
            self.withdraw(now, out)
        if self._due or self.goals.offering():
            self.show_robots_to_maps(self.robots, now)
        if self.maps.building:
            self.replan()
        elif lattice and (self._due or self.goals.offering()) and not self.missing(self.robots):
            self._request(lattice, wall, out)
        if self._placement is not None and self._rehearsed is not None:
            self._take_rehearsal(self._placement, self._rehearsed, now, wall, out)
        elif self._placement is not None:
            self._collect(self._placement, now, wall, out)
            self._smooth(self._placement, now, wall, out)
        expected = self.searcher.job is not None and wall - self.searcher.began < _GRACE
        if self._best is None and not expected:
            self.withdraw(now, out)

    def status(self) -> Status:
        if self._best is not None and self._placement is not None:
            offsets = {name: short_of_goal(by) for name, by in self._placement.offsets.items()}
            status = Status.of_plan(self._best, offsets | self._problems, bool(self._problems))
            if self.searcher.job is not None and status.state != "optimal":
                status = replace(status, message=f"{status.message}, and the search goes on")
            if self._rough is not None:
                status = replace(status, message=f"{status.message}; smoother paths will follow")
            return status
        if self._failure is not None:
            return Status.without_plan("failed", self._failure, self._problems)
        if self.searcher.job or self._placing or self._rehearsal:
            return Status.without_plan("planning", "searching for a plan", self._problems)
        wanted = self.missing(self.robots) or ["the lattice to be built"]
        return Status.without_plan("waiting", f"waiting for {' and '.join(wanted)}", {})

    def robot_status(self, robot: Robot) -> RobotStatus:
        """Nothing drives, so a robot with a goal is `waiting`."""
        name, goal = robot.name, robot.wanted
        if robot.localisation.pose is None:
            return RobotStatus(name, "absent", "it has not reported a pose")
        if goal is None:
            return RobotStatus(name, "idle")
        if problem := self._problems.get(name):
            return RobotStatus(name, "refused", problem, goal.stamp_ns)
        return RobotStatus(name, "waiting", "execute is off", goal.stamp_ns)

    def _request(self, lattice: Lattice, wall: float, out: Output) -> None:
        """Judge the new goals, and start a search unless the request is refused whole."""
        proposal = self.goals.wanted()
        if (placement := self._place(lattice, out)) is None:
            return
        accepted = self.goals.settle(placement.refusals, retry=True)
        goals = self.goals.wanted()
        if not (accepted or self._due) and (self._best or self.searcher.job or self._rehearsal):
            kept = (name for name in goals if "goal" not in self.robots[name].refusals)
            self._problems |= {n: placement.refusals[n] for n in kept if n in placement.refusals}
            return
        if goals != proposal and (placement := self._place(lattice, out)) is None:
            return
        self.replan()
        self._due, self._problems = False, dict(placement.refusals)
        if goals and goals.keys() <= self._problems.keys():
            self._failure = NO_USABLE_GOAL
            return
        self._placement = placement
        if needs_rehearsal(lattice, self.settings, self.robots):
            self._rehearsal = RehearsalJob(placement, self.settings)
            out.jobs.append(self._rehearsal)
            return
        problem = placement.names, placement.grid, placement.starts, placement.goals
        self.searcher.start(SearchJob(*problem, self.settings.options), wall, out)

    def _place(self, lattice: Lattice, out: Output) -> Placement | None:
        """None while a job does it: a large or crowded fleet would hold up all other inputs."""
        goals, job = self.goals.wanted(), self._placing
        if job and job.goals == goals and job.poses.keys() == self.robots.keys():
            if self._placed and isinstance(self._placed.value, Placement):
                return self._placed.value
            if self._placed:
                failure = f"placing the robots failed: {self._placed.value!r}"
                self.goals.settle({}, retry=True)
                self.replan()
                self._due, self._failure = False, failure
            return None
        poses = {n: pose for n, robot in self.robots.items() if (pose := robot.localisation.pose)}
        job = PlacementJob(lattice, poses, goals)
        try:
            return job.within(_FEW_STEPS)
        except Abandoned:
            self.replan()
            self._placing = job
            out.jobs.append(job)
            return None

    def _collect(self, placement: Placement, now: float, wall: float, out: Output) -> None:
        """Publish the first plan at once, later ones at a limited rate, and always the last.

        If smoothing takes long, the first goes out on the lanes and later ones wait for it.
        """
        search, best, news = self.searcher, self._best, self.searcher.news
        timely = wall - self.published_at >= PUBLISH_PERIOD
        if news and (best is None or news.optimal or search.ended or timely):
            cost = news.cost if best is None else best.cost
            if best is None or news.cost < cost:
                smooth, quick = self.settings.smooth, news.cost + len(placement.poses) <= _QUICK
                if best is None or quick or not smooth:
                    self._stop_smoothing()
                    speed, cost = self._speed(), news.cost
                    self._send(
                        timed_paths(placement, news.paths, speed, smooth and quick), now, wall, out
                    )
                if smooth and not quick:
                    self._rough = news
            self._best = Figures(cost, news.lower_bound, news.elapsed)
            search.news, self.published_at = None, wall
        if search.ended:
            if self._best is None:
                self._failure = search.failure()
                self._problems |= dict.fromkeys(search.culprits(), self._failure)
            search.stop()

    def _take_rehearsal(
        self,
        placement: Placement,
        made: Rehearsed | Exception,
        now: float,
        wall: float,
        out: Output,
    ) -> None:
        self._rehearsal = self._rehearsed = None
        if isinstance(made, Exception):
            self._failure = f"the search failed: {str(made) or type(made).__name__}"
            return
        self._problems |= made.refusals
        goals = placement.goal_poses.keys() - made.refusals
        if made.refusals and not goals:
            self._failure = NO_USABLE_GOAL
            return
        offsets = {name: made.paths[name].offset for name in goals if made.paths[name].offset}
        self._placement = replace(placement, offsets=offsets)
        self._best = Figures(made.plan.cost, made.plan.lower_bound, made.plan.elapsed)
        self._send(made.paths, now, wall, out)

    def _smooth(self, placement: Placement, now: float, wall: float, out: Output) -> None:
        """Publish what has been smoothed, and start on a cheaper plan if there is one."""
        speed = self._speed()
        if self._smoothing and self._smoothed and self._rough and self._best:
            plan, timed = self._smoothing.plan, self._smoothed.value
            if not isinstance(timed, dict):  # It failed, and the lanes will do.
                timed = timed_paths(placement, plan.paths, speed, smooth=False)
            self._send(timed, now, wall, out)
            self._best = self._best._replace(cost=plan.cost)
            self._rough = self._rough if self._rough.cost < plan.cost else None
            self._smoothing = self._smoothed = None
        if self._rough and not self._smoothing and wall >= self._sent_by:
            self._smoothing = SmoothingJob(placement, self._rough, speed)
            out.jobs.append(self._smoothing)

    def _speed(self) -> float:
        """Of all robots: a fleet of mixed speeds is rehearsed."""
        return self.settings.speed_of(next(iter(self.robots), ""))

    def _stop_smoothing(self) -> None:
        if self._smoothing:
            self._smoothing.cancel.set()
        self._rough = self._smoothing = self._smoothed = None

    def _send(self, timed: dict[str, TimedPath], now: float, wall: float, out: Output) -> None:
        paths = {name: (path.times, path.poses) for name, path in timed.items()}
        self.publish(lambda: paths, now, wall, out)
        self._sent_by = wall + _HEAD_START * len(paths)
