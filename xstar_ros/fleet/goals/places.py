"""Where each robot's route ends: at its goal, at home if it has none, or at a place to wait."""

from collections.abc import Collection, Iterator, Mapping
from functools import lru_cache, partial
from itertools import chain, pairwise
from typing import NamedTuple

from xstar_ros.fleet.goals.history import History
from xstar_ros.fleet.goals.waiting import place_in_queue
from xstar_ros.fleet.robot import Goal, Robot, Robots
from xstar_ros.fleet.routing.dependencies import DependencyGraph
from xstar_ros.fleet.routing.roadmap import Edge
from xstar_ros.planning.grid import Cell
from xstar_ros.world.capsule import Capsule
from xstar_ros.world.kernels._native import Reservations
from xstar_ros.world.placement.parking import Parking, ParkingPlaces, Usable
from xstar_ros.world.placement.ways import REACH, nearest_fit, serving

_SETTLED = 1.0  # seconds of standing, after which a robot has stopped where it is going to


class _Crowd(NamedTuple):
    """Robots that were found to keep another from its place, as they do not stand on theirs."""

    goal: Goal | None
    places: dict[str, complex]
    astray: dict[Robot, complex]
    """With where each stood."""
    standing: Reservations
    slack: float
    """By how much that other robot was off itself."""


