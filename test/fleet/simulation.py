"""Seeded shifts in which everything goes wrong, and robots must still arrive without touching.

python -m test.fleet.simulation [--first SEED] [--runs COUNT] [--jobs PROCESSES] [--pose-error M]
"""

import argparse
import cmath
import math
import random
import sys
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from xstar_ros.control.drive import DriveSettings
from xstar_ros.control.kinematics import Velocity
from xstar_ros.fleet.settings import Settings, margin_for
from xstar_ros.planning.options import Options
from xstar_ros.simulation.body import Stalls
from xstar_ros.simulation.robot import Faults, Robot
from xstar_ros.simulation.simulation import Simulation

from .floors import Places, hall, pose_at, wall_distances, with_boxes
from .promises import Promises
from .rig import PolylineRobot, points_of

FAULTS = Faults(pose_error=0.02, pose_jumps=0.01, loss=0.2, late=0.15, stalls=Stalls(0.03, 2.5))
SETTINGS = Settings(options=Options(time_limit=1.5))
_STANDSTILL = 90  # seconds in which no robot gets anywhere, after which a shift has failed


class Polyline(PolylineRobot):
    """A user's own follower, on a robot whose safety scanner stops it before a `box`."""

    box, heard_at = None, 0.0

    def _advance(self, left):
        before = self.nominal, self.target
        super()._advance(left)
        if self.box and self.box(self.point) < min(0.3, self.box(before[0] + self.error)):
            self.nominal, self.target = before

    def put(self, point):
        self.nominal = point - self.error

    def stall(self, now, seconds):
        self.held_until = now + seconds


class Wheeled(Robot):
    """The real control law."""

    points, heard_at = (), 0.0

    def hear(self, stretch, speed_limit):
        self.points = points_of(stretch)
        super().hear(stretch, speed_limit)

    def put(self, point):
        self.body.pose = pose_at(point, self.body.pose.yaw)
        self.body.velocity = Velocity(0.0, self.body.velocity.angular)

    def stall(self, _now, seconds):
        self.body.stall_left = seconds


