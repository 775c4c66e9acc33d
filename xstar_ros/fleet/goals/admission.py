"""Which new goals can never be reached. Those that are only covered or shut off for now wait."""

import numpy as np

from xstar_ros.fleet.goals.history import History
from xstar_ros.fleet.robot import Goal, Robot
from xstar_ros.world.lattice.lattice import Lattice
from xstar_ros.world.map.keepout import KEEP_OUT
from xstar_ros.world.map.marks import erase_marks
from xstar_ros.world.placement import refusals
from xstar_ros.world.placement.ways import in_sight, leaving, serving


def refusal(
    lattice: Lattice, history: History, robot: Robot, goal: Goal, all_seen: bool
) -> str | None:
    """A robot that is nowhere near the lattice may yet be put anywhere."""
    pose, point, regions = robot.localisation.pose, goal.point, lattice.regions
    if pose and refusals.one_way_against(lattice, pose.point, point):
        return refusals.no_route(lattice, robot.name, pose.point, point, {})
    start = next(in_sight(lattice, pose.point), None) if pose else None
    served = set()
    for way in serving(lattice, point):
        served.add(regions[way.cell])
        if start is None or regions[start.cell] in served:
            return None
    if pose and any(regions[way.cell] in served for way in leaving(lattice, pose.point)):
        return None
    if _may_open(lattice, history, pose and pose.point, point, all_seen):
        return None
    return refusals.no_route(lattice, robot.name, (pose or goal.pose).point, point, {})


def _may_open(
    lattice: Lattice, history: History, start: complex | None, goal: complex, all_seen: bool
) -> bool:
    """Whether an earlier map had a way there, or the mark of a robot yet to report covers it."""
    occupancy, radius = lattice.occupancy, lattice.settings.contact
    if occupancy.values_at(np.array([goal]))[0] == KEEP_OUT:
        return False
    if (
        history.way(goal if start is None else start, goal, lattice.settings.robot_radius)
        is not None
    ):
        return True
    covered = lattice.obstacles.distance(goal, goal, radius) < radius
    return covered and not all_seen and bool(erase_marks(occupancy, lattice.settings, [goal])[1])
