"""Turns the moves that are due into legs: taut and rounded where there is room, else on lanes."""

import cmath
import math
from collections.abc import Sequence
from itertools import pairwise

from xstar_ros.fleet.goals.places import Places
from xstar_ros.fleet.robot import Robot, Robots
from xstar_ros.fleet.routing.dependencies import DependencyGraph
from xstar_ros.fleet.settings import Settings
from xstar_ros.fleet.traffic.clearance import Clearance
from xstar_ros.fleet.traffic.commitments import Commitments
from xstar_ros.fleet.traffic.lines import Lines, is_roomy
from xstar_ros.world.capsule import Capsule

_ASKING = 3.5  # seconds of driving left when a robot asks those in its way to make room
_BRAKING = 1.1  # seconds at full speed within which a robot slows for the end of its stretch
_QUIET = 12.0  # seconds without traffic for which a robot returns to its place
_IN_COMPANY = 0.5  # of the lookahead: what is cleared cannot be given to a robot that turns up
_HESITATION = 0.5  # seconds of standing before a robot settles for a worse way
_TURN = 0.5  # radians between two moves from which it pays to wait short of their corner


class Traffic:
    """Each robot's `waiting_for` names those that keep it from its next leg."""

    def __init__(
        self,
        robots: Robots,
        graph: DependencyGraph,
        clearance: Clearance,
        commitments: Commitments,
        places: Places,
        settings: Settings,
        now: float,
    ) -> None:
        self._robots, self._graph, self._clearance = robots, graph, clearance
        self._commitments, self._places = commitments, places
        self._settings, self._now = settings, now
        self._roadmap = graph.roadmap
        self.misplaced: set[str] = set()
        """The robots that a one-way rule keeps from their cells, and that need others."""
        self._lattice = graph.roadmap.lattice
        self._lines = Lines(graph, robots, clearance.reservations, settings.smooth)
        self._awaited: dict[str, str] = {}
        self._in_the_way: dict[str, str] = {}
        for robot in [robot for robot in robots.values() if robot.waiting_for]:
            name, cells = robot.name, graph.cells[robot.name]
            asks = len(cells) > 1 or robot.committed or graph.is_complete(name)
            if robot.stretch.length < _ASKING * robot.top_speed and asks:
                by_order = len(cells) > 1 and graph.ahead_of(name) == robot.waiting_for[0]
                (self._awaited if by_order else self._in_the_way).update(
                    (o, name) for o in robot.waiting_for if by_order or self._may_ask(name, o)
                )
        asked = list(self._in_the_way)
        for name in asked:  # to get back onto the lattice, it may need room itself
            if name in commitments.entries and _stops_soon(robots[name]):
                more = [o for o in commitments.against_entry(name) if o not in self._in_the_way]
                self._in_the_way |= dict.fromkeys(more, name)
                asked += more

    def advance(self, robot: Robot) -> None:
        """Commit and clear what the robot has room for."""
        name, stretch, settings = robot.name, robot.stretch, self._settings
        if robot.gives_way_to and (robot.under_way or self._is_back(robot)):
            robot.gives_way_to = ()
        dwells = self._now < robot.dwells_until
        lookahead = settings.lookahead
        if robot.has_company:
            lookahead = min(
                max(_IN_COMPANY * lookahead, 2 * robot.braking * robot.speedometer.share), lookahead
            )
        if dwells or not stretch.on_course or stretch.length >= lookahead:
            robot.waiting_for = ()
            return
        one_move = 1.01 * self._lattice.settings.lane_gap
        while True:
            others: list[str] | None = None
            while sum(leg.length for leg in robot.committed) < one_move or self._is_passing(robot):
                if (others := self._commit(robot)) is not None:
                    break
            if not robot.committed:
                break
            first = robot.committed[0]
            limits = self._first_on, self._enough(robot, others), lookahead
            blocking = self._clearance.extend(robot, *limits, settings, self._now)
            self._commitments.set_legs(name, robot.committed, robot.end)
            stuck = robot.committed[:1] == [first]
            if stuck or others is not None or stretch.length >= lookahead:
                others = blocking or others
                break
        if not (others or robot.committed or self._graph.is_complete(name)):
            others = (
                [blocker] if not stretch.legs and (blocker := self._graph.blocker(name)) else []
            )
        robot.waiting_for = tuple(dict.fromkeys(others or ()))

    def _first_on(self, name: str, leg: Capsule) -> list[str]:
        """The robots that it follows there, or that drive a leg beside it if both are narrow."""
        widths, leaders = self._robots[name].widths, self._commitments.first_on(name, leg)
        if leaders or leg.width > widths.close:
            return leaders
        near = self._clearance.reservations.obstructing(name, [leg._replace(width=widths.wide)])
        return [
            other.name
            for other in map(self._robots.__getitem__, filter(self._is_driving, near))
            if any(each.width <= other.widths.close for each in other.stretch.legs)
        ]

    def _is_driving(self, name: str) -> bool:
        if name not in self._graph:
            return False
        return bool(self._robots[name].stretch.legs) and not self._robots[name].fault

    def _is_passing(self, robot: Robot) -> bool:
        """Whether its committed moves end where robots do not wait."""
        return bool(self._roadmap.no_waiting[self._graph.cells[robot.name][0]])

    def _enough(self, robot: Robot, others: list[str] | None) -> float:
        """The length of stretch from which the last leg waits for the next, to round the corner.

        `others` keep the robot from committing that next move, unless it is None.
        """
        graph, name = self._graph, robot.name
        if not self._settings.smooth or (others is not None and not graph.arrival[name]):
            return math.inf
        if others is None:
            return 0.0
        start, end, _ = robot.committed[-1]
        turn = cmath.phase((self._roadmap.points[graph.cells[name][1]] - end) / (end - start))
        rules = self._lattice.rules
        passes = (rules.touched(rules.no_waiting, *leg[:2]) for leg in robot.committed)
        if abs(turn) > _TURN and not any(passes) and self._waits_briefly(name, others):
            return 0.0
        return max(_BRAKING * robot.top_speed, robot.braking)

    def _waits_briefly(self, name: str, others: list[str]) -> bool:
        """Whether it is the robot's turn, and only robots that are driving are in its way."""
        is_due = self._graph.arrival[name] > 0 and self._graph.ahead_of(name) is None
        return bool(others) and is_due and all(map(self._is_driving, others))

    def _may_ask(self, name: str, other: str) -> bool:
        """No robot has to leave its place for another to park: their exits do not meet."""
        graph, commitments = self._graph, self._commitments
        if len(graph.cells[name]) > 1 or graph.arrival.get(other, 1) or not self._is_parked(other):
            return True
        return name in commitments.entries and other in commitments.against_entry(name)

    def _is_parked(self, name: str) -> bool:
        return self._places.is_parked(self._robots[name])

    def _is_back(self, robot: Robot) -> bool:
        name = robot.name
        settled = self._places.is_firm(name) and not self._graph.arrival[name]
        return settled and robot.at_rest and self._is_parked(name)

    def _has_reason(self, name: str) -> bool:
        """Whether the robot may move at all. Else it stands, whatever its route says."""
        robot, asked = self._robots[name], name in self._awaited or name in self._in_the_way
        if asked or robot.under_way or robot.gives_way_to:
            return True
        return bool(robot.goal and (self._graph.arrival[name] or not self._is_parked(name)))

    def _commit(self, robot: Robot) -> list[str] | None:
        """Commit one move. If there is none to make: the robots that it waits for, if any."""
        name, graph = robot.name, self._graph
        goal, parked = self._places.goal_of(name), self._is_parked(name)
        has_move = len(graph.cells[name]) > 1
        if not self._has_reason(name):
            return []
        if graph.arrival[name]:
            others = self._step(robot)
        elif parked and goal and goal.reached_at is None:
            return []
        else:
            others = [] if parked or name in self._in_the_way else self._exit(robot)
            if others is not None and has_move and name in self._awaited:
                others = self._step(robot)
        if others is None or name not in self._in_the_way:
            return others
        return self._enter(robot, others) if self._makes_room(robot, others) else others

    def _makes_room(self, robot: Robot, others: list[str]) -> bool:
        """Whether it goes back to its cell for one that asks. That costs it two sharp turns."""
        asker = self._robots[self._in_the_way[robot.name]]
        if robot.committed or not _stops_soon(robot) or self._waits_briefly(robot.name, others):
            return False
        if asker.committed and robot.stretch.legs:  # The asker may only be following it.
            return False
        return not self._is_passing(robot) or self._are_stuck([asker.name, *others])

    def _are_stuck(self, names: list[str]) -> bool:
        """Whether these robots have stood for a while, and so have all whom they wait for."""
        for name in names:
            if name in self._graph and not (robot := self._robots[name]).fault:
                if robot.localisation.stood_for() <= _ASKING:
                    return False
                names += [other for other in robot.waiting_for if other not in names]
        return True

    def _step(self, robot: Robot) -> list[str] | None:
        """The next move of its route."""
        name, graph = robot.name, self._graph
        if (ahead := graph.ahead_of(name)) is not None:
            return [ahead]
        if self._lattice.rules.no_waiting and (others := self._against_passage(robot)) is not None:
            return others
        lane = self._lines.lane(name, *graph.cells[name][:2])
        place = self._places.parking(name).exit
        way_out = place if robot.end == place.end or self._may_exit(robot) else None
        facing = robot.localisation.yaw if robot.at_rest else None
        yaw = goal.pose.yaw if (goal := self._places.goal_of(name)) else None
        on_lane, may_wait = name not in self._commitments.entries, not self._is_passing(robot)
        others = []
        for legs in self._lines.ways(name, robot.end, on_lane, way_out, facing, yaw):
            if not (others := self._against(robot, legs, lane.end)):
                graph.advance(name)
                self._take(robot, legs, lane.end)
                if goal and self._places.is_in(name):
                    self._narrow(robot)
                return None
            if (
                may_wait
                and abs(legs[0].end - place.end) < 1e-6
                and self._waits_briefly(name, others)
            ):
                break  # The way by its cell could take it past its place, and back.
        if others and may_wait:
            if robot.committed or self._waits_briefly(name, others):
                return others
            if on_the_lane := self._against(robot, [lane], lane.end):
                return on_the_lane  # Going back to its cell would not help.
        return self._enter(robot, others)

    def _narrow(self, robot: Robot) -> None:
        """On its last legs into a goal, it makes do with the room that it will have there.

        Only to get by robots that are not on their own last legs.
        """
        name, legs = robot.name, robot.committed
        met = self._commitments.crossing(name, legs)
        met += self._clearance.reservations.overlapping(name, legs)
        if met and all(other in self._graph and not self._places.is_in(other) for other in met):
            robot.committed = [leg._replace(width=robot.widths.close) for leg in legs]
            self._commitments.set_legs(name, robot.committed, robot.end)

    def _against_passage(self, robot: Robot) -> list[str] | None:
        """None if the moves through a `no_waiting` zone can all be committed, on the lanes."""
        name, graph, roadmap = robot.name, self._graph, self._roadmap
        cells = graph.passage(name)
        if not roadmap.no_waiting[cells[:2]].any():
            return None
        lanes = [self._lines.lane(name, *move) for move in pairwise(cells)]
        if roadmap.no_waiting[cells[-1]] and cells[-1] == graph.targets.get(name):
            lanes.append(self._places.parking(name).exit._replace(width=lanes[-1].width))
        elif roadmap.no_waiting[cells[-1]] and cells == graph.cells[name]:  # The route runs out.
            return None if name in self._awaited or robot.waited > _QUIET else []
        return next(filter(None, (self._against(robot, [lane], lane.end) for lane in lanes)), None)

    def _exit(self, robot: Robot) -> list[str] | None:
        """The move from its last cell to its exact place."""
        cell = self._graph.cells[robot.name][0]
        point, place, _ = self._places.parking(robot.name).exit
        if self._roadmap.points[cell] != point or not self._may_exit(robot):
            return []
        leg = Capsule(robot.end, place, min(self._roadmap.room[cell], robot.widths.wide))
        if robot.name in self._commitments.entries and not is_roomy(
            robot.floor, leg, point, leg.width
        ):
            return self._enter(robot, [])
        others = self._against(robot, [leg], point)
        if others and self._hesitated(robot):
            if robot.name in self._commitments.entries:
                return self._enter(robot, others)
            astray = robot.stretch.offset.length if robot.stretch.offset else 0.0
            leg = leg._replace(width=robot.widths.close + astray)
            others = self._against(robot, [leg], point)
        if others:
            return others
        self._take(robot, [leg], point)
        return None

    def _enter(self, robot: Robot, others: list[str]) -> list[str] | None:
        """The move to its cell, if it is off the lattice. Else it goes on waiting for `others`."""
        if (entry := self._commitments.entries.get(robot.name)) is None:
            return others
        if not self._lattice.rules.allows(entry.start, entry.end) and not robot.caught:
            self.misplaced |= {robot.name} if robot.at_rest else set()
            return others
        if others := self._commitments.against_entry(robot.name):
            return others
        self._take(robot, [entry], entry.end)
        return None

    def _may_exit(self, robot: Robot) -> bool:
        """At once for a goal that it has not reached. Else only if nobody passes there soon."""
        name, places = robot.name, self._places
        if not places.is_firm(name):
            return False
        if (goal := places.goal_of(name)) and goal.reached_at is None:
            return True
        return not any(
            other != name and index and time < self._now + _QUIET and self._has_reason(other)
            for near in {near for near, _ in places.edges_near(name)}
            for other, index, time in self._graph.visits(near)
        )

    def _hesitated(self, robot: Robot) -> bool:
        return robot.at_rest and robot.localisation.stood_for() >= _HESITATION

    def _against(self, robot: Robot, legs: Sequence[Capsule], cell: complex) -> list[str]:
        """Also those whose reservations could block a leg for good.

        They stand where they should not, or follow this robot and will not go on before it has.
        """
        return self._commitments.against(robot.name, legs, cell) or [
            other
            for other in self._clearance.reservations.obstructing(robot.name, legs)
            if not self._robots[other].stretch.legs
            or robot.name in self._commitments.leaders(other)
        ]

    def _take(self, robot: Robot, legs: Sequence[Capsule], cell: complex) -> None:
        if (leg := legs[0]).length > 1e-6:
            arc = self._lines.arc(robot.name, robot.committed[-1], leg) if robot.committed else []
            rounds = arc and not self._against(robot, arc, cell)
            robot.committed[-1:] = arc if rounds else [*robot.committed[-1:], leg]
            robot.committed += legs[1:]
            asker = self._awaited.get(robot.name) or self._in_the_way.get(robot.name)
            if asker and not robot.under_way:
                robot.gives_way_to = (asker,)
        self._commitments.set_legs(robot.name, robot.committed, robot.end)
        self._commitments.set_entry(robot.name, robot.end, cell)
        robot.caught = False


def _stops_soon(robot: Robot) -> bool:
    return robot.stretch.length < robot.widths.wide
