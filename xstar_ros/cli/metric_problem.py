"""Robots in metres on a Nav2 map, as a problem on its lattice."""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from xstar_ros.cli.arguments import MAX_SPEED, as_flags, settings_from
from xstar_ros.cli.outcome import Failure
from xstar_ros.cli.problem import Problem, agent_count
from xstar_ros.formats.agent import Agent
from xstar_ros.formats.errors import FileError, FilePath, report
from xstar_ros.formats.nav2 import read_nav2_files
from xstar_ros.formats.robots import Robot, read_robots
from xstar_ros.formats.saved_plan import MetricPlan, RobotPath
from xstar_ros.formats.zones import read_zones
from xstar_ros.planning.grid import Cell
from xstar_ros.planning.solution import Solution
from xstar_ros.world.lattice.lattice import Lattice
from xstar_ros.world.lattice.site import for_site
from xstar_ros.world.map.keepout import zones_on
from xstar_ros.world.map.marks import erase_marks
from xstar_ros.world.map.occupancy import InvalidMap
from xstar_ros.world.placement.placement import Placement, place
from xstar_ros.world.placement.ways_out import build_outside
from xstar_ros.world.settings import LatticeSettings
from xstar_ros.world.trajectory.timing import timed_paths


@dataclass(frozen=True, kw_only=True)
class MetricProblem(Problem):
    robots: list[Robot]
    placement: Placement
    max_speed: float
    smooth: bool

    def in_metres(self, solution: Solution) -> MetricPlan:
        timed = timed_paths(self.placement, solution.paths, self.max_speed, self.smooth)
        paths = [
            RobotPath(
                name=robot.name,
                start=robot.start,
                goal=robot.goal,
                offset=path.offset,
                refusal=self.placement.refusals.get(robot.name),
                waypoints=np.column_stack([path.times, path.poses]),
                profile=robot.profile,
            )
            for robot in self.robots
            if (path := timed.get(robot.name))
        ]
        lattice = self.placement.lattice
        return MetricPlan(
            lattice.occupancy, lattice.settings, self.max_speed, paths, lattice.rules.zones
        )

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
    max_speed = min((robot.profile.max_speed or max_speed for robot in robots), default=max_speed)
    if unkept := [z.name for z in lattice.rules.zones if z.exclusive or z.no_waiting]:
        cause = "exclusive and no_waiting hold only for robots that drive, and not in this plan"
        report(FileError(args.zones, cause, f"zone {unkept[0]}"))
    goals = {robot.name: robot.goal for robot in robots if robot.goal}
    placement = place(lattice, {robot.name: robot.start for robot in robots}, goals)
    places = {robot.name: robot.place for robot in robots}
    trips = zip(placement.names, placement.starts, placement.goals, strict=True)
    refusals = [
        f"{args.scenario}: {where}: {as_flags(placement.refusals[name])}"
        for name, where in places.items()
        if name in placement.refusals
    ]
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
        max_speed=max_speed,
        smooth="no_smooth" not in args,
    )


def load_lattice(
    path: str, args: argparse.Namespace, robots: Sequence[Robot] = ()
) -> tuple[Lattice, list[FilePath]]:
    """The lattice that the flags lay over a Nav2 map for the largest robot, and the files read."""
    settings = settings_from(args, LatticeSettings)
    radii = (robot.profile.radius or settings.robot_radius for robot in robots)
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
        return for_site(build_outside(occupancy, zones, trips, settings), (), rules), files
    except InvalidMap as error:
        raise FileError(path, as_flags(error)) from None
