"""Placing a whole fleet: a start and a goal cell for each robot, and the moves to and fro."""

from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xstar_ros.planning.grid import Cell, Grid
from xstar_ros.world.capsule import Capsule
from xstar_ros.world.geometry import ROUNDING
from xstar_ros.world.kernels._native import Reservations
from xstar_ros.world.lattice.lattice import Lattice
from xstar_ros.world.placement import refusals
from xstar_ros.world.placement.entries import enter
from xstar_ros.world.placement.parking import Parking, ParkingPlaces
from xstar_ros.world.placement.turns import Checkpoint, in_turn
from xstar_ros.world.placement.ways import REACH, Way, keeps_margin, serving
from xstar_ros.world.pose import Pose
from xstar_ros.world.reach import Reach


class Move(NamedTuple):
    """A straight move on or off the lattice, safe once the agents `after` have made theirs."""

    source: complex
    target: complex
    after: tuple[int, ...]


@dataclass(frozen=True)
class Placement:
    """A planning problem, and what ties it to the robots. Lists are in the order of `names`."""

    lattice: Lattice
    poses: dict[str, Pose]  # of every robot that has a usable one
    goal_poses: dict[str, Pose]  # those that were not refused
    names: list[str]  # the agents; the other robots stay where they are
    grid: Grid  # less what those others stand in the way of
    starts: list[Cell]
    goals: list[Cell]
    entries: list[Move]
    exits: list[Move]
    refusals: dict[str, str]
    offsets: dict[str, float]  # metres, for the robots that cannot end exactly at their goals


def has_trip(pose: Pose, goal: Pose | None) -> bool:
    """Whether a robot has to go anywhere."""
    return goal is not None and abs(pose.point - goal.point) > ROUNDING


def place(
    lattice: Lattice,
    poses: Mapping[str, Pose],
    goals: Mapping[str, Pose],
    checkpoint: Checkpoint = bool,
) -> Placement:
    """Place all robots. One without a goal, or with a refused one, keeps its position.

    Of two goals that overlap, the later in `goals` is refused.
    """
    placer = _Placer(lattice, poses, goals, checkpoint)
    while not (placer.enter() and placer.judge() and placer.park()):
        pass
    return placer.finish()


