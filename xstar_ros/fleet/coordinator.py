"""One pass over a driving fleet: who takes part, where routes end, the routes, the next legs."""

import cmath
import math
from collections.abc import Collection, Sequence
from functools import cache, partial

import numpy as np
from scipy.spatial import cKDTree

from xstar_ros.fleet.goals.history import History
from xstar_ros.fleet.goals.places import Places
from xstar_ros.fleet.goals.queues import Queues
from xstar_ros.fleet.output import Output
from xstar_ros.fleet.robot import Robot, Robots
from xstar_ros.fleet.routing import costs
from xstar_ros.fleet.routing.costs import Pace
from xstar_ros.fleet.routing.dependencies import DependencyGraph, Start
from xstar_ros.fleet.routing.guidance import Guidance
from xstar_ros.fleet.routing.replanner import Replanner
from xstar_ros.fleet.routing.roadmap import Edge, Roadmap
from xstar_ros.fleet.searcher import Searcher
from xstar_ros.fleet.settings import Settings
from xstar_ros.fleet.traffic.clearance import Clearance
from xstar_ros.fleet.traffic.moves import Traffic
from xstar_ros.fleet.traffic.participants import Participants
from xstar_ros.fleet.traffic.unmapped import Unmapped
from xstar_ros.world.lattice.lattice import Lattice

_QUEUE_PERIOD = 0.3  # seconds between looks at the queues, when nothing else has changed
_TRAFFIC_PERIOD = 1.0  # seconds between looks at where all robots mean to drive
_RETRY = 30.0  # seconds after which a new goal gives those that were set aside a new chance
_TABLE_AGE = 5.0  # seconds for which a distance table may lag behind the prices,
_CELLS_A_SECOND = 300  # and longer on a large floor, where each robot renews so many


