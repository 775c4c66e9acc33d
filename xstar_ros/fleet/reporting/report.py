"""Says how each robot and the fleet stand. It changes nothing."""

import math
from dataclasses import replace

from xstar_ros.fleet.coordinator import Coordinator
from xstar_ros.fleet.reporting.notes import Notes
from xstar_ros.fleet.reporting.status import (
    NO_USABLE_GOAL,
    Figures,
    RobotStatus,
    Status,
    listed,
)
from xstar_ros.fleet.robot import Robot, Robots


class Report:
    def __init__(self, robots: Robots) -> None:
        self._robots = robots
        self._arrived: tuple[str, ...] = ()
        self._problems: dict[str, str] = {}
        self._figures = Figures(0, 0, 0.0)
        self._figures_of: object = None

    def forget(self, name: str) -> None:
        self._problems.pop(name, None)

    def robot(
        self, robot: Robot, coordinator: Coordinator | None, notes: Notes, now: float
    ) -> RobotStatus:
        name, goal = robot.name, robot.wanted
        waiting_for = tuple(other for other in robot.waiting_for if other in self._robots)
        distance = eta = math.nan
        if robot.state == "arrived":
            distance = eta = 0.0
        elif (
            goal
            and coordinator
            and name in coordinator.graph
            and name not in coordinator.replanner.due
        ):
            graph, legs = coordinator.graph, robot.committed
            distance = robot.stretch.length + sum(leg.length for leg in legs)
            distance += graph.metres_left(name, robot.end, goal.point)
            if coordinator.places.goal_of(name) is goal:
                eta = coordinator.arrival(name) - now
                eta = max(eta, distance / graph.starts[name].speed) if eta < math.inf else math.nan
        if robot.state == "queued" and goal:
            waiting_for = tuple(other for other in goal.taken_by if other in self._robots)
        elif robot.state != "waiting":
            waiting_for = ()
        message = notes.message(robot)
        stamp = goal.stamp_ns if goal else 0
        return RobotStatus(name, robot.state, message, stamp, distance, eta, waiting_for)

    def fleet(
        self, coordinator: Coordinator | None, notes: Notes, standstill: str, changed: Robots
    ) -> Status:
        robots = self._robots.values()
        if coordinator is None:
            return Status.without_plan("waiting", standstill, {})
        self._arrived = tuple(r.name for r in robots if r.at_goal and not r.offer)
        goals = {robot: robot.goal for robot in robots if robot.goal}
        unserved = coordinator.places.unserved(goals)
        self._problems |= {n: notes.problem(self._robots[n]) for n in (*changed, *unserved)}
        problems = {name: note for name, note in self._problems.items() if note}
        hopeless = [r for r, g in goals.items() if g.cut_off or (r.fault and r.fault.lasting)]
        if standstill:
            status = Status.without_plan("waiting", standstill, problems)
        elif coordinator.replanner.due or [r for r in robots if r.offer]:
            status = Status.without_plan("planning", "searching for a plan", problems)
        elif unsolved := [robot.name for robot, goal in goals.items() if goal.unsolved]:
            message = f"no plan was found for {listed(unsolved)}; the others go on"
            status = replace(self._of_plan(coordinator, problems), state="failed", message=message)
        elif (
            self._robots
            and len(hopeless) == len(goals)
            and (goals or any(r.refusals for r in robots))
        ):
            status = Status.without_plan("failed", NO_USABLE_GOAL, problems)
        else:
            status = self._of_plan(coordinator, problems)
            if unserved:
                message = f"the plan does not yet take {listed(unserved)} to the goal"
                status = replace(status, state="feasible", message=message)
            if failure := coordinator.replanner.search.failure:
                status = replace(status, message=f"{status.message}; {failure}")
        warning = (
            status.state == "failed"
            or bool(coordinator.replanner.search.failure)
            or bool(hopeless)
            or any(self._robots[name].fault for name in problems)
        )
        count = f"; {len(self._arrived)} of {len([r for r in robots if r.goal or r.offer])} arrived"
        message = status.message + (count if goals else "")
        return replace(status, message=message, arrived=self._arrived, warning=warning)

    def _of_plan(self, coordinator: Coordinator, problems: dict[str, str]) -> Status:
        graph, replanner = coordinator.graph, coordinator.replanner
        if not all(map(graph.is_complete, graph.cells)):
            message = "the plan does not yet lead every robot all the way, so it has no bound"
            return Status("feasible", message, problems=problems)
        if self._figures_of != (replanner.adopted, self._arrived):
            self._figures_of = replanner.adopted, self._arrived
            cost = sum(steps[-1] for steps in graph.steps().values())
            least = (graph.least_steps(n, cells[0], cells[-1]) for n, cells in graph.cells.items())
            self._figures = Figures(cost, sum(least), 0.0)
        return Status.of_plan(self._figures, problems, False)