class _Placer:
    """A stage that returns False has refused some robots, which changes what all stages face."""

    def __init__(
        self,
        lattice: Lattice,
        poses: Mapping[str, Pose],
        goals: Mapping[str, Pose],
        checkpoint: Checkpoint,
    ) -> None:
        self.lattice, self.checkpoint = lattice, checkpoint
        self.contact, self.clearance = lattice.settings.contact, lattice.settings.clearance
        self.refusals: dict[str, str] = {}
        self.poses = self._usable("position", poses)
        self.goals = self._usable("goal", {n: g for n, g in goals.items() if n in self.poses})
        self.points = {name: pose.point for name, pose in self.poses.items()}
        self.trips = {n: g.point for n, g in self.goals.items() if has_trip(self.poses[n], g)}
        self.fixed: dict[str, complex] = {}

    def enter(self) -> bool:
        """Give each robot a start cell. Those that cannot have one become obstacles."""
        lattice = self.lattice
        self.fixed |= self._out_of_the_way()
        self.grid = lattice.grid_avoiding(list(self.fixed.values()))
        self.reach = Reach(self.grid) if self.fixed else lattice.reach
        self.standing = _bodies(self.fixed, self.clearance)
        loose = {name: point for name, point in self.points.items() if name not in self.fixed}
        self.entries = enter(
            lattice, self.reach.regions, loose, self.trips, self.standing, True, self.checkpoint
        )
        stuck = {name: point for name, point in loose.items() if name not in self.entries}
        self.fixed |= stuck
        return self._refuse({n: refusals.no_entry(lattice, n, self.points) for n in stuck})

    def judge(self) -> bool:
        """Refuse the goals that cannot be reached, and then those that overlap."""
        faults = {
            name: refusals.no_route(self.lattice, name, self.entries[name].there, goal, self.fixed)
            for name, goal in self.trips.items()
            if not any(self._reaches(name, way.cell) for way in serving(self.lattice, goal))
        }
        if faults:
            return self._refuse(faults)
        ends = _bodies({n: p for n, p in self.points.items() if n not in self.trips}, self.contact)
        for name, goal in self.trips.items():
            if others := ends.overlapping(name, body := [Capsule(goal, goal, self.contact)]):
                faults[name] = self._clash(name, others[0])
            else:
                ends[name] = body
        return self._refuse(faults)

    def park(self) -> bool:
        """Give each robot a goal cell: one by one, as for a fleet that drives, if that will do."""
        self.parking = parking = ParkingPlaces(lambda _: self.lattice)
        self.ends = ends = self.points | self.trips
        bodies = _bodies(ends, self.contact)
        homes = [name for name in self.entries if name not in self.trips]
        for name in homes:
            cell = self.entries[name].cell
            fits = not bodies.overlapping(name, [Capsule(ends[name], ends[name], self.contact)])
            home = parking.on(name, cell, ends[name])
            fits = fits and self.lattice.is_clear(*home.exit[:2])
            parking.put(name, home if fits else parking.on(name, cell))
        for name, goal in self.trips.items():
            self.checkpoint()
            parking.park(name, goal, self._usable_parking)
        crowded = [name for name in homes if parking.rivals(name, parking.places[name].exit)]
        if crowded := crowded + [n for n in self.trips if self._offset(n) and any(self._ways(n))]:
            self._park_in_turn(crowded)
        left = [name for name in self.trips if name not in parking.places]
        return self._refuse({name: refusals.no_cell(name, ends) for name in left})

    def finish(self) -> Placement:
        names, places = [n for n in self.poses if n in self.entries], self.parking.places
        entries = {
            name: Capsule(self.points[name], way.there, self.clearance)
            for name, way in self.entries.items()
        }
        return Placement(
            lattice=self.lattice,
            poses=self.poses,
            goal_poses=self.goals,
            names=names,
            grid=self.grid,
            starts=[self.entries[name].cell for name in names],
            goals=[places[name].cell for name in names],
            entries=in_order(names, entries),
            exits=in_order(names, {name: parking.exit for name, parking in places.items()}),
            refusals=self.refusals,
            offsets={name: offset for name in self.trips if (offset := self._offset(name))},
        )

    def _park_in_turn(self, crowded: list[str]) -> None:
        """Park these and their neighbours anew, by exits that are clear only in a certain order."""
        parking, ends, reach = self.parking, self.ends, REACH * self.lattice.settings.lane_gap
        around = _bodies({name: ends[name] for name in crowded}, reach)
        near = [n for n in self.entries if around.overlapping("", [Capsule(ends[n], ends[n], 0)])]
        crowd = {name: ends[name] for name in near if any(self._ways(name))}
        for name in near:
            if name in self.trips:
                parking.put(name, None)
        while True:
            standing = self.standing.copy()
            for name in parking.places.keys() - crowd.keys():
                standing[name] = [parking.places[name].exit]
            touch = 2 * self.contact - self.clearance  # what stands there has the other width
            out = [n for n, p in crowd.items() if standing.overlapping(n, [Capsule(p, p, touch)])]
            if not out:
                ways = {name: self._ways(name) for name in crowd}
                taken = in_turn(crowd, ways, standing, self.lattice.settings, True, self.checkpoint)
                if not (out := [n for n in crowd if n not in taken and n not in self.trips]):
                    break
            for name in out:
                del crowd[name]
                if name not in self.trips:
                    parking.put(name, parking.on(name, self.entries[name].cell))
        for name, way in reversed(taken.items()):
            parking.put(name, parking.on(name, way.cell, ends[name]))
        for name in near:
            if name not in parking.places:
                parking.park_near(name, ends[name], self._usable_parking)

    def _ways(self, name: str) -> Iterator[Way]:
        """By which a robot can end exactly. One without a trip can only return as it came."""
        if name in self.trips:
            for way in serving(self.lattice, goal := self.trips[name]):
                if self._reaches(name, way.cell) and keeps_margin(self.lattice, way.there, goal):
                    yield way
        elif not self._offset(name):
            yield self.entries[name]

    def _offset(self, name: str) -> float:
        parking = self.parking.places.get(name)
        offset = abs(parking.exit.end - self.ends[name]) if parking else np.inf
        return offset if offset > ROUNDING else 0.0

    def _reaches(self, name: str, cell: Cell) -> bool:
        return self.reach(self.entries[name].cell, cell)

    def _usable_parking(self, name: str, parking: Parking) -> bool:
        if name not in self.trips:
            return False  # it would have to drive to another cell
        clear = not self.standing.overlapping(name, [parking.exit])
        return clear and self._reaches(name, parking.cell)

    def _out_of_the_way(self) -> dict[str, complex]:
        """Parked robots that no lane comes near. On the lattice they would only be in the way."""
        if not (parked := [name for name in self.poses if name not in self.trips]):
            return {}
        at = np.array([self.poses[name][:2] for name in parked], dtype=np.float64)
        near = set(self.lattice.edges_near(at, at, 2 * self.clearance)[0].tolist())
        return {name: self.points[name] for index, name in enumerate(parked) if index not in near}

    def _refuse(self, faults: Mapping[str, str]) -> bool:
        """Drop these robots' goals, then those that needed them gone. True if there were none."""
        wanted, pending = _bodies(self.trips if faults else {}, self.contact), deque(faults.items())
        for name in faults:
            wanted[name] = []
        while pending:
            name, fault = pending.popleft()
            self.refusals.setdefault(name, fault)
            self.goals.pop(name, None)
            self.trips.pop(name, None)
            body = [Capsule(self.points[name], self.points[name], self.contact)]
            for other in wanted.overlapping(name, body):
                wanted[other] = []
                pending.append((other, self._clash(other, name)))
        return not faults

    def _clash(self, name: str, other: str) -> str:
        end = self.trips.get(other, self.points[other])
        return refusals.clash(name, self.trips[name], other, end, parked=other not in self.goals)

    def _usable(self, role: str, poses: Mapping[str, Pose]) -> dict[str, Pose]:
        for name, pose in poses.items():
            if fault := refusals.unusable(name, role, pose):
                self.refusals[name] = fault
        return {name: pose for name, pose in poses.items() if name not in self.refusals}


def _bodies(points: Mapping[str, complex], width: float) -> Reservations:
    bodies = Reservations()
    for name in sorted(points):
        bodies[name] = [Capsule(points[name], points[name], width)]
    return bodies


def in_order(names: list[str], moves: Mapping[str, Capsule]) -> list[Move]:
    """Moves that are safe in the given order. Each waits for the earlier ones that it meets."""
    agents, earlier, found = {name: agent for agent, name in enumerate(names)}, Reservations(), {}
    for name, move in moves.items():
        after = tuple(agents[other] for other in earlier.overlapping(name, [move]))
        found[name], earlier[name] = Move(move.start, move.end, after), [move]
    return [found[name] for name in names]
