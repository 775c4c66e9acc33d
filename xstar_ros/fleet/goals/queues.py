"""Who is sent to a goal now, and who has to wait for it."""

import math
from collections.abc import Callable, Collection, Mapping

from xstar_ros.fleet.goals.places import Places
from xstar_ros.fleet.robot import Goal, Robot, Robots
from xstar_ros.fleet.routing.dependencies import DependencyGraph
from xstar_ros.world.capsule import Capsule
from xstar_ros.world.kernels._native import Reservations
from xstar_ros.world.placement import refusals

_HEAD_START = 0.5  # seconds by which a robot must be at a goal sooner, to be served out of turn


class Queues:
    """A goal goes to whoever asked first, but a nearer robot may pass each one over once."""

    def __init__(
        self,
        robots: Robots,
        graph: DependencyGraph,
        places: Places,
        obstacles: Reservations,
        arrival: Callable[[str], float],
    ) -> None:
        """`arrival` says when a robot reaches its present place, if it has a way there yet."""
        self._arrival = arrival
        self._robots, self._graph, self._places, self._obstacles = robots, graph, places, obstacles
        self._roadmap, self._lattice = graph.roadmap, graph.roadmap.lattice

    def assign(self) -> None:
        """Give every robot of the graph a place."""
        robots = [self._robots[name] for name in self._graph.cells]
        for robot in robots:
            if self._places.made_for.get(robot.name, robot.goal) is not robot.goal or (
                robot.goal and robot.goal.unsolved and self._places.is_firm(robot.name)
            ):
                self._places.release(robot.name)
        for robot in robots:
            if robot.goal is None and robot.name not in self._places.made_for:
                self._places.stay(robot)
        seekers = {r: r.goal for r in robots if r.goal and not self._places.is_firm(r.name)}
        queue: dict[Robot, Goal] = {}
        for robot, goal in sorted(seekers.items(), key=lambda each: each[1].serial):
            if not (goal.unsolved or self._seek(robot, goal, queue)):
                queue[robot] = goal
        for robot in (*queue, *robots):
            if robot in queue:
                self._move_up(robot.name, queue[robot])
            if robot.name not in self._places.made_for:
                self._places.wait(robot)

    def _move_up(self, name: str, goal: Goal) -> None:
        """Once the robot at the head is in, the way that it came by is free to wait on."""
        theirs = self._places.goal_of(goal.taken_by[0]) if goal.taken_by else None
        if theirs and theirs is not goal.moved_up_to and self._places.is_in(goal.taken_by[0]):
            goal.moved_up_to = theirs
            self._places.release(name)

    def _seek(self, robot: Robot, goal: Goal, queue: Mapping[Robot, Goal]) -> bool:
        name, contact = robot.name, robot.floor.settings.contact
        body = [Capsule(goal.point, goal.point, contact)]
        goal.obstacle, goal.taken_by, goal.cut_off = "", (), False
        fixed = self._obstacles.overlapping(name, body)
        if fixed or not any(
            self._places.reaches(name, cell) for cell in self._places.cells_for(robot.name, goal)
        ):
            self._explain(robot, goal, fixed)
            return False
        sharing = self._places.sharing_a_zone(name, goal.point)
        holders = self._places.spots.overlapping(name, body) or sharing
        earlier = {
            other.name: theirs
            for other, theirs in queue.items()
            if theirs.taken_by
            and not theirs.cut_off
            and (
                abs(theirs.point - goal.point) < contact + other.widths.radius
                or not set(sharing).isdisjoint(theirs.taken_by)
            )
        }
        if holders or earlier:
            goal.taken_by = (*holders, *earlier)
            if not self._overtakes(name, goal, holders, earlier.values()):
                return False
            self._places.release(holders[0])
            goal.taken_by = ()
        return self._places.grant(name, goal)

    def _overtakes(
        self, name: str, goal: Goal, holders: list[str], earlier: Collection[Goal]
    ) -> bool:
        """Whether the robot goes first: the goal's holder is still far off, and nobody minds."""
        theirs = self._places.goal_of(holders[0]) if len(holders) == 1 else None
        if theirs is None or theirs.reached_at is not None or name not in self._places.made_for:
            return False
        if self._places.is_in(holders[0]):
            return False
        passed = [each for each in (theirs, *earlier) if each.serial < goal.serial]
        if any(each.passed_over for each in passed):
            return False
        way_in = self._places.moves_in(name) * self._lattice.settings.lane_gap
        soonest = self._arrival(name) + way_in / self._robots[name].speed
        if (due := self._arrival(holders[0])) == math.inf:  # It is no sooner than in a beeline.
            cells, times, _ = self._graph[holders[0]]
            way = abs(theirs.point - self._roadmap.points[cells[0]])
            due = times[0] + way / self._robots[holders[0]].speed
        if soonest + _HEAD_START >= due:
            return False
        for each in passed:
            each.passed_over = True
        theirs.taken_by = (name,)
        return True

    def _explain(self, robot: Robot, goal: Goal, fixed: list[str]) -> None:
        lattice, start, goal.cut_off = robot.floor, self._graph.cells[robot.name][0], True
        here = self._roadmap.cell(start)
        if any(lattice.reach(here, cell) for cell in self._places.cells_for(robot.name, goal)):
            stopped = [name for name in self._robots if name not in self._graph]
            goal.taken_by = tuple(name for name in fixed if name in stopped) or tuple(
                name for name in stopped if self._cuts_off(self._robots[name], robot.name)
            )
        else:
            at = self._roadmap.points[start]
            why = refusals.no_route(lattice, robot.name, at, goal.point, {})
            goal.obstacle = f"it waits for the map to open a way: {why}"

    def _cuts_off(self, robot: Robot, name: str) -> bool:
        """Whether a robot, or its exclusive zone, borders on the floor that another can reach."""
        if robot.localisation.pose is None:
            return False
        reach = 3 * self._lattice.settings.lane_gap
        points = [robot.localisation.point, *(leg.end for leg in robot.stretch.legs)]
        near = {cell for point in points for cell in self._lattice.cells_near(point, reach)}
        rules, roadmap = self._lattice.rules, self._roadmap
        for zone in rules.touched(rules.exclusive, points[0], points[0]):
            near |= {roadmap.cell(cell) for cell, _ in roadmap.edges_into(zone)}
        return any(self._places.reaches(name, cell) for cell in near)
