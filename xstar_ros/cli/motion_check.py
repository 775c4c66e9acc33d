"""Checks a plan in metres: played by its times in straight lines, no disc touches anything."""

import math
from collections.abc import Iterator

import numpy as np

from xstar_ros.formats.saved_plan import MetricPlan, RobotPath
from xstar_ros.world.arrays import Floats
from xstar_ros.world.geometry import as_points, length
from xstar_ros.world.kernels._native import Obstacles, Tracks
from xstar_ros.world.zones import Zone

_SLACK = 1e-6  # Metres; the file rounds its waypoints.
_TURNING = 1.0  # Seconds for which a robot may stand where none is to wait.
_AT_ONCE = 256  # Moves, which bounds the memory in use.

Fault = tuple[float, str]


def first_motion_fault(plan: MetricPlan) -> str | None:
    """A path with a wrong end, or else the earliest fault on the way.

    A robot that starts too near a wall or a neighbour may stay as near, but come no nearer.
    """
    if fault := next(filter(None, map(_wrong_end, plan.robots)), None):
        return fault
    mask, (x, y, yaw) = plan.settings.obstacles(plan.occupancy.values), plan.occupancy.origin
    obstacles = Obstacles(mask, plan.occupancy.resolution, complex(x, y), yaw)
    faults = [fault for robot in plan.robots for fault in _own_faults(plan, obstacles, robot)]
    faults += [*_overlaps(plan), *(f for zone in plan.zones for f in _crowding(plan, zone))]
    return min(faults, key=lambda fault: fault[0], default=(0, None))[1]


def _wrong_end(robot: RobotPath) -> str | None:
    first, last = robot.waypoints[0, 1:3], robot.waypoints[-1, 1:3]
    if math.dist(first, robot.start[:2]) > _SLACK:
        return f"{robot.name} begins at {_point(first)}, not at its start"
    end = robot.goal if robot.goal and not robot.refusal else robot.start
    if (short := math.dist(last, end[:2])) > robot.offset + _SLACK:
        return f"{robot.name} ends at {_point(last)}, {short:.3f} m from where it should"
    return None


def _own_faults(plan: MetricPlan, obstacles: Obstacles, robot: RobotPath) -> Iterator[Fault]:
    times, points = robot.waypoints[:, 0], robot.waypoints[:, 1:3]

    def fault(move: int, deed: str) -> Fault:
        span = f"from {_point(points[move])} at {times[move]:.2f} s to {_point(points[move + 1])}"
        return times[move], f"{robot.name} {deed} {span}"

    strides = length(np.diff(points, axis=0))
    speed = robot.profile.max_speed or plan.max_speed
    for move in np.flatnonzero(strides > (np.diff(times) + 1e-8) * speed + _SLACK)[:1]:
        yield fault(move, f"is faster than {speed:g} m/s")
    way, radius = as_points(points), _radius(plan, robot)
    away = np.minimum(abs(way[1:] - way[0]), abs(way[1:] - way[-1])) > _SLACK
    waits = away & (strides <= _SLACK) & (np.diff(times) > _TURNING)
    for zone in plan.zones:
        inside, slow = zone.meets(way[:-1], way[1:], 0.0), (np.diff(times) + 1e-8) * zone.max_speed
        for move in np.flatnonzero(inside & (strides > slow + _SLACK))[:1]:
            yield fault(move, f"is faster than the {zone.max_speed:g} m/s of zone {zone.name!r}")
        for move in np.flatnonzero(inside & zone.opposes(np.diff(way)) & (strides > _SLACK))[:1]:
            yield fault(move, f"goes against the one-way rule of zone {zone.name!r}")
        for move in np.flatnonzero(inside & waits & zone.no_waiting)[:1]:
            yield fault(move, f"waits in zone {zone.name!r}")
    for first in range(0, len(strides), _AT_ONCE):
        a, b = way[:-1][first : first + _AT_ONCE], way[1:][first : first + _AT_ONCE]
        nearest = obstacles.distances(a, b, radius)
        touches = nearest < obstacles.distances(a, a, radius) - _SLACK
        touches |= (nearest == 0) & (abs(b - a) > _SLACK)
        if touches.any():
            yield fault(first + int(touches.argmax()), "touches an obstacle on the way")
            return


def _overlaps(plan: MetricPlan) -> Iterator[Fault]:
    """Each robot's first. Between waypoints all move uniformly, so the test is exact."""
    ways = [(robot.waypoints[:, 0], as_points(robot.waypoints[:, 1:3])) for robot in plan.robots]
    tracks = [(times.tolist(), points.tolist()) for times, points in ways]
    radii = [_radius(plan, robot) for robot in plan.robots]
    for radius in set(radii):
        group = [k for k, each in enumerate(radii) if each == radius]
        index = Tracks([tracks[k] for k in group])
        for own, robot in enumerate(plan.robots):
            place_in_group = group.index(own) if radii[own] == radius else len(group)
            apart = radius + radii[own]
            if met := index.first_meeting(place_in_group, tracks[own], math.inf, apart, _SLACK):
                begin, end, other = met
                near = np.interp(end, *ways[own])
                names = f"{robot.name} and {plan.robots[group[other]].name}"
                place = _point(np.array([near.real, near.imag]))
                yield begin, f"{names} overlap near {place} between {begin:.2f} and {end:.2f} s"


def _crowding(plan: MetricPlan, zone: Zone) -> Iterator[Fault]:
    """The first time that a robot enters an exclusive zone while another is in it."""
    stays = sorted(
        (*span, robot.name)
        for robot in plan.robots
        if zone.exclusive
        for span in _inside(robot, zone)
    )
    free_at, last = -math.inf, ""
    for begin, end, name in stays:
        if 0 < begin < free_at - _SLACK and name != last:
            yield begin, f"{name} and {last} are both in zone {zone.name!r} at {begin:.2f} s"
        free_at, last = max((free_at, last), (end, name))


def _inside(robot: RobotPath, zone: Zone) -> Iterator[tuple[float, float]]:
    """When a robot is in a zone. Its way is cut wherever it crosses the line of a side."""
    times, way = robot.waypoints[:, 0], as_points(robot.waypoints[:, 1:3])
    corners = np.array(zone.polygon)
    sides = ((way[:, None] - corners) / (np.roll(corners, -1) - corners + 1e-300)).imag
    move, side = np.nonzero(sides[:-1] * sides[1:] < 0)
    share = sides[move, side] / (sides[move, side] - sides[move + 1, side])
    cuts = np.unique([*times, *(times[move] + share * np.diff(times)[move]), times[-1] + 1])
    middles = np.interp((cuts[:-1] + cuts[1:]) / 2, times, way)
    cuts[-1] = math.inf
    changes = np.diff(zone.meets(middles, middles, 0.0), prepend=False, append=False)
    return zip(*cuts[changes].reshape(-1, 2).T.tolist(), strict=True)


def _radius(plan: MetricPlan, robot: RobotPath) -> float:
    return robot.profile.radius or plan.settings.robot_radius


def _point(point: Floats) -> str:
    return f"({point[0]:.2f}, {point[1]:.2f})"
