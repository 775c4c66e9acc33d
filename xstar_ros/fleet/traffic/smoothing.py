"""The lines along which a robot could make its next move, instead of the lane."""

from collections.abc import Iterator

from xstar_ros.fleet.routing.dependencies import DependencyGraph
from xstar_ros.fleet.routing.roadmap import Roadmap
from xstar_ros.world.capsule import Capsule
from xstar_ros.world.kernels._native import Reservations
from xstar_ros.world.placement.ways import keeps_margin
from xstar_ros.world.trajectory.taut import pull_taut

HORIZON = 24  # cells of a route that shape the line
_MEETING = 1.5  # seconds within which two robots count as at a place together
_NUDGE = 0.01  # metres that are not worth a bend


def ways_to_move(
    graph: DependencyGraph, reserved: Reservations, name: str, lane: Capsule, place: Capsule
) -> Iterator[Capsule]:
    """The ways to make a move, best first: taut, half so, off the wall, or to the very cell.

    The line aims at the end of `place`, the exit from the last cell.
    """
    roadmap, lattice = graph.roadmap, graph.roadmap.lattice
    cells, times, arrival = graph[name]
    last = arrival or len(cells) - 1
    points = [roadmap.points[cell] for cell in cells[1 : min(last, HORIZON) + 1]]
    if last <= HORIZON and points[-1] == place.start:
        points[-1] = place.end
    long_wait = 2.5 * lattice.settings.lane_gap / graph.pace.speed
    pinned = [
        k < last and (times[k + 1] - times[k] > long_wait or cells[k - 1] == cells[k + 1])
        for k in range(1, len(points) + 1)
    ]
    shift = complex(pull_taut(lattice, lane.start, points, pinned, 1)[0]) - lane.end
    for share in (1.0, 0.5) if last > 1 else (1.0,):
        if share * abs(shift) < (_NUDGE if last > 1 else 1e-6):
            break
        leg = lane._replace(end=lane.end + share * shift)
        beside = [
            cell
            for cell in roadmap.around(cells[1])
            if leg.distance(roadmap.points[cell]) < leg.width + roadmap.widths.close
            and cell not in cells[:3]
        ]
        if last > 1 and graph.kernel.visitors(name, beside, times[1:2] * len(beside), _MEETING):
            continue
        delaying = reserved.obstructing(name, [leg])
        if not delaying or set(delaying) <= set(reserved.obstructing(name, [lane])):
            yield leg
    if last > 1 and (nudge := _off_the_wall(roadmap, lane)):
        yield Capsule(lane.start, lane.end + nudge, lane.width - abs(nudge))
    yield lane


def is_roomy(roadmap: Roadmap, leg: Capsule, cell: complex, depth: float) -> bool:
    """Whether it keeps about as far from walls as its ends do, or the lane at that `depth`."""
    lattice, distance = roadmap.lattice, roadmap.lattice.obstacles.distance
    wanted = min(depth, roadmap.widths.close + 0.7 * (roadmap.widths.wide - roadmap.widths.close))
    wanted = min(distance(leg.start, leg.start, wanted), distance(leg.end, leg.end, wanted))
    return (
        distance(leg.start, leg.end, wanted) >= wanted - _NUDGE
        and keeps_margin(lattice, leg.start, leg.end)
        and keeps_margin(lattice, leg.end, cell)
    )


def _off_the_wall(roadmap: Roadmap, lane: Capsule) -> complex:
    """The shift of a lane's end that shares its room between a wall and the next lane."""
    obstacles, point, wide = roadmap.lattice.obstacles, lane.end, roadmap.widths.wide
    if (wall := obstacles.nearest(point, wide)) is None:
        return 0j
    depth = abs(point - wall)
    size = min(wide - depth, lane.width - roadmap.widths.close) / 2
    shift = (point - wall) / depth * size
    gains = obstacles.distance(point + shift, point + shift, wide) > depth + size / 2
    return shift if size > _NUDGE and gains else 0j
