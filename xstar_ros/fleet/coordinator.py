"""One pass over a driving fleet: who takes part, where routes end, the routes, the next legs."""

import cmath
import math
from collections.abc import Collection
from functools import cache

from xstar_ros.fleet.goals.history import History
from xstar_ros.fleet.goals.places import Places
from xstar_ros.fleet.goals.queues import Queues
from xstar_ros.fleet.output import Output
from xstar_ros.fleet.robot import Robot, Robots
from xstar_ros.fleet.routing.costs import DISPLACE, DISPLACE_SETTLED, Pace
from xstar_ros.fleet.routing.dependencies import DependencyGraph, Start
from xstar_ros.fleet.routing.improvement import Improvement
from xstar_ros.fleet.routing.repair import Repairs
from xstar_ros.fleet.routing.replanner import Replanner, State
from xstar_ros.fleet.routing.roadmap import Edge, Roadmap
from xstar_ros.fleet.searcher import Searcher
from xstar_ros.fleet.settings import Settings
from xstar_ros.fleet.traffic.clearance import Clearance
from xstar_ros.fleet.traffic.moves import Traffic
from xstar_ros.fleet.traffic.participants import Participants
from xstar_ros.fleet.traffic.unmapped import Unmapped
from xstar_ros.world.lattice.lattice import Lattice

_QUEUE_PERIOD = 0.3  # seconds between looks at the queues, when nothing else has changed
_IMPATIENCE = 15.0  # seconds of waiting after which a robot's time counts double
_NO_HURRY = 0.7  # what the time of a robot counts that is not on its way to a goal


