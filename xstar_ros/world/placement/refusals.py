"""Why a robot's position or goal cannot be used, in sentences that name the robot."""

from collections.abc import Mapping

import numpy as np

from xstar_ros.planning.errors import Message
from xstar_ros.world.geometry import ROUNDING
from xstar_ros.world.lattice.lattice import Lattice
from xstar_ros.world.map.keepout import KEEP_OUT
from xstar_ros.world.map.occupancy import MAX_ORIGIN
from xstar_ros.world.placement.ways import leaving, serving
from xstar_ros.world.pose import Pose


def unusable(name: str, role: str, pose: Pose) -> str | None:
    """What is wrong with a pose on any map. `role` is "position" or "goal"."""
    if not pose.is_finite():
        return f"{name}'s {role} is not finite: x {pose.x}, y {pose.y}, yaw {pose.yaw}"
    if max(abs(pose.x), abs(pose.y)) > 10 * MAX_ORIGIN:
        return f"{_subject(name, role, pose.point)} is off the map"
    return None


def no_entry(lattice: Lattice, name: str, points: Mapping[str, complex]) -> str:
    """Why one of the robots at `points` cannot drive onto the lattice."""
    subject = _subject(name, "position", points[name])
    if fault := _misplaced(lattice, points[name]):
        return Message("{} {}", subject, fault)
    if len(points) > 1 and any(leaving(lattice, points[name])):
        return f"{subject} is hemmed in by {_neighbour(name, points)}: move the robots apart"
    return f"{subject} has no straight way onto the lattice: move the robot into the open"


def no_route(
    lattice: Lattice, name: str, start: complex, goal: complex, standing: Mapping[str, complex]
) -> str:
    """Why no cell that can be reached from `start` serves a goal, among `standing` robots."""
    subject = _subject(name, "goal", goal)
    if fault := _misplaced(lattice, goal):
        return Message("{} {}", subject, fault)
    if zones := one_way_against(lattice, start, goal):
        return f"{subject} is cut off by the one-way rule of {', '.join(map(repr, zones))}"
    entered = {lattice.regions[way.cell] for way in leaving(lattice, start)}
    if any(lattice.regions[way.cell] in entered for way in serving(lattice, goal)):
        nearest = _neighbour(name, {**standing, name: goal})
        return f"{subject} is cut off by other robots, the nearest being {nearest}"
    here, there = map(lattice.floor.part_at, (start, goal))
    settings = lattice.settings
    if there is None or here != there:
        template = "{} is walled off: no way to it is wide enough for {robot_radius} {:g}"
        return Message(template, subject, settings.robot_radius)
    remedies = [
        f"lower {{{setting}}} (now {getattr(settings, setting):g})"
        for setting in ("cell_size", "safety_margin", "robot_radius")
        if getattr(settings, setting) > 0
    ]
    if lattice.inherited:
        remedies.insert(0, "replan once the robots stand still, so that the lanes are laid anew")
    return Message(
        "{} is reachable on the map but not on the lattice, as no lane fits a passage on "
        f"the way: {', or '.join(remedies)}; `xstar plot` shows the lanes",
        subject,
    )


def one_way_against(lattice: Lattice, start: complex, goal: complex) -> list[str]:
    """The zones that alone keep a robot from a goal; none if it is kept by nothing or by walls."""
    rules, reach = lattice.rules, lattice.reach
    if not rules.one_way:
        return []
    entries = [way for way in leaving(lattice, start) if rules.allows(start, way.there)]
    entries, exits = entries or list(leaving(lattice, start)), list(serving(lattice, goal))
    legal = [way for way in exits if rules.allows(way.there, goal)]
    if not entries or any(reach(entries[0].cell, way.cell) for way in legal):
        return []
    plain, reached, edges = lattice.regions, reach.of(entries[0].cell), lattice.open_edges()
    if all(plain[entries[0].cell] != plain[way.cell] for way in exits):
        return []
    edges = np.concatenate([edges, edges[:, ::-1]])
    inside = reached[tuple(edges.T)]
    a, b = lattice.positions[tuple(edges[inside[0] & ~inside[1]].T)]
    names = [
        z.name for z in rules.one_way if (z.opposes(b - a) & z.meets(a, b, rules.margin)).any()
    ]
    return names or [zone.name for zone in rules.touched(rules.one_way, goal, goal)]


def clash(name: str, goal: complex, other: str, point: complex, *, parked: bool = False) -> str:
    """That a goal overlaps the place where another robot will be."""
    subject = _subject(name, "goal", goal)
    apart = abs(goal - point)
    place = f"where {other} stays" if parked else f"{other}'s goal"
    if apart < 0.005:
        return f"{subject} is {'' if parked else 'the same as '}{place}"
    return f"{subject} is only {apart:.2f} m from {place}, so the robots would overlap"


def no_cell(name: str, ends: Mapping[str, complex]) -> str:
    """That the other robots, which end at `ends`, have taken all cells near one's goal."""
    return (
        f"{_subject(name, 'goal', ends[name])} has no lattice cell left near it: "
        f"move it away from {_neighbour(name, ends)}"
    )


def _neighbour(name: str, points: Mapping[str, complex]) -> str:
    others = (other for other in points if other != name)
    return min(others, key=lambda other: abs(points[other] - points[name]), default="an obstacle")


def _subject(name: str, role: str, point: complex) -> str:
    return f"{name}'s {role} ({round(point.real, 2) + 0.0:g}, {round(point.imag, 2) + 0.0:g})"


def _misplaced(lattice: Lattice, point: complex) -> str | None:
    pixel, (height, width) = lattice.occupancy.to_pixels(point), lattice.occupancy.values.shape
    if not (0 <= pixel.real < width and 0 <= pixel.imag < height):
        return "is off the map"
    if lattice.obstacles.distance(point, point, lattice.settings.contact) > ROUNDING:
        return None
    value = lattice.occupancy.values[int(pixel.imag), int(pixel.real)]
    if value < 0 and not lattice.settings.allow_unknown:
        return Message("is in unknown space, which {allow_unknown} would open")
    return "is in a keep-out zone" if value == KEEP_OUT else "is in an obstacle"
