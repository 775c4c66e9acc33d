"""From the moves of a route to the line that is driven: taut and rounded, or else on the lanes."""

import math
from collections.abc import Iterator
from itertools import pairwise

from xstar_ros.fleet.robot import Robots
from xstar_ros.fleet.routing.dependencies import DependencyGraph
from xstar_ros.fleet.traffic.stretch import Widths
from xstar_ros.world.capsule import Capsule
from xstar_ros.world.kernels._native import Reservations
from xstar_ros.world.lattice.lattice import Lattice
from xstar_ros.world.placement.ways import gains_room, keeps_margin
from xstar_ros.world.trajectory.taut import lead_corner, pull_taut, round_corner
from xstar_ros.world.zones import Rules

_HORIZON = 24  # cells of a route that shape the line
_MEETING = 4.0  # seconds within which two robots count as at a place together
_NUDGE = 0.01  # metres that are not worth a bend
_APPROACH = 3  # moves before its goal from which a robot makes for its curve into the goal


class Lines:
    """The stretches and the published paths are both made of these."""

    def __init__(
        self, graph: DependencyGraph, robots: Robots, reserved: Reservations, smooth: bool
    ) -> None:
        self._graph, self._roadmap, self._reserved = graph, graph.roadmap, reserved
        self._robots, self._smooth = robots, smooth

    def lane(self, name: str, here: int, there: int) -> Capsule:
        """From one cell straight to the next."""
        room, points = self._roadmap.room, self._roadmap.points
        width = min(room[here], room[there], Widths.of(self._floor(name).settings).wide)
        return Capsule(points[here], points[there], width)

    def ways(
        self,
        name: str,
        start: complex,
        on_lane: bool,
        way_out: Capsule | None,
        facing: float | None = None,
        yaw: float | None = None,
    ) -> Iterator[list[Capsule]]:
        """The ways to make the next move, best first: taut, half so, off the wall, or the lane.

        The line aims at the end of `way_out`, if that leaves from the route's last cell. Where
        there is room, it curves out of the heading that a standing robot is `facing`, and into
        the `yaw` that it is to end with. That saves a part of each turn on the spot.
        """
        graph, floor = self._graph, self._floor(name)
        here, there, width = self.lane(name, *graph.cells[name][:2])
        lane, moves = Capsule(start, there, width), graph.arrival[name]
        if self._smooth:
            depth = floor.obstacles.distance(here, there, Widths.of(floor.settings).wide)

            def taut(start: complex, aim: Capsule | None) -> Iterator[Capsule]:
                legs = self._shifted(name, floor, lane._replace(start=start), aim)
                return (leg for leg in legs if is_roomy(floor, leg, there, depth))

            last = self._roadmap.points[graph.cells[name][moves]]
            if 0 < moves <= _APPROACH and way_out and way_out.start == last and yaw is not None:
                corner = lead_corner(floor, way_out.end, yaw + math.pi, start)
                if corner is not None and moves == 1:
                    yield from self._curve(name, lane, way_out.end, corner, start)
                elif corner is not None:
                    way_out = way_out._replace(end=corner)
            if facing is not None and moves > 1:
                corner = lead_corner(floor, start, facing, next(taut(start, way_out), lane).end)
                if corner is not None:
                    end = next(taut(corner, way_out), lane).end
                    yield from self._curve(name, lane, start, corner, end)
            yield from ([leg] for leg in taut(start, way_out))
            on_lane = on_lane or is_roomy(floor, lane, there, depth)
        if on_lane:
            yield [lane]

    def arc(self, name: str, last: Capsule, leg: Capsule) -> list[Capsule]:
        """The two legs with their corner rounded; none if it stays as it is."""
        start, corner, width = last
        lattice = self._floor(name)
        arc = round_corner(lattice, 2 * start - corner, corner, leg.end) if self._smooth else []
        points = [start, *(point for point in arc if abs(point - start) > 1e-3), leg.end]
        legs = [Capsule(a, b, min(width, leg.width)) for a, b in pairwise(points) if len(arc) > 1]
        return (
            legs
            if all(lattice.rules.allows(a, b) for a, b, _ in legs if lattice.rules.one_way)
            else []
        )

    def _floor(self, name: str) -> Lattice:
        return self._roadmap.lattice.for_radius(self._graph.starts[name].radius)

    def _curve(
        self, name: str, lane: Capsule, stand: complex, corner: complex, far: complex
    ) -> Iterator[list[Capsule]]:
        """The move round a corner beside where the robot stands, or will, if that is free.

        It comes no nearer to a wall than the straight move would.
        """
        floor = self._floor(name)
        legs = self.arc(name, Capsule(stand, corner, lane.width), Capsule(corner, far, lane.width))
        if far == lane.start:
            legs = [Capsule(b, a, width) for a, b, width in reversed(legs)]
        distance, wide = floor.obstacles.distance, Widths.of(floor.settings).wide
        room = max(distance(stand, far, wide) - _NUDGE, floor.settings.clearance)
        roomy = (
            distance(*leg[:2], room) >= room and is_roomy(floor, leg, lane.end, room)
            for leg in legs
        )
        straight = [Capsule(far, stand, lane.width)] if far == lane.start else []
        if legs and all(roomy) and not _meets_more(self._reserved, name, legs, straight):
            yield legs

    def _shifted(
        self, name: str, floor: Lattice, lane: Capsule, way_out: Capsule | None
    ) -> Iterator[Capsule]:
        graph, roadmap = self._graph, self._roadmap
        cells, times, arrival = graph[name]
        last = arrival or len(cells) - 1
        points = [roadmap.points[cell] for cell in cells[1 : min(last, _HORIZON) + 1]]
        if way_out and last <= _HORIZON and points[-1] == way_out.start:
            points[-1] = way_out.end
        long_wait = 2 * roadmap.lattice.settings.lane_gap / graph.starts[name].speed
        pinned = [
            k < last and (times[k + 1] - times[k] > long_wait or cells[k - 1] == cells[k + 1])
            for k in range(1, len(points) + 1)
        ]
        end, wide = points[-1], Widths.of(floor.settings).wide
        if last == 2 and not pinned[0] and is_roomy(floor, lane._replace(end=end), end, wide):
            vertex = (lane.start + end) / 2  # Near its cell, it could lie past the goal.
        else:
            vertex = complex(pull_taut(floor, lane.start, points, pinned, 1)[0])
        shift = vertex - lane.end
        for share in (1.0, 0.5) if last > 1 else (1.0,):
            if share * abs(shift) < (_NUDGE if last > 1 else 1e-6):
                break
            leg = lane._replace(end=lane.end + share * shift)
            # By the lane, it would turn a corner just before its place. Waiting costs less.
            is_direct = last == 1 or (last == 2 and way_out and share * abs(shift) > lane.width)
            if is_direct or not self._meets_others(name, leg, lane, cells[:3], times[1]):
                yield leg
        if last > 1 and (nudge := _off_the_wall(floor, lane)):
            yield Capsule(lane.start, lane.end + nudge, lane.width - abs(nudge))

    def _meets_others(
        self, name: str, leg: Capsule, lane: Capsule, cells: list[int], time: float
    ) -> bool:
        """Whether a leg would hold up a robot on a lane beside it, or wait longer than its lane."""
        roadmap, reserved = self._roadmap, self._reserved
        around = ((cell, roadmap.points[cell]) for cell in roadmap.around(cells[1]) - set(cells))
        beside = [
            cell
            for cell, point in around
            if leg.distance(point) + _NUDGE
            < min(leg.width + roadmap.room[cell], lane.distance(point))
        ]
        if self._graph.visitors(name, beside, [time] * len(beside), _MEETING):
            return True
        oncoming, way = Reservations(), (leg.end - leg.start).conjugate()
        for other in map(self._robots.__getitem__, reserved.obstructing(name, [leg])):
            for k, each in enumerate(other.stretch.ahead() + other.committed):
                if ((each.end - each.start) * way).real < 0:  # Each of its legs is a longer wait.
                    oncoming[f"{other.name} {k}"] = [each]
        return any(_meets_more(held, name, [leg], [lane]) for held in (reserved, oncoming))


