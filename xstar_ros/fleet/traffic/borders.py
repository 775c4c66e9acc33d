"""When a robot may be cleared into a zone, and how fast it may then drive."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence

from xstar_ros.fleet.robot import Robot
from xstar_ros.world.capsule import Capsule
from xstar_ros.world.zones import Rules, Zone


class Borders:
    """These rules hold whatever the plan says, as they are checked leg by leg."""

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self._inside: dict[Zone, set[str]] = defaultdict(set)

    def note(self, name: str, held: Sequence[Capsule]) -> float:
        """Take a robot's new reservation. Returns its speed limit."""
        rules = self._rules
        for zone in rules.exclusive:
            there = any(zone.touches(each.start, each.end, rules.margin) for each in held)
            (self._inside[zone].add if there else self._inside[zone].discard)(name)
        return min((rules.speed_limit(each.start, each.end) for each in held), default=math.inf)

    def forbids_waiting(self, point: complex) -> bool:
        return bool(self._rules.touched(self._rules.no_waiting, point, point))

    def passages(self, disc: Capsule, beyond: float) -> list[Capsule]:
        """The disc, and one round each zone that a stretch in it would go on through."""
        discs, zones = [disc], list(self._rules.no_waiting)
        for centre, _, radius in discs:
            for zone in [zone for zone in zones if zone.touches(centre, centre, radius)]:
                zones.remove(zone)
                middle = sum(zone.polygon) / len(zone.polygon)
                reach = max(abs(corner - middle) for corner in zone.polygon) + self._rules.margin
                discs.append(Capsule(middle, middle, reach + beyond))
        return discs

    def kept_by(self, name: str) -> list[Zone]:
        """The exclusive zones in which this robot is, and no other."""
        return [zone for zone, inside in self._inside.items() if inside == {name}]

    def stop(self, robot: Robot, against: Callable[[Capsule], list[str]]) -> list[str] | None:
        """None if the robot's next leg may be cleared. Else those that it waits for, if any.

        `against` names the robots that keep it from a leg.
        """
        rules, name, legs = self._rules, robot.name, robot.committed
        start, end, _ = legs[0]
        # The limit goes out with the leg, so a robot that does not hear it does not enter.
        if (
            rules.speed_limit(start, end) < robot.speed_limit
            and robot.stretch.length > robot.braking
        ):
            return []
        for zone in rules.touched(rules.exclusive, start, end):
            if self._inside[zone] and name not in self._inside[zone]:
                return sorted(self._inside[zone])
        if rules.touched(rules.no_waiting, start, end) and not (
            robot.stretch.legs and self.forbids_waiting(start)
        ):
            out = next((k for k, leg in enumerate(legs) if not self.forbids_waiting(leg.end)), None)
            through = legs if out is None else legs[: out + 1]
            zones = {z for leg in through for z in rules.touched(rules.exclusive, *leg[:2])}
            taken = sorted(
                set().union(*(self._inside[z] for z in zones if name not in self._inside[z]))
            )
            return next(filter(None, map(against, through)), taken) or None
        return None
