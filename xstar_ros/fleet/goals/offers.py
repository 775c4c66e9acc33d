"""New goals: each is an offer until it has been judged against the map."""

import math
from collections.abc import Mapping
from itertools import count

from xstar_ros.fleet.robot import Goal, Robot, Robots
from xstar_ros.world.pose import Pose


class Goals:
    def __init__(self, robots: Robots) -> None:
        self._robots, self._serials = robots, count()
        self.given = False
        """Whether anything has been asked for since the start or the last cancel."""

    def offer(self, robot: Robot, pose: Pose, stamp_ns: int, of_all: bool = False) -> None:
        robot.offer, self.given = Goal(pose, stamp_ns, next(self._serials), of_all), True
        robot.refusals.pop("goal", None)
        robot.due_at = -math.inf

    def offering(self) -> list[Robot]:
        return [robot for robot in self._robots.values() if robot.offer]

    def wanted(self) -> dict[str, Pose]:
        """The goals as they would be if every offer were accepted, oldest first."""
        goals = sorted((g.serial, n, g.pose) for n, r in self._robots.items() if (g := r.wanted))
        return {name: pose for _, name, pose in goals}

    def settle(self, refusals: Mapping[str, str], *, retry: bool) -> bool:
        """Accept the offers that were not refused. False if there were none: nothing changed.

        A robot whose offer is refused keeps its old goal, unless all goals were replaced. With
        `retry`, one that is left with no goal keeps the refused one, to be judged again.
        """
        offers = [(robot, robot.offer) for robot in self._robots.values() if robot.offer]
        accepted = any(robot.name not in refusals for robot, _ in offers)
        for robot, offer in offers:
            robot.offer = None
            if robot.name in refusals:
                robot.goal = None if accepted and offer.of_all else robot.goal
                if robot.goal or not retry:
                    robot.refusals["goal"] = refusals[robot.name]
                    robot.refused_stamp_ns = offer.stamp_ns
                    continue
            if robot.goal and robot.goal.pose == offer.pose:
                robot.goal.stamp_ns, robot.goal.unsolved = offer.stamp_ns, ""
            else:
                offer.is_next_job = bool(robot.goal and not robot.under_way and not offer.of_all)
                robot.goal, robot.dwells_until = offer, -math.inf
        return accepted

    def drop(self, robot: Robot) -> None:
        robot.goal = robot.offer = None
        robot.refusals.pop("goal", None)
