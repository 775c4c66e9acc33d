"""Robots in metres on a Nav2 map, as a problem on its lattice."""

import argparse
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from xstar_ros.cli.arguments import MAX_SPEED, as_flags, settings_from
from xstar_ros.cli.outcome import Failure
from xstar_ros.cli.problem import Problem, agent_count
from xstar_ros.fleet.jobs import Rehearsed
from xstar_ros.fleet.rehearsal import RehearsalJob, needs_rehearsal
from xstar_ros.fleet.settings import Settings
from xstar_ros.formats.agent import Agent
from xstar_ros.formats.errors import FileError, FilePath, report
from xstar_ros.formats.nav2 import read_nav2_files
from xstar_ros.formats.robots import Robot, read_robots
from xstar_ros.formats.saved_plan import MetricPlan, RobotPath
from xstar_ros.formats.zones import read_zones
from xstar_ros.planning.cancel import Cancel
from xstar_ros.planning.errors import BudgetExceeded
from xstar_ros.planning.grid import Cell
from xstar_ros.planning.options import Options
from xstar_ros.planning.solution import Solution
from xstar_ros.world.lattice.lattice import Lattice
from xstar_ros.world.lattice.site import for_site
from xstar_ros.world.map.keepout import zones_on
from xstar_ros.world.map.marks import erase_marks
from xstar_ros.world.map.occupancy import InvalidMap
from xstar_ros.world.placement.placement import Placement, place
from xstar_ros.world.placement.ways_out import build_outside
from xstar_ros.world.profile import Profile
from xstar_ros.world.settings import LatticeSettings
from xstar_ros.world.trajectory.timing import TimedPath, timed_paths


@dataclass(frozen=True, kw_only=True)
class MetricProblem(Problem):
    robots: list[Robot]
    placement: Placement
    settings: Settings
    rehearsed: dict[str, TimedPath] | None = None

    def solutions(self, options: Options, cancel: Cancel) -> Iterator[tuple[Problem, Solution]]:
        placement = self.placement
        if not needs_rehearsal(placement.lattice, self.settings, placement.poses):
            yield from super().solutions(options, cancel)
            return
        job = RehearsalJob(placement, replace(self.settings, options=options))
        job.cancel = cancel
        made = next((result.value for result in job.run()), None)
        if not isinstance(made, Rehearsed):
            raise made if isinstance(made, Exception) else BudgetExceeded("it was cancelled")
        places = {robot.name: robot.place for robot in self.robots}
        agents = [
            Agent(name, tuple(path[0].tolist()), tuple(path[-1].tolist()), places[name])
            for name, path in zip(made.names, made.plan.paths, strict=True)
        ]
        solved = replace(
            self,
            grid=placement.lattice.grid,
            agents=agents,
            refusals=self.refusals + _spelled(self.source, self.robots, made.refusals),
            placement=replace(placement, refusals=placement.refusals | made.refusals),
            rehearsed=made.paths,
        )
        yield solved, made.plan

    def in_metres(self, solution: Solution) -> MetricPlan:
        settings, lattice = self.settings, self.placement.lattice
        speed = max(map(settings.speed_of, self.placement.poses), default=settings.max_speed)
        timed = self.rehearsed or timed_paths(
            self.placement, solution.paths, speed, settings.smooth
        )
        paths = [
            RobotPath(
                name=robot.name,
                start=robot.start,
                goal=robot.goal,
                offset=path.offset,
                refusal=self.placement.refusals.get(robot.name),
                waypoints=np.column_stack([path.times, path.poses]),
                profile=self._profile(robot),
            )
            for robot in self.robots
            if (path := timed.get(robot.name))
        ]
        widest = (lattice.widest or lattice).settings
        return MetricPlan(lattice.occupancy, widest, speed, paths, lattice.rules.zones)

    def _profile(self, robot: Robot) -> Profile:
        """In a mixed fleet it is given whole, as the plan's own values are the greatest."""
        name, settings = robot.name, self.settings
        if not any(each.profile.radius or each.profile.max_speed for each in self.robots):
            return robot.profile
        return Profile(settings.radius_of(name), settings.speed_of(name), robot.profile.priority)

    def spell(self, cell: Cell) -> str:
        x, y = self.placement.lattice.points(cell)
        return f"({x:.2f}, {y:.2f})"


def load_metric_problem(args: argparse.Namespace) -> MetricProblem:
    """Read the map and the robots, and place them. Robots with bad goals stay where they are."""
    max_speed = getattr(args, "max_speed", MAX_SPEED)
    if not 0.001 <= max_speed <= 1000:
        raise Failure(f"--max-speed must be from 0.001 to 1000 m/s, not {max_speed}")
    robots = read_robots(args.scenario)
    robots = robots[: agent_count(args.agents, len(robots), args.scenario)]
    lattice, files = load_lattice(args.map, args, robots)
    plain = settings_from(args, LatticeSettings)
    settings = Settings(
        **asdict(plain),
        max_speed=max_speed,
        smooth="no_smooth" not in args,
        profiles={robot.name: robot.profile for robot in robots},
    )
    goals = {robot.name: robot.goal for robot in robots if robot.goal}
    placement = place(lattice, {robot.name: robot.start for robot in robots}, goals)
    places = {robot.name: robot.place for robot in robots}
    trips = zip(placement.names, placement.starts, placement.goals, strict=True)
    refusals = _spelled(args.scenario, robots, placement.refusals)
    if refusals and not placement.goal_poses:
        others = f" (and {len(refusals) - 1} more refused)" if len(refusals) > 1 else ""
        raise Failure(refusals[0] + others)
    return MetricProblem(
        grid=placement.grid,
        agents=[Agent(name, start, goal, places[name]) for name, start, goal in trips],
        source=args.scenario,
        inputs=[*files, args.scenario],
        refusals=refusals,
        robots=robots,
        placement=placement,
        settings=settings,
    )


def _spelled(file: str, robots: Sequence[Robot], refusals: Mapping[str, str]) -> list[str]:
    return [
        f"{file}: {r.place}: {as_flags(refusals[r.name])}" for r in robots if r.name in refusals
    ]


def load_lattice(
    path: str, args: argparse.Namespace, robots: Sequence[Robot] = ()
) -> tuple[Lattice, list[FilePath]]:
    """The lattice that the flags lay over a Nav2 map for these robots, and the files read."""
    settings = settings_from(args, LatticeSettings)
    radii = {robot.profile.radius or settings.robot_radius for robot in robots}
    try:
        settings = replace(settings, robot_radius=max(radii, default=settings.robot_radius))
    except ValueError as error:
        raise Failure(as_flags(error)) from None
    occupancy, image = read_nav2_files(path)
    files: list[FilePath] = [path, image]
    zones, rules = None, read_zones(args.zones) if "zones" in args else ()
    files += [args.zones] if "zones" in args else []
    if "keepout_mask" in args:
        mask, mask_image = read_nav2_files(args.keepout_mask)
        files += [args.keepout_mask, mask_image]
        if not (zones := zones_on(occupancy, mask)).any():
            report(FileError(args.keepout_mask, "has no keep-out zone (value 100) on the map"))
    trips = [(robot.start.point, robot.goal.point if robot.goal else None) for robot in robots]
    occupancy, _ = erase_marks(occupancy, settings, [start for start, _ in trips])
    try:
        return for_site(build_outside(occupancy, zones, trips, settings), radii, rules), files
    except InvalidMap as error:
        raise FileError(path, as_flags(error)) from None