class Coordinator:
    """Runs the fleet for one size of robot, on ever newer lattices."""

    def __init__(
        self, robots: Robots, lattice: Lattice, settings: Settings, searcher: Searcher
    ) -> None:
        self._robots = robots
        self.clearance = Clearance(robots, lattice, settings)
        self.graph = DependencyGraph(Roadmap(lattice), Pace.of(settings))
        self.participants = Participants(robots, self.clearance, self.graph)
        self.history = History()
        self.history.remember(lattice)
        self.places = Places(robots, self.graph, self.participants.obstacles, self.history)
        self.replanner, self.unmapped = Replanner(searcher), Unmapped()
        self._guidance = Guidance(self.graph.roadmap)
        self._targets: dict[str, int] = {}
        self._aimed_at: dict[str, float] = {}
        self._parked: dict[str, tuple[set[Edge], float]] = {}
        self._ways_in: list[list[int]] = []
        self._speeds: dict[str, float] = {}
        self._aimed_for: dict[str, float] = {}
        self._surveyed_at = self._guided_at = -math.inf
        self._queued_at = self._failed_at = -math.inf
        self._blocked_since: dict[str, float] = {}
        self._resting = self._assigned = True
        self._retried_from: set[frozenset[tuple[str, int]]] = set()
        """Where the robots rested each time that the goals set aside were tried again."""

    def set_lattice(self, lattice: Lattice, settings: Settings, now: float) -> set[str]:
        """Keep what the new map allows. Returns the robots whose legs it blocks."""
        old, earlier = self.graph.roadmap, self.places
        recalled = self.clearance.set_lattice(lattice, now)
        self.graph = self.graph.moved_to(Roadmap(lattice), Pace.of(settings))
        self.graph.cut_where_blocked()
        self.history.remember(lattice)
        self._guidance, self._targets = Guidance(self.graph.roadmap), {}
        self._parked, self._ways_in = {}, []
        self.replanner.search.stop()
        self.places = Places(self._robots, self.graph, self.participants.obstacles, self.history)
        self.places.take_over(earlier)
        if self.graph.roadmap.opens_more_than(old) and self._unsolved():
            self.reconsider()
        self.replanner.adopted += 1
        self._queued_at = self._guided_at = -math.inf
        return recalled | self.participants.set_graph(self.graph)

    def reconsider(self) -> None:
        """Give the goals that were set aside a new chance."""
        self.replanner.search.stop()
        for robot in self._robots.values():
            if robot.goal:
                robot.goal.unsolved = ""
        self._queued_at = -math.inf

    def remove(self, name: str) -> None:
        if name in self.graph:
            del self.graph[name]
        self.clearance.forget(name)
        self.participants.commitments.set_obstacle(name, [])
        self.places.forget(name)
        self.unmapped.forget(name)
        for record in (self._blocked_since, self._speeds, self._aimed_for, self._aimed_at):
            record.pop(name, None)
        self.reconsider()

    def place(
        self, movable: Collection[str], recalled: Collection[str], new_goals: bool, now: float
    ) -> None:
        """Decide who takes part, and where each one's route is to end."""
        before = self.graph.cells.keys() - recalled
        changed = self.participants.update(movable, recalled, self.unmapped.places(now), now)
        for name in recalled:
            if self.places.made_for.get(name, True) is None:  # its home is where it now stands
                self.places.release(name)
                changed = True
        if changed or self._queued_at == -math.inf:
            self.places.release_unusable()
            for name in [name for name in self.graph.cells if name not in before]:
                self.places.keep_goal(self._robots[name])
            self._aimed_at, self._surveyed_at = {}, -math.inf
            self.replanner.adopted += changed
        if new_goals or changed:
            self._retried_from.clear()
        if new_goals and now - self._failed_at > _RETRY and self._unsolved():
            self.reconsider()
        period = _QUEUE_PERIOD * costs.patience(len(self._robots))
        if changed or new_goals or not 0 <= now - self._queued_at < period:
            self._queued_at = now
            self.assign()
            cut_off = (n for n in self.graph.cells if (g := self._robots[n].goal) and g.cut_off)
            for name in (*cut_off, *self.participants.boxed_in):
                self.unmapped.retract(name)

    def assign(self) -> None:
        """Give a place to every robot that takes part, and a goal's to whoever is next for it."""
        obstacles = self.participants.obstacles
        Queues(self._robots, self.graph, self.places, obstacles, self.arrival).assign()
        self._assigned = True

    def arrival(self, name: str) -> float:
        """When a robot is expected at its place. Infinite until it has been given a way there."""
        graph = self.graph
        if name in self.replanner.due or graph.targets.get(name) != self.places.target(name):
            return math.inf
        return graph.due_at(name)

    def start_afresh(self) -> None:
        """Drop all routes."""
        for name in self.graph.cells:
            self.graph.cut(name, 1)
        self._targets, self._assigned = {}, True

    def plan(
        self, improving: bool, settings: Settings, now: float, wall: float, out: Output
    ) -> None:
        """Route the robots whose places have changed. With `improving`, look at the others too."""
        graph, replanner = self.graph, self.replanner
        if self._assigned:
            self._request_routes()
        if not 0 <= now - self._surveyed_at < _QUEUE_PERIOD * costs.patience(len(self._robots)):
            self._survey(settings, now)
        prepare = cache(partial(self._prepare, settings, now))
        at_work = settings.dwell > 0 or any(
            r.goal and r.goal.is_next_job for r in self._robots.values()
        )
        failed = replanner.plan(
            graph, prepare, settings.options, improving, at_work, now, wall, out
        )
        if failed:
            self._failed_at = now
            self._set_aside(failed)

    def drive(self, robots: Collection[Robot], settings: Settings, now: float) -> set[str]:
        """Commit and clear. Returns the robots whose legs are blocked for good."""
        parts = self.clearance, self.participants.commitments, self.places
        traffic, stuck = Traffic(self._robots, self.graph, *parts, settings, now), set()
        for robot in robots:
            name, began = robot.name, self._blocked_since.pop(robot.name, now)
            if name not in self.graph:
                continue
            traffic.advance(robot)
            if robot.waiting_for and not robot.stretch.legs and self._all_stand(robot.waiting_for):
                if now - began < 2 * settings.settle_time:
                    self._blocked_since[name] = began
                else:
                    stuck |= self._unblock(robot, now)
        resting = all(self._robots[name].at_rest for name in self.graph.cells)
        if resting and not self._resting and self._unsolved():  # at rest, more may be possible
            cells = frozenset((name, route[0]) for name, route in self.graph.cells.items())
            if cells not in self._retried_from:  # or the robots would go round in a circle
                self._retried_from.add(cells)
                self.reconsider()
        self._resting = resting
        return stuck | traffic.misplaced

    def _request_routes(self) -> None:
        graph, replanner, before = self.graph, self.replanner, self._targets
        self._targets, self._assigned = self.places.targets(graph.cells), False
        replanner.keep_only(self._targets)
        new = [
            n
            for n, cell in self._targets.items()
            if cell != before.get(n) or (n not in graph.targets and n not in replanner.due)
        ]
        for name in self._by_urgency(new):
            replanner.request(name)
        if [name for name in new if self._parked.pop(name, None)]:  # or it would avoid itself
            self._set_prices()

    def _by_urgency(self, names: list[str]) -> list[str]:
        """Those first that stand where another is to go; then by the age of their goals."""
        wanted = set(self._targets.values())

        def urgency(name: str) -> tuple[bool, float]:
            cell, goal = self.graph.cells[name][0], self._robots[name].goal
            return cell not in wanted, goal.serial if goal else math.inf

        return sorted(names, key=urgency)

    def _unsolved(self) -> bool:
        return any(robot.goal and robot.goal.unsolved for robot in self._robots.values())

    def _set_aside(self, failed: Sequence[str]) -> None:
        """Blame the goals that the plan in force does not serve: those named, else the knot's."""
        graph = self.graph
        short = (n for n in graph.cells if not (graph.is_complete(n) or graph.arrives(n)))
        goals = {name: goal for name in short if (goal := self._robots[name].goal)}
        knot = [name for name in self.replanner.search.knot if name in goals]
        for name in [name for name in goals if name in failed] or knot:
            goals[name].unsolved = self.replanner.search.failure
            self.places.release(name)
        self.assign()

    def _survey(self, settings: Settings, now: float) -> None:
        """Time the plan by where the robots are, and price the edges."""
        graph, places, self._parked = self.graph, self.places, {}
        self._surveyed_at, near = now, graph.roadmap.lattice.settings.lane_gap
        for name in graph.cells:
            start = self._start(name, settings, now)
            if start.speed < self._speeds.get(name, 0.0):
                self.replanner.hurry(n for n, r in self._robots.items() if name in r.waiting_for)
            self._speeds[name] = start.speed
            graph.set_start(name, start)
            is_near = abs(self._robots[name].end - places.parking(name).exit.end) < near
            if is_near and not graph.arrival[name]:  # Still on its way, it would avoid itself.
                self._parked[name] = places.edges_near(name), start.reluctance
        graph.retime()
        if not 0 <= now - self._guided_at < _TRAFFIC_PERIOD * costs.patience(len(self._robots)):
            self._guided_at = now
            self._guidance.follow_traffic(graph)
            _note_company([self._robots[name] for name in graph.cells], settings.lookahead)
        self._ways_in = list(filter(None, map(places.way_in, graph.cells)))
        self._set_prices()

    def _set_prices(self) -> None:
        self.graph.set_prices(*self._guidance.prices(self._parked.values(), self._ways_in))

    def _prepare(self, settings: Settings, now: float, name: str) -> float:
        """Bring the graph up to date on one robot. Returns how much its time counts."""
        graph, target, goal = self.graph, self._targets[name], self.places.goal_of(name)
        graph.set_start(name, start := self._start(name, settings, now))
        if self._aimed_for.get(name) != start.speed:
            self._aimed_for[name], self._aimed_at[name] = start.speed, -math.inf
        age = max(_TABLE_AGE, graph.roadmap.open_cells / _CELLS_A_SECOND)
        age *= costs.patience(len(self._robots))
        if graph.targets.get(name) != target or now - self._aimed_at.get(name, -math.inf) > age:
            graph.aim(name, target)
            self._aimed_at[name] = now
        if goal is None or goal.reached_at is not None:
            return costs.NO_HURRY
        # All who queue behind it lose the time that it loses.
        return (
            settings.priority_of(name)
            + goal.waited / costs.IMPATIENCE
            + len(self.places.queue_behind(name))
        )

    def _start(self, name: str, settings: Settings, now: float) -> Start:
        robot, goal, pace = self._robots[name], self.places.goal_of(name), self.graph.pace
        settled = goal is None or now - (goal.reached_at or now) > pace.stay + settings.dwell
        firm = settled and self.places.is_firm(name)
        time, heading = _ready(robot, pace, now)
        calls = goal is not None and goal.reached_at is None
        reluctance = costs.DISPLACE_SETTLED if firm else costs.DISPLACE
        if self.graph.roadmap.no_waiting[self.places.target(name)]:
            reluctance = costs.DISPLACE_IN_ZONE
        line = [
            robot.localisation.point,
            *(leg.end for leg in robot.stretch.legs + robot.committed),
        ]
        body = robot.speed, robot.widths.radius
        time, dwell = max(time, robot.dwells_until), settings.dwell * calls
        return Start(time, heading, *body, reluctance, dwell, line, calls)

    def _all_stand(self, names: Collection[str]) -> bool:
        return not any(name in self._robots and self._robots[name].stretch.legs for name in names)

    def _unblock(self, robot: Robot, now: float) -> set[str]:
        """It waits for robots that stand. If they are off their places, the plan cannot know."""
        self.participants.look_again(robot.waiting_for)
        others = [self._robots[name] for name in robot.waiting_for if name in self.graph]
        astray = [other for other in others if other.stretch.offset and other.stretch.on_course]
        name, reserved = robot.name, self.clearance.reservations
        if robot.committed:  # Behind its leaders it only waits its turn.
            leaders = self.participants.commitments.leaders(name)
            return {name} if set(robot.waiting_for).difference(leaders) else set()
        if any(now < other.dwells_until for other in astray):
            return set()
        has_no_way = bool(self.graph.arrival[name]) and self.graph.ahead_of(name) is None
        avoided = [other.name for other in (others if robot.stretch.offset else astray)]
        if avoided and not self.graph.arrival[name] and self.places.is_firm(name):
            self.places.avoid(robot, avoided, reserved)
            robot.gives_way_to = () if robot.goal else tuple(avoided)
            self.assign()
            has_no_way = bool(robot.goal) and not self.places.is_firm(name)
        for other in astray if has_no_way else ():
            self.clearance.send_back(other)
            other.gives_way_to = other.gives_way_to if other.under_way else (name,)
        return set()


