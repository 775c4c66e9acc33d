"""Which robots take part in the plan. The others are obstacles to it."""

from collections.abc import Collection, Mapping

import numpy as np

from xstar_ros.fleet.robot import Robots
from xstar_ros.fleet.routing.dependencies import DependencyGraph, Route
from xstar_ros.fleet.routing.roadmap import Edge
from xstar_ros.fleet.traffic.clearance import Clearance
from xstar_ros.fleet.traffic.commitments import Commitments
from xstar_ros.world.capsule import Capsule
from xstar_ros.world.kernels._native import Reservations
from xstar_ros.world.placement import refusals
from xstar_ros.world.placement.entries import enter
from xstar_ros.world.placement.ways import Way, stays_open

_RETRY = 1.0  # seconds between attempts to find a robot a way onto the lattice


class Participants:
    def __init__(self, robots: Robots, clearance: Clearance, graph: DependencyGraph) -> None:
        self._robots, self._clearance, self.graph = robots, clearance, graph
        self.commitments = Commitments()
        self.obstacles = Reservations()
        self.boxed_in: dict[str, str] = {}
        """Why a robot that could drive has no way onto the lattice."""
        self._footprints: dict[str, tuple[list[Capsule], set[Edge]]] = {}
        self._tried_at = -np.inf

    def set_graph(self, graph: DependencyGraph) -> set[str]:
        """Take the plan on a new lattice. Returns the robots whose commitments it blocks."""
        before, self.graph = self.graph, graph

        def clear(name: str, leg: Capsule) -> bool:
            radius = self._robots[name].widths.radius
            floors = (each.roadmap.lattice.for_radius(radius) for each in (before, graph))
            return stays_open(next(floors), next(floors), leg.start, leg.end)

        for name, (capsules, _) in self._footprints.items():
            self._footprints[name] = capsules, self._closed_by(name, capsules)
        self._tried_at, entries = -np.inf, self.commitments.entries
        legs = {
            name: self._robots[name].committed + ([entries[name]] if name in entries else [])
            for name in before.cells
        }
        blocked = {n for n in legs if n not in graph or not all(clear(n, leg) for leg in legs[n])}
        for name in (name for name in graph.cells if self._robots[name].committed):
            was, now = (each.roadmap.no_waiting[each.cells[name][0]] for each in (before, graph))
            blocked |= {name} if now and not was else set()
        return blocked

    def update(
        self,
        movable: Collection[str],
        recalled: Collection[str],
        unmapped: Mapping[str, Capsule],
        now: float,
    ) -> bool:
        """Take robots out of the plan and into it, and cut the routes that they block.

        `recalled` robots enter anew, from the ends of their stretches. True if anything changed.
        """
        graph, roadmap, closed = self.graph, self.graph.roadmap, self.graph.roadmap.closed
        fixed = {key: [capsule] for key, capsule in unmapped.items()}
        absent = [name for name in self._robots if name not in graph.cells and name in movable]
        for name, robot in self._robots.items():
            if name not in movable or name in self.boxed_in:
                fixed[name] = self._clearance.reservation(robot)
        moved = self._set_obstacles(fixed)
        leaving = [*recalled, *(name for name in graph.cells if name not in movable), *moved]
        # One that comes back may stand a little off its footprint, and so on another's entry.
        returning = [name for name in absent if name not in fixed]
        changed = self._take_out(leaving + returning, fixed)
        self._close()
        if roadmap.closed != closed:
            cut_off = [n for n, cells in graph.cells.items() if not roadmap.beside(cells[0])]
            changed |= self._take_out(cut_off, fixed)
        loose = [name for name in self._robots if name not in graph.cells and name in movable]
        self.boxed_in = {name: why for name, why in self.boxed_in.items() if name in loose}
        if len(loose) > len(self.boxed_in) or (loose and now - self._tried_at >= _RETRY):
            self._tried_at = now
            changed |= self._put_in(loose, fixed, now)
        if (changed := changed or roadmap.closed != closed) or graph.crowded:
            graph.cut_where_blocked()
        return changed

    def look_again(self, names: Collection[str]) -> None:
        """Have the next `update` note where these obstacles are, however little they have moved."""
        for name in self._footprints.keys() & names:
            self._footprints[name] = [], self._footprints[name][1]

    def _set_obstacles(self, fixed: Mapping[str, list[Capsule]]) -> list[str]:
        """Returns those that are new, or have changed by more than noise."""
        snap, changed = self.graph.roadmap.widths.snap, []
        for name in self._footprints.keys() - fixed.keys():
            del self._footprints[name]
            self.obstacles[name] = []
            self.commitments.set_obstacle(name, [])
        for name, new in fixed.items():
            old = self._footprints[name][0] if name in self._footprints else None
            if (
                old is None
                or len(old) != len(new)
                or (
                    new
                    and abs(old[-1].start - new[-1].start) + abs(old[0].start - new[0].start)
                    > 4 * snap
                )
            ):
                self._footprints[name], self.obstacles[name] = (
                    (new, self._closed_by(name, new)),
                    new,
                )
                changed.append(name)
        return changed

    def _take_out(self, names: list[str], fixed: Mapping[str, list[Capsule]]) -> bool:
        """Void their commitments, and those of all who counted on them to move on."""
        graph, count, done = self.graph, len(self.graph.cells), set()
        for name in names:
            if name in done or not (name in fixed or name in self._robots):
                continue
            done.add(name)
            if name in graph:
                del graph[name]
            if robot := self._robots.get(name):
                robot.committed, robot.waiting_for = [], ()
            capsules = fixed[name] if name in fixed else [self._standing(name)]
            self.commitments.set_obstacle(name, capsules)
            names += [o for o in self.commitments.crossing(name, capsules) if o in graph]
        return len(graph.cells) < count

    def _put_in(self, loose: list[str], fixed: dict[str, list[Capsule]], now: float) -> bool:
        graph, roadmap, robots = self.graph, self.graph.roadmap, self._robots
        fixed = {name: capsules for name, capsules in fixed.items() if name not in loose}
        self._set_obstacles(fixed)
        self._close()
        standing = Reservations()
        for name, cells in graph.cells.items():
            point = roadmap.points[cells[0]]
            standing[name] = [Capsule(point, point, robots[name].widths.close)]
        for name, capsules in fixed.items():
            standing[name] = capsules
        goals = {name: goal.point for name in loose if (goal := robots[name].wanted)}
        ends = {name: robots[name].end for name in loose}
        entered: dict[str, Way] = {}
        for radius in sorted({robots[name].widths.radius for name in loose}, reverse=True):
            group = {
                name: end for name, end in ends.items() if robots[name].widths.radius == radius
            }
            others = standing.copy()
            for name in ends.keys() - group.keys():
                end = entered[name].there if name in entered else ends[name]
                others[name] = [Capsule(end, end, robots[name].widths.close)]
            floor, regions = roadmap.lattice.for_radius(radius), roadmap.reach(radius).regions
            entered |= enter(floor, regions, group, goals, others)
        for name, (cell, there, _) in entered.items():
            robots[name].caught = not roadmap.lattice.rules.allows(ends[name], there)
            self.commitments.widths[name] = robots[name].widths.close
            graph[name] = Route([roadmap.number(cell)], [now], 0)
            self.commitments.set_legs(name, [], ends[name])
            self.commitments.set_entry(name, ends[name], there)
        self.boxed_in = {name: self._why_not(name) for name in loose if name not in entered}
        fixed |= {name: self._clearance.reservation(robots[name]) for name in self.boxed_in}
        for name in self._set_obstacles(fixed):
            self.commitments.set_obstacle(name, [self._standing(name)])
        self._close()
        return bool(entered)

    def _why_not(self, name: str) -> str:
        seen = {n: r.localisation.point for n, r in self._robots.items() if r.localisation.pose}
        return refusals.no_entry(
            self._robots[name].floor, name, seen | {name: self._robots[name].end}
        )

    def _standing(self, name: str) -> Capsule:
        end = self._robots[name].end
        return Capsule(end, end, self._robots[name].widths.close)

    def _closed_by(self, name: str, capsules: list[Capsule]) -> set[Edge]:
        roadmap, zones = self.graph.roadmap, self._clearance.borders.kept_by(name)
        return set().union(*map(roadmap.edges_near, capsules), *map(roadmap.edges_into, zones))

    def _close(self) -> None:
        edges = set().union(*(edges for _, edges in self._footprints.values()))
        if edges != self.graph.roadmap.closed:
            self.graph.roadmap.close(edges)
