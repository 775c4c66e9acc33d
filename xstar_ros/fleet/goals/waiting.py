"""A good place to wait for a goal: near it, with a free way in, and in nobody's way."""

import cmath
from collections.abc import Callable, Collection
from itertools import islice

from xstar_ros.fleet.routing.roadmap import Roadmap
from xstar_ros.world.capsule import Capsule
from xstar_ros.world.pose import Pose

_CANDIDATES = 80
# What counts against a place, in steps to the goal.
_BLOCKS = 20.0  # robots could not get round it, or away from the goal
_NEIGHBOUR = 1.0  # each robot parked beside it
_TURN = 1.1  # each radian that it would have to turn at the goal, as would the robot that leaves
_DETOUR = 0.25  # each step that the robot drives farther than to the nearest candidate
_LONGEST_DETOUR = 20


def place_in_queue(
    roadmap: Roadmap,
    head: int,
    goal: Pose,
    start: int,
    is_free: Callable[[int], bool],
    waiting: Collection[int],
    parked: Collection[int],
) -> list[int] | None:
    """The cells from that place to the `head` of the queue, which serves the goal, if there is one.

    Other robots will be `parked` on some cells, or only `waiting` there.
    """
    others, facing = set(parked) - {head}, cmath.rect(1, goal.yaw)
    ways: dict[int, list[int]] = {}
    for cell, before in islice(roadmap.outwards(head, waiting), _CANDIDATES):
        ways[cell] = [cell, *ways.get(before, ())]
    detours = _detours(roadmap, start, goal.point, ways)

    def badness(cell: int) -> float:
        way, ring = ways[cell], roadmap.around(cell)
        last = goal.point - roadmap.points[way[-3:][0]]  # Two steps are driven as one straight leg.
        free = ring - others, ring - others - {head}
        return (
            len(way[3:])
            + abs(last) / roadmap.lattice.settings.lane_gap
            + _BLOCKS * (cell == head or not all(_has_way_round(roadmap, cell, f) for f in free))
            + _NEIGHBOUR * len(ring & others)
            + _TURN * abs(cmath.phase(last / facing))
            + _DETOUR * detours.get(cell, _LONGEST_DETOUR)
        )

    best = min(filter(is_free, ways), key=badness, default=None)
    return None if best is None else ways[best]


def _detours(roadmap: Roadmap, start: int, goal: complex, cells: Collection[int]) -> dict[int, int]:
    """The steps to those cells, beyond those to the nearest, past a robot that stands at `goal`."""
    edges = roadmap.edges_near(Capsule(goal, goal, roadmap.widths.close))
    ends = ((cell, int(roadmap.neighbours[cell, way])) for cell, way in edges)
    covered = {min(pair, key=lambda cell: abs(roadmap.points[cell] - goal)) for pair in ends}
    steps, detours, nearest = {start: -1}, {}, None
    for cell, before in roadmap.outwards(start, covered):
        steps[cell] = steps[before] + 1
        if cell in cells:
            nearest = steps[cell] if nearest is None else nearest
            detours[cell] = steps[cell] - nearest
        if nearest is not None and steps[cell] >= nearest + _LONGEST_DETOUR:
            break
    return detours


def _has_way_round(roadmap: Roadmap, cell: int, ring: Collection[int]) -> bool:
    """Whether the cells of the ring still join all the cell's neighbours that are in it."""
    sides = [side for side in roadmap.beside(cell) if side in ring]
    reached = sides[:1]
    for each in reached:
        reached += [
            other for other in roadmap.beside(each) if other in ring and other not in reached
        ]
    return len(sides) > 1 and set(sides) <= set(reached)