class Places:
    """Goals and homes are *firm* places. A place to wait yields to them."""

    def __init__(
        self, robots: Robots, graph: DependencyGraph, obstacles: Reservations, history: History
    ) -> None:
        self._history, self._fits = history, lru_cache(2 * len(robots) + 1)(nearest_fit)
        self._robots, self._graph, self._obstacles = robots, graph, obstacles
        self._roadmap, self._lattice = graph.roadmap, graph.roadmap.lattice
        self._firm, self._waiting = (
            ParkingPlaces(lambda name: robots[name].floor),
            ParkingPlaces(lambda name: robots[name].floor),
        )
        self.spots = Reservations()
        """The robots' bodies, at their goals or homes."""
        self.made_for: dict[str, Goal | None] = {}
        """For each robot that has a place: the goal that it had then."""
        self._ways_in: dict[str, list[int]] = {}
        """The cells from the place where a robot waits, or last waited, to its goal."""
        self._away: dict[str, complex] = {}
        """The homes of the robots without goals that are giving way."""
        self._tracks: dict[str, list[Capsule]] = {}
        """Where the robots without goals were last cleared to be."""
        self._doors: dict[str, complex] = {}
        """From the place of a robot that waits for the map to open, to where it would go on."""
        self._crowds: dict[str, _Crowd] = {}
        self._edges: dict[str, tuple[Parking, set[Edge]]] = {}

    def parking(self, name: str) -> Parking:
        return self._firm.places.get(name) or self._waiting.places[name]

    def is_firm(self, name: str) -> bool:
        return name in self._firm.places

    def is_in(self, name: str) -> bool:
        """Whether its last move to its place is committed."""
        return self._graph.cells[name][0] == self.target(name)

    def is_parked(self, robot: Robot) -> bool:
        """Whether all that is cleared or committed ends at its place."""
        return abs(robot.end - self.parking(robot.name).exit.end) <= robot.widths.snap

    def goal_of(self, name: str) -> Goal | None:
        """The goal that the robot is sent to now."""
        return self.made_for[name] if name in self._firm.places else None

    def unserved(self, goals: Mapping[Robot, Goal]) -> list[str]:
        """The robots that are not sent to these goals now."""
        firm, made_for = self._firm.places, self.made_for
        return [r.name for r, g in goals.items() if r.name not in firm or made_for[r.name] is not g]

    def edges_near(self, name: str) -> set[Edge]:
        """The edges that the robot blocks while it is parked."""
        parking = self.parking(name)
        if name not in self._edges or self._edges[name][0] != parking:
            self._edges[name] = parking, self._roadmap.edges_near(parking.exit)
        return self._edges[name][1]

    def take_over(self, earlier: "Places") -> None:
        """Keep the firm places of an earlier lattice, where their cells are still there."""
        for name, (_, (start, end, _)) in earlier._firm.places.items():
            if (cell := self._roadmap.at(start)) is not None:
                parking = self._firm.on(name, self._roadmap.cell(cell), end)
                if self._firm.is_open(name, parking):
                    self._firm.put(name, parking)
                    self._note(name, earlier.made_for[name])
        self._away, self._tracks = earlier._away, earlier._tracks
        self.release_unusable()

    def release(self, name: str) -> None:
        self._firm.put(name, None)
        self._waiting.put(name, None)
        self.spots[name] = []
        self.made_for.pop(name, None)
        self._edges.pop(name, None)
        self._ways_in.pop(name, None)
        self._doors.pop(name, None)

    def forget(self, name: str) -> None:
        self.release(name)
        for record in (self._away, self._tracks, self._crowds):
            record.pop(name, None)

    def release_unusable(self) -> None:
        """After obstacles or cells have changed. A place that is not exact is tried again too."""
        for name, goal in list(self.made_for.items()):
            parking = self.parking(name)
            wanted = (
                self._fits(self._robots[name].floor, goal.point)
                if goal
                else self._away.get(name, parking.exit.end)
            )
            inexact = self.is_firm(name) and abs(parking.exit.end - wanted) > 1e-6
            if name not in self._graph or inexact or not self._usable(name, parking):
                self.release(name)

    def offset(self, name: str) -> float:
        """How far from its goal the robot's route ends."""
        goal = self.goal_of(name)
        offset = abs(self._firm.places[name].exit.end - goal.point) if goal else 0.0
        return offset if offset > 1e-6 else 0.0

    def avoid(self, robot: Robot, others: Collection[str], reserved: Reservations) -> None:
        """Give the robot a place that is clear of where those others really stand, and it does."""
        name, offset = robot.name, robot.stretch.offset
        places = {other: self.parking(other).exit.end for other in others}
        robots = robot, *map(self._robots.__getitem__, others)
        astray = {each: each.localisation.point for each in robots if each.stretch.offset}
        crowd = _Crowd(
            self.goal_of(name), places, astray, reserved.copy(), offset.length if offset else 0
        )
        if crowd.goal:
            self._crowds[name] = crowd
            self.release(name)
        else:
            self._park_at_home(name, self.parking(name).exit.end, partial(self._clear_of, crowd))
            self._evict(name)

    def _clear_of(self, crowd: _Crowd, name: str, parking: Parking) -> bool:
        way = parking.exit
        way = way._replace(width=way.width + (crowd.slack if way.length else 0))
        met = crowd.standing.overlapping(name, [way])
        return self._usable(name, parking) and crowd.places.keys().isdisjoint(met)

    def _still_stands(self, crowd: _Crowd) -> bool:
        """Until one of them has another place, or one that was astray stands true, or elsewhere."""
        if any(
            n not in self.made_for or self.parking(n).exit.end != p for n, p in crowd.places.items()
        ):
            return False
        for robot, stood in crowd.astray.items():
            moved = abs(robot.localisation.point - stood) > robot.widths.tolerance / 2
            moved &= robot.name in crowd.places
            stands = robot.at_rest and robot.localisation.stood_for() >= _SETTLED
            if stands and robot.stretch.on_course and (moved or not robot.stretch.offset):
                return False
        return True

    def grant(self, name: str, goal: Goal) -> bool:
        """Send the robot to its goal, unless others leave it no way in. It then queues."""
        place, crowd = (
            self._fits(self._robots[name].floor, goal.point),
            self._crowds.pop(name, None),
        )
        usable: Usable = self._usable
        if crowd and crowd.goal is goal and self._still_stands(crowd):
            self._crowds[name], usable = crowd, partial(self._clear_of, crowd)
        if not self._firm.park_exactly(name, place, usable):
            reach = [Capsule(place, place, REACH * self._lattice.settings.lane_gap)]
            goal.taken_by = tuple(
                self._firm.in_the_way(name, place)
                or (self._crowds[name].places if name in self._crowds else ())
                or self._obstacles.overlapping(name, reach)
                or self._in_zones_near(name, goal)
            )
            if not goal.taken_by:
                rules, goal.cut_off = self._lattice.rules, True
                zones = rules.touched({*rules.one_way, *rules.exclusive}, place, place)
                names = " and ".join(sorted(repr(zone.name) for zone in zones))
                goal.obstacle = "no lane has a straight way to its goal" + (
                    names and f" that keeps the one-way or exclusive rule of {names}"
                )
            return False
        self._note(name, goal)
        return True

    def way_in(self, name: str) -> list[int]:
        """The way from its place in a queue to its goal, while the robot is on it."""
        way = self._ways_in.get(name, [])
        return way if self._graph.cells[name][0] in way[:-1] else []

    def moves_in(self, name: str) -> int:
        """From its place in a queue to its goal."""
        return len(self._ways_in.get(name, [])[1:])

    def facing(self, name: str) -> complex:
        """The direction in which a robot that waits will go on; 0 if that is not known."""
        if way := self.way_in(name):
            return self._roadmap.points[way[1]] - self._roadmap.points[way[0]]
        return self._doors.get(name, 0j)

    def queue_behind(self, name: str) -> list[str]:
        """The robots that wait for the cell of its goal."""
        head = self._roadmap.number(self.parking(name).cell)
        ways = ((other, self._ways_in.get(other, ())) for other in self._waiting.places)
        return [other for other, way in ways if len(way) > 1 and way[-1] == head]

    def keep_home(self, robot: Robot) -> None:
        """One that has only stepped aside goes back, even after a pause or a fault.

        Not if it is held, or turns up where it was never cleared to be: somebody put it there.
        """
        name, stretch, point = robot.name, robot.stretch, robot.localisation.point
        track, far = self._tracks.get(name, []), 2 * robot.widths.tolerance
        if robot.goal is None and stretch.origin is not None:
            self._tracks[name] = stretch.ahead() or [Capsule(stretch.origin, stretch.origin, 0)]
        if robot.held or robot.goal or all(leg.distance(point) > far for leg in track):
            self._away.pop(name, None)
        elif self.is_firm(name) and not self.goal_of(name) and robot.stretch.origin is not None:
            home = self._away.setdefault(name, self.parking(name).exit.end)
            if robot.at_rest and abs(robot.end - home) <= robot.widths.snap:
                del self._away[name]

    def stay(self, robot: Robot) -> None:
        """Its home is where it stands, and goals there must wait."""
        name, cell = robot.name, self._roadmap.cell(self._graph.cells[robot.name][0])
        if name in self._away and self._park_at_home(name, self._away[name], self._usable):
            self._note(name, None)
            return
        home = self._firm.on(name, cell, robot.end)
        rivals = self._firm.rivals(name, home.exit)
        for rival in filter(self.goal_of, rivals):
            self.release(rival)
        if not self._firm.rivals(name, home.exit) and self._firm.is_open(name, home):
            self._firm.put(name, home)
            self._note(name, None)
        elif all(place.cell != cell for place in self._firm.places.values()):
            self._evict(name, self._firm.on(name, cell))
            self._waiting.put(name, self._firm.on(name, cell))
            self.made_for[name] = None

    def _park_at_home(self, name: str, home: complex, usable: Usable) -> bool:
        """Or on a cell near it. Other robots may get other exits, but keep their exact places."""
        firm = self._firm
        return firm.park_exactly(name, home, usable) or firm.park_near(name, home, usable)

    def keep_goal(self, robot: Robot) -> None:
        """One that enters the plan anew at its goal need not move: its present cell serves."""
        name, cell = robot.name, self._roadmap.cell(self._graph.cells[robot.name][0])
        goal, old = self.goal_of(name), self._firm.places.get(name)
        if goal and old and old.cell != cell and self.is_parked(robot):
            new = self._firm.on(name, cell, old.exit.end)
            taken = any(place.cell == cell for place in self._firm.places.values())
            free = not (taken or self._firm.rivals(name, new.exit))
            if free and self._firm.is_open(name, new) and self._usable(name, new):
                self._firm.put(name, new)
                self._note(name, goal)

    def targets(self, names: Collection[str]) -> dict[str, int]:
        return {name: self.target(name) for name in names}

    def target(self, name: str) -> int:
        return self._roadmap.number(self.parking(name).cell)

    def wait(self, robot: Robot) -> None:
        """Near its goal and out of the way, if it is in a queue. Else as near as it can stay."""
        name, goal, roadmap = robot.name, robot.goal, self._roadmap
        start, is_free, way = self._graph.cells[name][0], partial(self._is_free, name), None
        if goal and goal.obstacle:
            way = self._before_the_door(name, goal)
        if way is None and goal and not goal.unsolved:
            near = self._lattice.cells_near(goal.point, 2 * self._lattice.settings.lane_gap)
            cells = list(self.cells_for(name, goal)) or near
            head = next((roadmap.number(c) for c in cells if self.reaches(name, c)), start)
            parked = set(self.targets(self.made_for).values())
            standing = set(self.targets(self._waiting.places).values())
            way = place_in_queue(roadmap, head, goal.pose, start, is_free, standing, parked)
        if way is None:
            taken = set(self.targets(self.made_for).values())
            free = (cell for cell, _ in roadmap.outwards(start) if is_free(cell))
            spare = (
                c
                for c, _ in roadmap.outwards(start)
                if c not in taken and self.reaches(name, roadmap.cell(c))
            )
            way = [next(chain(free, spare), start)]
        self._waiting.put(name, self._waiting.on(name, roadmap.cell(way[0])))
        self.made_for[name], self._ways_in[name] = goal, way

    def _before_the_door(self, name: str, goal: Goal) -> list[int] | None:
        """The last free cell that is left of the way on an earlier map."""
        roadmap = self._roadmap
        way = self._history.way(
            roadmap.points[self._graph.cells[name][0]], goal.point, self._robots[name].widths.radius
        )
        points, best = [] if way is None else [*way.tolist(), goal.point], None
        for point, onward in pairwise(points):
            near = self._lattice.cells_near(point, self._lattice.settings.lane_gap / 2)
            if not (near and self.reaches(name, near[0])):
                break
            if self._is_free(name, cell := roadmap.number(near[0])):
                best, self._doors[name] = [cell], onward - point
        return best

    def _is_free(self, name: str, cell: int) -> bool:
        body = self._waiting.on(name, self._roadmap.cell(cell)).exit
        roadmap, reach = self._roadmap, self._roadmap.reach(self._robots[name].widths.radius)
        here, there = roadmap.cell(self._graph.cells[name][0]), roadmap.cell(cell)
        if roadmap.no_waiting[cell] or roadmap.exclusive[cell] >= 0 or not reach(here, there):
            return False
        if (goal := self._robots[name].goal) and self._lattice.rules.one_way:
            heads = list(self.cells_for(name, goal))
            if any(reach(here, h) for h in heads) and not any(reach(there, h) for h in heads):
                return False
        others = self._firm.rivals(name, body) + self._waiting.rivals(name, body)
        return not (others or self._obstacles.overlapping(name, [body]))

    def _note(self, name: str, goal: Goal | None) -> None:
        """The robot has been given a firm place."""
        point = goal.point if goal else self._firm.places[name].exit.end
        self.made_for[name] = goal
        self.spots[name] = [Capsule(point, point, self._robots[name].floor.settings.contact)]
        self._waiting.put(name, None)
        self._evict(name)

    def _evict(self, name: str, extra: Parking | None = None) -> None:
        """Take away the places to wait that are in the way of a goal, or on a home's cell."""
        for other, place in list(self._waiting.places.items()):
            rivals = self._firm.rivals(other, place.exit)
            on_home = any(self._firm.places[rival].cell == place.cell for rival in rivals)
            if any(map(self.goal_of, rivals)) or on_home or place == extra:
                self.release(other)

    def cells_for(self, name: str, goal: Goal) -> Iterator[Cell]:
        floor = self._robots[name].floor
        ways = serving(floor, goal.point)
        return (way.cell for way in ways if floor.rules.allows(way.there, goal.point))

    def reaches(self, name: str, cell: Cell) -> bool:
        reach = self._roadmap.reach(self._robots[name].widths.radius)
        return reach(self._roadmap.cell(self._graph.cells[name][0]), cell)

    def _in_zones_near(self, name: str, goal: Goal) -> list[str]:
        zones = self._roadmap.exclusive
        near = {zones[self._roadmap.number(cell)] for cell in self.cells_for(name, goal)} - {-1}
        return [n for n in self._firm.places if n != name and zones[self.target(n)] in near]

    def sharing_a_zone(self, name: str, point: complex) -> list[str]:
        """The others whose firm places are in an exclusive zone that holds this point."""
        rules, places = self._lattice.rules, self._firm.places.items()
        zones = rules.touched(rules.exclusive, point, point)
        return (
            [n for n, p in places if n != name and rules.touched(zones, *p.exit[:2])]
            if zones
            else []
        )

    def _usable(self, name: str, parking: Parking) -> bool:
        clear, rules = not self._obstacles.overlapping(name, [parking.exit]), self._lattice.rules
        if rules.exclusive:
            zones = self._roadmap.exclusive
            if (zone := zones[self._roadmap.number(parking.cell)]) >= 0:
                clear &= all(zones[self.target(n)] != zone for n in self._firm.places if n != name)
            else:
                clear &= not rules.touched(rules.exclusive, *parking.exit[:2])
        return clear and self.reaches(name, parking.cell)
