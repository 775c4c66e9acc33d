"""Obstacles that are not on the map, guessed from robots that do not get on."""

import math
from typing import NamedTuple

from xstar_ros.fleet.robot import Robot
from xstar_ros.fleet.routing.roadmap import Roadmap
from xstar_ros.fleet.traffic.faults import Fault
from xstar_ros.world.capsule import Capsule

_LIFE = 30.0  # seconds, besides those of the way round, until the place is tried again
_SIZE = 0.7  # its radius, in robot radii
_FREED = 1.5  # robot radii that the robot must drive to be taken for free again


class _Guess(NamedTuple):
    fault: Fault
    robot_at: complex
    until: float


class Unmapped:
    def __init__(self) -> None:
        self._guesses: dict[str, _Guess] = {}
        self._detours: dict[str, tuple[object, float]] = {}
        self._places: dict[str, tuple[Capsule, float]] = {}

    def places(self, now: float) -> dict[str, Capsule]:
        """By keys that are no robot's name."""
        self._places = {key: each for key, each in self._places.items() if each[1] > now}
        return {key: capsule for key, (capsule, _) in self._places.items()}

    def guess(self, robot: Robot, fault: Fault, roadmap: Roadmap, now: float) -> bool:
        """Suppose an obstacle just ahead of it, once it has stood as long as a way round takes.

        It then loses at most twice what it would if it knew how long the obstacle stays.
        False also if it has not moved since the last guess.
        """
        name, stretch = robot.name, robot.stretch
        if name in self._guesses and now < self._guesses[name].until:
            return False
        leg, point = stretch.legs[0], robot.localisation.point
        centre = point + (leg.end - leg.start) / leg.length * (1.2 + _SIZE) * robot.widths.radius
        capsule, case = (
            Capsule(centre, centre, _SIZE * robot.widths.radius),
            (robot.goal, stretch.advanced_at),
        )
        if name not in self._detours or self._detours[name][0] != case:
            metres = (
                roadmap.detour(point, robot.goal.point, capsule, robot.widths.radius)
                if robot.goal
                else 0.0
            )
            self._detours[name] = case, metres / robot.top_speed if metres < math.inf else 0.0
        detour = self._detours[name][1]
        if now - stretch.advanced_at < detour:
            return False
        self._places[f"{name} {now}"] = capsule, now + _LIFE + detour
        self._guesses[name] = _Guess(fault, point, now + _LIFE)
        return True

    def fault(self, robot: Robot) -> Fault | None:
        """The fault of a robot that is trying another way, until it gets on or needs to no more."""
        guess = self._guesses.get(robot.name)
        if guess is None:
            return None
        freed = abs(robot.localisation.point - guess.robot_at) > _FREED * robot.widths.radius
        if freed or robot.state == "held" or not (robot.under_way or robot.gives_way_to):
            del self._guesses[robot.name]
        return None if freed else guess.fault

    def retract(self, name: str) -> None:
        """The robot has no other way, so it may as well go on trying this one."""
        self._places = {k: each for k, each in self._places.items() if k.split()[0] != name}

    def forget(self, name: str) -> None:
        self._guesses.pop(name, None)
        self._detours.pop(name, None)