def _note_company(robots: Sequence[Robot], lookahead: float) -> None:
    """A robot that rolls can get in the way only of those ahead of it."""
    seen = [robot.localisation for robot in robots]
    points = np.array([each.point for each in seen], complex)
    rolls = np.array([bool(robot.stretch.legs) for robot in robots], float)
    ahead = points + rolls * lookahead * np.exp(1j * np.array([each.yaw for each in seen]))
    tree, centres = cKDTree(points.view(float).reshape(-1, 2)), ahead.view(float).reshape(-1, 2)
    near = tree.query_ball_point(centres, (2 - 0.75 * rolls) * lookahead, return_length=True)
    for robot, count in zip(robots, near.tolist(), strict=True):
        robot.has_company = count > 1


def _ready(robot: Robot, pace: Pace, now: float) -> tuple[float, complex]:
    """When the robot will have driven all that is committed, and its heading then."""
    legs, facing = robot.stretch.legs + robot.committed, cmath.rect(1, robot.localisation.yaw)
    if not legs:
        return now, facing / 2
    left = robot.stretch.length + sum(leg.length for leg in robot.committed)
    turn = abs(cmath.phase((legs[0].end - legs[0].start) / facing))
    heading = (legs[-1].end - legs[-1].start) / legs[-1].length
    rolls = left > pace.stop * robot.speed
    return now + left / robot.speed + pace.radian * turn, heading if rolls else heading / 2