class Shift(Simulation):
    """Up to 50 robots get goals, and then suffer a few events while they drive.

    The pose error is within the safety margin. The fleet promises no contact only while that error
    and the distance from the path are within it together.
    """

    EVENTS = (
        *["new_goal"] * 4,
        *("partition", "stall", "shove", "obstacle", "cancel", "restarted", "cancel_one"),
        *("drive_by_hand", "pause", "join", "leave", "ring", "queue", "unmapped_box"),
        *("carry", "jitter", "restarted_while_held", "late_poses", "shut_door"),
    )

    def __init__(self, seed, wheeled=0.4, pose_error=None):
        """`wheeled` is the share of robots that run the real control law."""
        self._wheeled, self._jitters_until, self.promises = wheeled, 0.0, Promises(self)
        self._restarted_at = -math.inf
        self.chance = chance = random.Random(seed)
        count = 50 if seed % 10 == 0 else chance.randint(2, 30)
        error, margin = (0.05, 0.06) if seed % 4 == 3 else (0.02, SETTINGS.safety_margin)
        if pose_error is not None:
            error, margin = pose_error, margin_for(pose_error)
        self.apart = 2 * (SETTINGS.robot_radius + margin) + 0.06  # closer than lanes are
        side = max(8, math.ceil(math.sqrt(count * chance.uniform(3.0, 5.0)) * self.apart / 0.55))
        self._kind = chance.choice(["open", "pillars", "shelves", "doors"])
        self.plain = hall(self._kind, side)
        self.places, self.events = Places(self.plain, chance), Counter()
        starts = {f"r{k}": p for k, p in enumerate(self.places.spread(count, self.apart))}
        self.absent = ["late"] * (chance.random() < 0.15)
        settings = replace(SETTINGS, safety_margin=margin, absent_after=2.0 * len(self.absent))
        settings = replace(settings, dwell=[0.0, 2.0, 6.0][seed % 3], erase_marks=seed % 7 < 4)
        poses = {name: pose_at(point, chance.uniform(-3, 3)) for name, point in starts.items()}
        super().__init__(self.plain, poses, settings, replace(FAULTS, pose_error=error), seed)
        self.settings = replace(settings, absent_after=0.0)  # a restart may meet a partition
        self._list_robots()
        self.starts, self.goals, self.queuing = starts, {}, set()
        self.homes = {n: p for n, p in starts.items() if n != "r0" and chance.random() < 0.1}
        for name in [name for name in starts if name not in self.homes]:
            self._send_one(name)

    def new_robot(self, name, pose):
        chance = self.chance_of(name)
        speed = self.settings.max_speed * chance.uniform(0.6, 1.0)
        if chance.random() < self._wheeled:
            robot = Wheeled(pose, DriveSettings(max_speed=speed), self.faults, chance)
        else:
            robot = Polyline(pose.point, speed, self.faults, chance)
        robot.clock_offset = chance.choice([0.0, 0.0, chance.uniform(-50, 50)])
        return robot

    def publish(self, output, now):
        while output.jobs:
            self.worker.start(output.jobs.pop(0), now + self.chance.uniform(0, 0.2))
        super().publish(output, now)

    def update(self, now, results=()):
        super().update(now, results)
        if now < self._jitters_until and self.ticks % 7 == 0:
            super().update(now - self.chance.uniform(0.003, 0.05))

    def tick(self):
        for name in sorted(self.queuing.intersection(self.status.arrived)):
            self.events["turns served"] += 1
            self._send_one(name)
        for robot in self.robots.values():
            robot.heard_at = self.now if self.now >= robot.cut_off_until else robot.heard_at
        super().tick()
        self.promises.check()

    def play(self):
        self.run(self.chance.uniform(3, 6))
        self.events["absent at the start"] += len(self.absent)
        for event in self.chance.choices(self.EVENTS, k=8):
            self.events[event] += 1
            getattr(self, event)()
            self.run(self.chance.uniform(0.2, 4))
        for _ in range(900 // _STANDSTILL):
            before = self._points()
            if self.run(_STANDSTILL, until=self._all_arrived):
                self.run(30, until=lambda: not self._misplaced())
                return
            if abs(self._points() - before).max() < 0.2:
                break
        late = (self.states[name] for name in self.goals if name not in self.status.arrived)
        notes = "; ".join(f"{each.name} {each.state} ({each.message})" for each in late)
        raise AssertionError(f"not every robot arrived in {self.now - 100:.0f} s: {notes}")

    def failures(self):
        """Play the shift, and say what went wrong."""
        try:
            self.play()
            found = [f"{name} is not where it belongs" for name in self._misplaced()]
        except AssertionError as error:
            found = [str(error) or traceback.format_exc()]
        gaps = self.referee.between_robots, self.referee.to_walls
        return found + [f"contact: {gap}" for gap in gaps if gap.metres < 0]

    def new_goal(self):
        self._send_one(self._any())

    def partition(self):
        until = self.now + self.chance.choice([5.0, 5.0, 9.0])
        for name in self._some(list(self.robots), len(self.robots)):
            self.robots[name].cut_off_until = until

    def stall(self):
        self.robots[self._any()].stall(self.now, 10.0)

    def shove(self):
        """Push a robot that has room round it off its path."""
        for name in self.goals:
            robot = self.robots[name]
            spot = robot.point + cmath.rect(0.2, self.chance.uniform(0, math.tau))
            if self._has_room(spot, robot):
                self._put(name, spot)
                robot.stall(self.now, self.chance.uniform(1, 8))
                if isinstance(robot, Polyline) and len(robot.points) > 1:
                    robot.target = min(robot.target, len(robot.points) - 1)  # its last leg again
                self.events["robots shoved"] += 1
                return

    def obstacle(self):
        """Drop a box on the end of a stretch if no robot is there, and take it away later.

        On a fresh track it may be taken for a robot's mark, but only openly.
        """
        self.run(20, until=lambda: self.status.state not in ("waiting", "planning"))
        if (end := self._free_end()) is not None and self.status.state in ("feasible", "optimal"):
            self.set_map(boxed := self._drop_box(end))
            self.events["boxes dropped"] += 1
            scene = self.fleet.scene
            known = self.run(2, lambda: scene().lattice.occupancy == boxed or scene().erased)
            assert known, "the new map is not in use after 2 s"
            self.events["boxes erased"] += (erased := bool(scene().erased))
            assert self.settings.erase_marks or not erased
            for _ in range(self.chance.randint(1, 8)):
                assert erased or not self._cleared_into_obstacle(), "a stretch leads into the box"
                self.run(1)
            self.set_map(self.plain)
            self._remove_box()

    def unmapped_box(self):
        """The same, but only the robots that come to it find out."""
        if (end := self._free_end()) is not None:
            self._drop_box(end)
            self.run(self.chance.uniform(8, 25))
            self._remove_box()

    def shut_door(self):
        """The map shows the doors shut that nobody is near, and a goal comes meanwhile."""
        if self._kind == "doors":
            side = self.plain.size[0]
            local = self.plain.to_local(self._points().view(float).reshape(-1, 2))
            doors = [(side / 2, side * share) for share in (0.25, 0.75)]
            doors = [door for door in doors if np.hypot(*(local - door).T).min() > 1.5]
            self.set_map(
                with_boxes(self.plain, [(x - 0.1, y - 0.6, x + 0.1, y + 0.6) for x, y in doors])
            )
            self.events["doors shut"] += len(doors)
            self.run(1)
            self.new_goal()
            self.run(self.chance.uniform(1, 14))
            self.set_map(self.plain)

    def cancel(self):
        self.fleet.cancel()
        self._send_all_after(self.chance.uniform(0, 3))

    def restarted(self, held=()):
        self.absent, self._restarted_at = [], self.now
        self.restart()
        for name in held:  # as the node does from its state file
            self.fleet.hold(name, True)
        self._send_all_after(self.chance.uniform(0, 1))

    def restarted_while_held(self):
        name = self._any()
        self._hold(name, True)
        self.run(1)
        self.restarted(held=[name])
        self._expect_stopped([name], self.chance.randint(10, 150))
        self._hold(name, False)

    def carry(self):
        """A robot without a goal is switched off, carried away and switched on. It stays there."""
        self._wait_until_all_hear()
        name = self._any()
        robot = self.robots[name]
        self._cancel(name)
        self.run(20, lambda: not robot.points and self.states[name].state == "idle")
        if robot.points or len(self.cleared.get(name, ())):
            return self._send_one(name)
        robot.cut_off_until = math.inf
        self.run(self.chance.uniform(0, 8))
        spots = (self._free_place() for _ in range(20))
        if (spot := next(filter(self._has_room, spots), None)) is not None:
            others = {other: each.point for other, each in self.robots.items() if other != name}
            self.referee.watch(others, self.now)  # It is off the floor on its way.
            self._put(name, spot)
            self.events["robots carried"] += 1
        robot.cut_off_until = 0.0
        self.run(self.chance.uniform(8, 14))
        return self._send_one(name)

    def jitter(self):
        self._jitters_until = self.now + self.chance.uniform(5, 60)

    def late_poses(self):
        """One robot's poses come ever later, until they are stale."""
        robot = self.robots[name := self._any()]
        for _ in range(60):
            robot.clock_offset -= 0.03
            self.tick()
        assert self.states[name].state in ("fault", "absent"), self.states[name]
        robot.clock_offset += 60 * 0.03

    def cancel_one(self):
        name = self._any()
        self._cancel(name)
        self._expect_stopped([name], 1)
        self.run(self.chance.uniform(0, 4))
        unheard = self.robots[name].heard_at < self._restarted_at + 1
        expected = ("idle", "fault", "absent") if unheard else ("idle", "fault")
        assert self.states[name].state in expected, f"cancelled: {self.states[name]}"
        self._send_one(name)

    def drive_by_hand(self):
        """Hold a robot and steer it, as a person would: only where nobody is coming."""
        self._wait_until_all_hear()
        name = self._any()
        robot, step = self.robots[name], cmath.rect(0.02, self.chance.uniform(0, math.tau))
        self._hold(name, True)
        self._expect_stopped([name], 10)
        for _ in range(self.chance.randint(5, 60)):
            if not robot.points and self._has_room(robot.point + step, robot):
                self._put(name, robot.point + step)
                self.events["steps by hand"] += 1
            self._expect_stopped([name], 1)
        self._hold(name, False)
        if name in self.homes:
            self._send_one(name)

    def pause(self):
        self.fleet.pause(True)
        self.promises.paused = True
        self._expect_stopped(self.robots, self.chance.randint(1, 120))
        self.fleet.pause(False)
        self.promises.paused = False

    def join(self):
        """A robot is put on the floor: a new one, or the one that was absent."""
        spots = (self.places.away_from([], 0) for _ in range(20))
        if (spot := next(filter(self._has_room, spots), None)) is not None:
            name = self.absent.pop() if self.absent else f"j{self.ticks}"
            self.robots[name] = self.new_robot(name, pose_at(spot))
            self._list_robots()
            self.events["robots joined"] += 1
            self._send_one(name)

    def leave(self):
        if len(self.robots) > 1:
            name = self._any()
            for record in (self.robots, self.goals, self.homes, self.cleared):
                record.pop(name, None)
            self.queuing.discard(name)
            self._list_robots()

    def ring(self):
        """Up to four robots are sent to each other's goals, by messages that come one by one."""
        names = self._some([name for name in self.goals if name not in self.queuing], 4)
        goals = [self.goals[name] for name in names]
        for name, goal in zip(names, goals[1:] + goals[:1], strict=True):
            self._send(name, goal)
            self.run(self.chance.uniform(0, 0.6))

    def queue(self):
        """Up to four robots are sent to one place. Each is sent on once it has been there."""
        place = self._free_place()
        for name in self._some(list(self.robots), 4):
            self._send(name, place)
            self.queuing.add(name)
        self.update(self.now)  # or the status would still speak of their old goals

    def _hold(self, name, on):
        self.fleet.hold(name, on)
        self.promises.held, self.promises.released_at = {name} if on else set(), self.now

    def _cancel(self, name):
        self.fleet.cancel(name)
        self.queuing.discard(name)
        self.promises.sent(name, None)

    def _put(self, name, point):
        self.robots[name].put(point)
        self.promises.disturbed(name)

    def _wait_until_all_hear(self):
        self.run(20, lambda: all(self.now > each.cut_off_until for each in self.robots.values()))

    def _drop_box(self, point):
        """Put it on the real floor, which is returned."""
        (x, y), half = (
            self.plain.to_local([point.real, point.imag]),
            self.chance.choice([0.15, 0.2]),
        )
        box = x - half, y - half, x + half, y + half
        left, bottom, right, top = (round(side, 1) for side in box)
        origin, axis = self.plain.origin.point, cmath.rect(1, self.plain.origin.yaw)

        def distance(to):
            at = (to - origin) / axis
            return math.hypot(
                max(left - at.real, 0, at.real - right), max(bottom - at.imag, 0, at.imag - top)
            )

        for robot in self.robots.values():
            robot.box = distance
        self.set_floor(boxed := with_boxes(self.plain, [(left, bottom, right, top)]))
        return boxed

    def _remove_box(self):
        for robot in self.robots.values():
            robot.box = None
        self.set_floor(self.plain)

    def _all_arrived(self):
        """Or is queued beside its goal, as a neighbour's goal is nearer than lanes are apart."""
        arrived, ends = set(self.status.arrived), self.goals | self.homes
        return not self.queuing and all(
            (report := self.states[name]).state == "queued"
            and report.waiting_for
            and all(
                (other in arrived or other in self.homes)
                and abs(ends[other] - goal) < 2 * self.apart
                for other in report.waiting_for
            )
            for name, goal in self.goals.items()
            if name not in arrived
        )

    def _any(self):
        return self.chance.choice(list(self.robots))

    def _some(self, names, most):
        return self.chance.sample(names, min(len(names), self.chance.randint(2, max(2, most))))

    def _points(self):
        return np.array([robot.point for robot in self.robots.values()])

    def _list_robots(self):
        self.fleet.set_robots([*self.robots, *self.absent])

    def _expect_stopped(self, names, ticks):
        for _ in range(ticks):
            self.tick()
            going = [name for name in names if len(self.cleared.get(name, ()))]
            assert not going, f"{going} are not told to stop"

    def _has_room(self, spot, robot=None):
        """Whether a place is clear of walls, and of the other robots and their stretches."""
        ways = [[each.point, *each.points] for each in self.robots.values() if each is not robot]
        legs = [np.linspace(a, b, 4) for way in ways for a, b in pairwise([way[0], *way])]
        near = abs(np.ravel(legs) - spot) <= 1.0
        return not near.any() and wall_distances(self.plain, [spot])[0] > self.apart / 2 + 0.025

    def _free_end(self):
        ends = [points_of(stretch)[-1] for stretch in self.cleared.values() if len(stretch) > 2]
        ends = [end for end in ends if abs(self._points() - end).min() > 0.8]
        return self.chance.choice(ends) if ends else None

    def _cleared_into_obstacle(self):
        ways = map(points_of, self.cleared.values())
        legs = [np.linspace(a, b, 8) for points in ways for a, b in pairwise(points)]
        return legs and wall_distances(self.occupancy, np.ravel(legs)).min() < 0.1

    def _free_place(self):
        return self.places.away_from([*self.goals.values(), *self.homes.values()], self.apart)

    def _send(self, name, goal):
        self.homes.pop(name, None)
        self.queuing.discard(name)
        self.goals[name] = goal
        self.promises.sent(name, goal)
        self.fleet.set_goal(name, pose_at(goal, self.chance.uniform(-3, 3)))

    def _send_one(self, name):
        self._send(name, self._free_place())

    def _send_all_after(self, seconds):
        self.queuing = set()
        for name in self.robots:
            self.promises.sent(name, None)
        self.run(seconds)
        goals = self.places.spread(len(self.robots) + len(self.absent), self.apart)
        self.homes, self.goals = {}, dict(zip(self.robots, goals, strict=False))
        for name, goal in self.goals.items():
            self.promises.sent(name, goal)
        self.fleet.set_goals([pose_at(goal) for goal in goals])

    def _misplaced(self):
        """Those that have arrived, and have not come to rest at their goals."""
        return [
            name
            for name in self.status.arrived
            if abs(self.robots[name].point - self.goals[name]) > 0.05 + self.faults.pose_error
        ]


def play(seed, pose_error=None):
    shift = Shift(seed, pose_error=pose_error)
    try:
        failures = shift.failures()
    except Exception:
        failures = [traceback.format_exc()]
    counts = shift.events + Counter(robots=len(shift.robots), seconds=round(shift.now - 100))
    counts["goals"] = len(shift.goals)
    counts["goals left queued"] = sum(each.state == "queued" for each in shift.states.values())
    return failures, counts, (shift.referee.between_robots.metres, shift.referee.to_walls.metres)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--jobs", type=int, default=1, help="processes")
    parser.add_argument("--pose-error", type=float, help="for all, with the margin that it needs")
    arguments = parser.parse_args()
    totals, narrowest, failed = Counter(), (math.inf, math.inf), 0
    seeds = range(arguments.first, arguments.first + arguments.runs)
    with ProcessPoolExecutor(arguments.jobs) as pool:
        results = pool.map(partial(play, pose_error=arguments.pose_error), seeds)
        for seed, (failures, counts, gaps) in zip(seeds, results, strict=True):
            if failures:
                failed += 1
                print(f"seed {seed}: {'; '.join(failures)}", flush=True)
            totals, narrowest = totals + counts, np.minimum(narrowest, gaps)
    print(", ".join(f"{count} {name}" for name, count in totals.items()))
    print("narrowest gap {:.3f} m between robots, {:.3f} m to a wall".format(*narrowest))
    print(f"{arguments.runs - failed} passed, {failed} failed")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
