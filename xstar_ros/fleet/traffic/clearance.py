"""The safety core: the only code that changes what a robot may drive.

Whatever plan it is given, it keeps these invariants.

1. A robot's reservation covers every stretch that it was ever sent and may still drive.
2. A leg is cleared only if it is open on the latest map and enters no other reservation.
3. A reservation shrinks only behind a fresh pose on the stretch (`Stretch.follow`), or once the
   robot has been seen to stand for `settle_time` after a recall (`Stretch.settle`).
4. Nothing is cleared until every robot of the start has been seen to stop, since an earlier
   planner's stretches are unknown. One that is given up on holds all that it could have reached.
"""

import math
from collections.abc import Callable

from xstar_ros.fleet.robot import Robot, Robots
from xstar_ros.fleet.settings import Settings
from xstar_ros.fleet.traffic.borders import Borders
from xstar_ros.fleet.traffic.stretch import Widths
from xstar_ros.world.capsule import Capsule
from xstar_ros.world.kernels._native import Reservations
from xstar_ros.world.lattice.lattice import Lattice
from xstar_ros.world.placement.ways import stays_open
from xstar_ros.world.zones import Zone

_PIECE = 0.07  # metres: a robot that follows another is cleared in steps of about this much


class Clearance:
    """Methods that recall legs return the robots concerned, whose commitments are then void."""

    def __init__(self, robots: Robots, lattice: Lattice, settings: Settings) -> None:
        self._robots, self._lattice = robots, lattice
        self.reservations = Reservations()
        self.borders = Borders(lattice.rules)
        for robot in robots.values():
            self.fit(robot, settings)
        self.unknown = set(robots)
        """The robots that may still be driving a stretch that we did not clear."""

    def fit(self, robot: Robot, settings: Settings) -> None:
        """Give a robot its size and speed. Until the lattice has its size, it takes the nearest."""
        lattice, name = self._lattice, robot.name
        least, most = (
            lattice.settings.robot_radius,
            (lattice.widest or lattice).settings.robot_radius,
        )
        robot.floor = lattice.for_radius(max(least, min(settings.radius_of(name), most)))
        robot.widths, robot.top_speed = Widths.of(robot.floor.settings), settings.speed_of(name)

    def reservation(self, robot: Robot) -> list[Capsule]:
        return robot.stretch.reservation(robot.localisation, robot.widths)

    def known_reservations(self) -> dict[str, list[Capsule]]:
        robots = self._robots.items()
        return {name: self.reservation(robot) for name, robot in robots if name not in self.unknown}

    def inherit(self, reservations: dict[str, list[Capsule]]) -> None:
        """Take over what was cleared for robots of another size."""
        for name, held in reservations.items():
            wide = [
                each._replace(width=max(each.width, self._robots[name].widths.wide))
                for each in held
            ]
            self._robots[name].stretch.ghost = wide

    def give_up_on(self, robot: Robot, lookahead: float) -> None:
        """Go on without a silent robot. If it was ever seen, it may have driven a whole stretch."""
        seen, stretch = robot.localisation, robot.stretch
        if seen.pose is not None and not stretch.ghost:
            beyond = self._lattice.settings.lane_gap + robot.widths.close
            first = Capsule(seen.point, seen.point, lookahead + beyond)
            stretch.ghost = self.borders.passages(first, beyond)
        self.unknown.discard(robot.name)
        self._update(robot)

    def extend(
        self,
        robot: Robot,
        first_on: Callable[[str, Capsule], list[str]],
        enough: float,
        lookahead: float,
        settings: Settings,
        now: float,
    ) -> list[str]:
        """Clear the robot's committed legs as far as is safe. Returns the robots in its way.

        It also stops short of a leg that others are to be `first_on`.
        While the stretch is `enough` metres long, the last bit is kept back for rounding a corner,
        unless it leads out of a `no_waiting` zone.
        """
        stretch, legs = robot.stretch, robot.committed
        stale = now - robot.localisation.seen_at > settings.pose_timeout
        if self.unknown or stale or not stretch.on_course:
            return []

        def against(leg: Capsule) -> list[str]:
            return self.reservations.obstructing(robot.name, [leg]) or first_on(robot.name, leg)

        borders = self.borders if self._lattice.rules.zones else None
        while legs:
            leg, passing = legs[0], borders and borders.forbids_waiting(legs[0].start)
            if stretch.length >= lookahead and not passing:
                break
            if borders and (others := borders.stop(robot, against)) is not None:
                return others
            if not (stretch.can_append(leg, robot.widths) and robot.floor.is_clear(*leg[:2])):
                break
            spare = len(legs) == 1 and stretch.length >= enough and not passing
            if spare and leg.length < 1.5 * robot.widths.wide:
                break
            wanted = leg._replace(end=(leg.start + leg.end) / 2) if spare else leg
            others = against(wanted)
            part = _free_part(wanted, against) if others else wanted
            if part is None or (part is not leg and not robot.floor.is_clear(*part[:2])):
                return others
            legs[:1] = [] if part is leg else [leg._replace(start=part.end)]
            stretch.append(part, now)
            self._update(robot)
        return []

    def observe(self, robot: Robot, left_alone: bool, settings: Settings, now: float) -> set[str]:
        """Act on a fresh pose. A halted robot that is `left_alone` gets no new stretch."""
        stretch, seen, recalled = robot.stretch, robot.localisation, set()
        stretch.follow(seen, robot.widths, now)
        is_free = (
            stretch.length > robot.braking * robot.speedometer.share
            and robot.speed_limit >= robot.top_speed
        )
        robot.speedometer.note(seen.point, seen.seen_at, is_free, robot.top_speed)
        if stretch.strayed_at is not None and stretch.off_since is not None:
            gone = now - stretch.off_since >= settings.reroute_after
            if gone or stretch.recalled_at is not None:  # or it overran a shortened stretch
                recalled = self.halt(robot, stretch.strayed_at)
        if robot.name not in self.unknown and stretch.runs_away(seen.point, robot.widths.tolerance):
            recalled |= self.halt(robot, now)
            stretch.berth = robot.top_speed * settings.settle_time  # until the others have stopped
        since = stretch.recalled_at
        if since is not None and seen.stood_for(since) >= settings.settle_time:
            stretch.settle(None if left_alone else seen.point)
            self.unknown.discard(robot.name)
        self._update(robot)
        if stretch.origin is None or stretch.off_since is not None:
            recalled |= self._make_way_for(robot, now)
        return recalled

    def halt(self, robot: Robot, now: float) -> set[str]:
        if robot.stretch.origin is None:
            return set()
        robot.stretch.halt(self.reservation(robot), now)
        self._update(robot)
        return {robot.name}

    def send_back(self, robot: Robot) -> None:
        """Let a robot that stands off its place drive back there, within what it holds."""
        stretch = robot.stretch
        if (
            (offset := stretch.offset)
            and robot.floor.is_clear(*offset[:2])
            and robot.floor.rules.allows(*offset[:2])
        ):
            stretch.origin = offset.start
            stretch.append(offset, robot.localisation.seen_at)

    def take_out_of_wall(self, robot: Robot) -> None:
        """If a robot was settled where it overlaps a wall, believe a later pose that does less."""
        stretch, point, floor = robot.stretch, robot.localisation.point, robot.floor
        if stretch.origin is not None and stretch.on_course and not stretch.legs:
            contact, distance = floor.settings.contact, floor.obstacles.distance
            if distance(stretch.origin, stretch.origin, contact) < distance(point, point, contact):
                stretch.origin, stretch.offset = point, None
                self._update(robot)

    def forget(self, name: str) -> None:
        """The robot is off the floor."""
        self.reservations[name] = []
        self.borders.note(name, [])
        self.unknown.discard(name)

    def set_lattice(self, lattice: Lattice, now: float) -> set[str]:
        """Take a new map, and recall the legs that it blocks or takes the margin from.

        So are those that end in a new `no_waiting` zone, or enter a new exclusive one that another
        robot is in or cleared for.
        """
        self._lattice, self.borders, recalled = lattice, Borders(lattice.rules), set()
        for robot in self._robots.values():
            self._update(robot)
        for robot in self._robots.values():
            before, robot.floor = robot.floor, lattice.for_radius(robot.widths.radius)
            legs, rules = robot.stretch.ahead(), lattice.rules
            new = [zone for zone in rules.zones if zone not in before.rules.zones]
            traps = [zone for zone in new if legs and self._is_trap(zone, robot.name, legs)]
            blocked = [
                not stays_open(before, robot.floor, a, b) or bool(rules.touched(traps, a, b))
                for a, b, _ in legs
            ]
            recalled |= self._recall(robot, blocked, now)
        return recalled

    def _is_trap(self, zone: Zone, name: str, legs: list[Capsule]) -> bool:
        """Whether a robot that is outside a new zone must not drive these legs into it."""
        start, end = legs[0].start, legs[-1].end
        is_taken = zone.exclusive and zone not in self.borders.kept_by(name)
        ends_there = zone.no_waiting and bool(self._lattice.rules.touched([zone], end, end))
        return (is_taken or ends_there) and not zone.touches(start, start, 0)

    def _make_way_for(self, robot: Robot, now: float) -> set[str]:
        """Recall the legs that lead into a robot that is not where it should be."""
        point, recalled = robot.localisation.point, set()
        width = robot.widths.close + robot.stretch.berth
        body, alone = [Capsule(point, point, width)], Reservations()
        alone[robot.name] = body
        for name in self.reservations.overlapping(robot.name, body):
            other = self._robots[name]
            blocked = [bool(alone.obstructing(name, [leg])) for leg in other.stretch.ahead()]
            recalled |= self._recall(other, blocked, now)
        return recalled

    def _recall(self, robot: Robot, blocked: list[bool], now: float) -> set[str]:
        if True not in blocked:
            return set()
        if blocked[0]:
            return self.halt(robot, now)
        robot.stretch.shorten(blocked.index(True), self.reservation(robot), now)
        self._update(robot)
        return {robot.name}

    def _update(self, robot: Robot) -> None:
        self.reservations[robot.name] = held = self.reservation(robot)
        robot.speed_limit = (
            self.borders.note(robot.name, held) if self._lattice.rules.zones else math.inf
        )


def _free_part(leg: Capsule, against: Callable[[Capsule], list[str]]) -> Capsule | None:
    """As much of an obstructed leg as nobody is against, if that is worth clearing."""
    pieces, free = int(leg.length / _PIECE), None
    for piece in range(1, pieces):
        part = leg._replace(end=leg.start + (leg.end - leg.start) * piece / pieces)
        if against(part):
            break
        free = part
    return free