class Coordinator:
    """Runs the fleet for one size of robot, on ever newer lattices."""

    def __init__(
        self, robots: Robots, lattice: Lattice, settings: Settings, searcher: Searcher
    ) -> None:
        self._robots = robots
        self.clearance = Clearance(robots, lattice)
        self.graph = DependencyGraph(Roadmap(lattice), Pace.of(settings))
        self.participants = Participants(robots, self.clearance, self.graph)
        self.history = History()
        self.history.remember(lattice)
        self.places = Places(robots, self.graph, self.participants.obstacles, self.history)
        self.replanner, self.unmapped = Replanner(searcher), Unmapped(settings.robot_radius)
        self.due: list[str] = []
        """The robots whose routes do not end where they should."""
        self.arrivals: dict[str, float] = {}
        """When each robot is expected at its route's end."""
        self._improvement = Improvement()
        self._latest: Repairs | None = None
        self._parked: dict[str, set[Edge]] = {}
        self._queued_at = -math.inf
        self._blocked_since: dict[str, float] = {}
        self._resting = True

    def set_lattice(self, lattice: Lattice, settings: Settings, now: float) -> set[str]:
        """Keep what the new map allows. Returns the robots whose legs it blocks."""
        old, earlier = self.graph.roadmap, self.places
        self.graph = self.graph.moved_to(Roadmap(lattice), Pace.of(settings))
        self.graph.cut_where_blocked()
        self.history.remember(lattice)
        self.places = Places(self._robots, self.graph, self.participants.obstacles, self.history)
        self.places.take_over(earlier)
        if self.graph.roadmap.opens_more_than(old) and self._unsolved():
            self.reconsider()
        self.replanner.adopted += 1
        self._queued_at = -math.inf
        return self.clearance.set_lattice(lattice, now) | self.participants.set_graph(self.graph)

    def reconsider(self) -> None:
        """Give the goals that were set aside a new chance."""
        self.replanner.stop()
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
        self._latest = None
        self._blocked_since.pop(name, None)
        self.reconsider()

    def place(
        self, movable: Collection[str], recalled: Collection[str], new_goals: bool, now: float
    ) -> None:
        """Decide who takes part, and where each one's route is to end."""
        changed = self.participants.update(movable, recalled, self.unmapped.places(now), now)
        for name in recalled:
            if self.places.made_for.get(name, True) is None:  # its home is where it now stands
                self.places.release(name)
                changed = True
        if changed or self._queued_at == -math.inf:
            self.places.release_unusable()
            self._latest = None
            self.replanner.adopted += changed
        if changed or new_goals or not 0 <= now - self._queued_at < _QUEUE_PERIOD:
            self._queued_at = now
            self.assign()
            for name in self.graph.cells:
                if (goal := self._robots[name].goal) and goal.cut_off:
                    self.unmapped.retract(name)

    def assign(self) -> None:
        """Give a place to every robot that takes part, and a goal's to whoever is next for it."""
        queues = Queues(self._robots, self.graph, self.places, self.participants.obstacles)
        queues.assign(self.arrivals)

    def plan(self, anew: bool, settings: Settings, now: float, wall: float, out: Output) -> None:
        """Route the robots that are due, or all `anew`."""
        graph, replanner = self.graph, self.replanner
        if replanner.state is not State.REPAIRING:
            self._latest = None
        if failed := replanner.collect(graph, now, wall):
            self._set_aside(failed)
        targets = self.places.targets(self.graph.cells)
        repairs = cache(lambda: self._repairs(due, settings, now))
        due = self._due(targets)
        if (anew and targets) or not replanner.answer(due, graph, repairs, now):
            replanner.search(graph, targets, settings.options, wall, out)
        self.due = self._due(targets) if due else []

    def improve(self, settings: Settings, now: float) -> None:
        """Look for better routes, unless requests are still to be answered."""
        graph, replanner = self.graph, self.replanner
        repairs = cache(lambda: self._repairs([], settings, now))
        if not self.due and replanner.commits:
            for technique, change in self._improvement.changes(graph, repairs, now):
                replanner.adopt(change, repairs())
                replanner.improvements[technique] += 1

    def drive(self, robots: Collection[Robot], settings: Settings, now: float) -> set[str]:
        """Commit and clear. Returns the robots whose legs are blocked for good."""
        parts = self.clearance, self.participants.commitments, self.places
        traffic, stuck = Traffic(self._robots, self.graph, *parts, settings, now), set()
        for robot in robots:
            name, began = robot.name, self._blocked_since.pop(robot.name, now)
            if name not in self.graph:
                continue
            traffic.advance(robot, self.replanner.commits)
            if robot.waiting_for and not robot.stretch.legs and self._all_stand(robot.waiting_for):
                if now - began < 2 * settings.settle_time:
                    self._blocked_since[name] = began
                else:
                    stuck |= self._unblock(robot, now)
        resting = all(self._robots[name].at_rest for name in self.graph.cells)
        if resting and not self._resting and self._unsolved():  # at rest, more may be possible
            self.reconsider()
        self._resting = resting
        return stuck

    def _due(self, targets: dict[str, int]) -> list[str]:
        cells = self.graph.cells
        due = [self._robots[name] for name, cell in targets.items() if cells[name][-1] != cell]
        wanted = {self.places.parking(robot.name).exit for robot in due}

        def urgency(robot: Robot) -> tuple[bool, float]:
            """Those first that stand where another is to go; then by the age of their goals."""
            in_the_way = any(way.distance(robot.end) < 2 * way.width for way in wanted)
            return not in_the_way, robot.goal.serial if robot.goal else math.inf

        return [robot.name for robot in sorted(due, key=urgency)]

    def _unsolved(self) -> bool:
        return any(robot.goal and robot.goal.unsolved for robot in self._robots.values())

    def _set_aside(self, failed: list[str]) -> None:
        """Blame the goals that the plan in force does not serve: first those named, else all."""
        goals = {
            n: g
            for n in self._due(self.places.targets(self.graph.cells))
            if (g := self._robots[n].goal)
        }
        for name in [name for name in goals if name in failed] or goals:
            goals[name].unsolved = self.replanner.failure
            self.places.release(name)
        self.assign()

    def _repairs(self, due: list[str], settings: Settings, now: float) -> Repairs:
        """For those that are `due`, it will do to have looked at the other robots just before."""
        graph, places, repairs = self.graph, self.places, self._latest
        recent = due and repairs is not None and 0 <= now - repairs.now < _QUEUE_PERIOD
        near, weights = graph.roadmap.lattice.settings.lane_gap, {}
        parked = self._parked = self._parked if recent else {}
        for name in due if recent else graph.cells:
            goal = places.goal_of(name)
            on_its_way = goal is not None and goal.reached_at is None
            weights[name] = 1 + goal.waited / _IMPATIENCE if goal and on_its_way else _NO_HURRY
            if on_its_way:  # all who queue behind it lose the time that it loses
                weights[name] += len(places.queue_behind(name))
            settled = goal is None or now - (goal.reached_at or now) > graph.pace.stay
            reluctance = DISPLACE_SETTLED if settled and places.is_firm(name) else DISPLACE
            graph.set_ready(name, Start(*_ready(self._robots[name], graph.pace, now), reluctance))
            if abs(self._robots[name].end - places.parking(name).exit.end) < near:
                parked[name] = places.edges_near(name)
            else:
                parked.pop(name, None)
        graph.set_tolls(parked, list(filter(None, map(places.way_in, graph.cells))))
        if recent and repairs is not None:
            repairs.targets = places.targets(graph.cells)
            repairs.weights |= weights
            return repairs
        self._latest = Repairs(graph, places.targets(graph.cells), weights, settings.options, now)
        self.arrivals = self._latest.arrivals
        return self._latest

    def _all_stand(self, names: Collection[str]) -> bool:
        return not any(name in self._robots and self._robots[name].stretch.legs for name in names)

    def _unblock(self, robot: Robot, now: float) -> set[str]:
        """It waits for robots that stand. If they are off their places, the plan cannot know."""
        self.participants.look_again(robot.waiting_for)
        others = [self._robots[name] for name in robot.waiting_for if name in self.graph]
        astray = [other for other in others if other.stretch.offset and other.stretch.on_course]
        name, reserved = robot.name, self.clearance.reservations
        if robot.committed:
            return {name}
        astray = others if robot.stretch.offset and not self.graph.arrival[name] else astray
        if astray and not self.graph.arrival[name] and self.places.is_firm(name):
            self.places.avoid(robot, [other.name for other in astray], reserved)
            self.assign()
        elif self.graph.arrival[name] and self.graph.kernel.ahead_of(name) is None:
            for other in astray:
                if now >= other.dwells_until:
                    self.clearance.send_back(other)
                    other.gives_way_to = other.gives_way_to if other.under_way else (name,)
        return set()


def _ready(robot: Robot, pace: Pace, now: float) -> tuple[float, complex]:
    """When the robot will have driven all that is committed, and its heading then."""
    legs, facing = robot.stretch.legs + robot.committed, cmath.rect(1, robot.localisation.yaw)
    if not legs:
        return now, facing / 2
    left = robot.stretch.length + sum(leg.length for leg in robot.committed)
    turn = abs(cmath.phase((legs[0].end - legs[0].start) / facing))
    heading = (legs[-1].end - legs[-1].start) / legs[-1].length
    rolls = left > pace.stop * pace.speed
    return now + left / pace.speed + pace.radian * turn, heading if rolls else heading / 2