def _meets_more(held: Reservations, name: str, legs: list[Capsule], than: list[Capsule]) -> bool:
    met = held.obstructing(name, legs)
    return bool(met) and not set(met) <= set(held.obstructing(name, than))


def is_roomy(lattice: Lattice, leg: Capsule, cell: complex, depth: float) -> bool:
    """Whether it keeps about as far from walls as its ends do, or the lane at that `depth`."""
    widths, distance = Widths.of(lattice.settings), lattice.obstacles.distance
    if (rules := lattice.rules).zones and _strays_into_zone(rules, leg, cell):
        return False
    wanted = min(depth, widths.close + 0.7 * (widths.wide - widths.close))
    wanted = min(distance(leg.start, leg.start, wanted), distance(leg.end, leg.end, wanted))
    return (
        distance(leg.start, leg.end, wanted) >= wanted - _NUDGE
        and keeps_margin(lattice, leg.start, leg.end)
        and gains_room(lattice, leg.start, leg.end)
        and keeps_margin(lattice, leg.end, cell)
    )


def _strays_into_zone(rules: Rules, leg: Capsule, cell: complex) -> bool:
    """Only a route leads into an exclusive zone, or has a robot stop in a `no_waiting` one."""
    start, end, _ = leg
    near = rules.touched(rules.exclusive, start, end) + rules.touched(rules.exclusive, end, cell)
    near = [  # From a zone's margin it may drive on, but not in.
        zone
        for zone in near
        if not rules.touched([zone], start, start)
        or zone.touches(start, end, 0) > zone.touches(start, start, 0)
    ]
    near += rules.touched(rules.no_waiting, end, end)
    return len(rules.touched(near, cell, cell)) < len(near)


def _off_the_wall(lattice: Lattice, lane: Capsule) -> complex:
    """The shift of a lane's end that shares its room between a wall and the next lane."""
    obstacles, point, wide = lattice.obstacles, lane.end, Widths.of(lattice.settings).wide
    if (wall := obstacles.nearest(point, wide)) is None:
        return 0j
    depth = abs(point - wall)
    size = min(wide - depth, lane.width - lattice.settings.clearance) / 2
    shift = (point - wall) / depth * size
    gains = obstacles.distance(point + shift, point + shift, wide) > depth + size / 2
    return shift if size > _NUDGE and gains else 0j
