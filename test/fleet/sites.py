"""Seeded shifts of mixed fleets on floors with random zones, which change while they drive.

python -m test.fleet.sites [--first SEED] [--runs COUNT] [--jobs PROCESSES]
"""

import argparse
import math
import random
import sys
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from xstar_ros.fleet.settings import Settings, margin_for
from xstar_ros.simulation.body import Stalls
from xstar_ros.simulation.robot import Faults
from xstar_ros.simulation.simulation import Simulation
from xstar_ros.world.profile import Profile
from xstar_ros.world.zones import Zone

from .desk import Desk
from .floors import Places, pose_at, room

FAULTS = Faults(pose_error=0.01, loss=0.05, late=0.05, stalls=Stalls(0.01, 1.5))
SIDE = 15
FLOORS = [
    room(SIDE, SIDE),
    room(SIDE, SIDE, [(x, y, x + 3, y + 0.8) for x in (3, 9) for y in (3, 7, 11)]),
    room(SIDE, SIDE, [(7.4, a, 7.6, b) for a, b in ((0, 2), (3.6, 7), (7.7, 11), (12.6, 15))]),
]
APART = 2.2


def random_zone(chance, name):
    x, y = chance.uniform(1, SIDE - 5), chance.uniform(1, SIDE - 5)
    width, height = chance.uniform(1, 4), chance.uniform(1, 4)
    corners = [complex(x, y), complex(x + width, y), complex(x + width, y + height)]
    corners += [complex(x, y + height)] * (chance.random() < 0.8)
    heading = chance.choice([0, 1.57, 3.14, -1.57, chance.uniform(-3, 3)])
    rules = {"one_way": heading, "max_speed": chance.uniform(0.15, 0.5)}
    rules |= {"exclusive": True, "no_waiting": True}
    return Zone(
        name, tuple(corners), **dict(chance.sample(list(rules.items()), chance.choice([1, 1, 2])))
    )


class Site(Simulation):
    """Each robot makes three trips. A goal that is refused, or cut off by a rule, is replaced."""

    def __init__(self, seed):
        self.chance = chance = random.Random(seed)
        floor, self.counts = FLOORS[seed % len(FLOORS)], Counter()
        self.places = Places(floor, chance, clear=0.7)
        starts = {f"r{k}": p for k, p in enumerate(self.places.spread(chance.randint(3, 9), APART))}
        profiles = {
            name: Profile(
                chance.uniform(0.15, 0.5), chance.uniform(0.2, 1.5), chance.choice([1, 1, 5])
            )
            for name in starts
        }
        settings = Settings(safety_margin=margin_for(FAULTS.pose_error), profiles=profiles)
        super().__init__(floor, {n: pose_at(p) for n, p in starts.items()}, settings, FAULTS, seed)
        self.goals, self.left = dict(starts), dict.fromkeys(starts, 3)
        self.set_zones([random_zone(chance, f"z{k}") for k in range(chance.randint(2, 5))])
        self.sent_at = {}

    def failures(self):
        self.run(3)
        change_at, progress_at = self.now + self.chance.uniform(10, 60), self.now
        while self.left and self.now - progress_at < 400:
            if self.now >= change_at:
                change_at = math.inf
                self.set_zones([*self.zones[1:], random_zone(self.chance, "new")])
            for name in list(self.left):
                if self._is_done(name):
                    progress_at = self.now
                    self._send(name)
            self.run(0.5)
        late = [
            f"{name} is {self.states[name].state}: {self.states[name].message}"
            for name in self.left
        ]
        gaps = self.referee.between_robots, self.referee.to_walls
        return late + [
            str(each) for each in (*self.warden.breaches, *(g for g in gaps if g.metres < 0))
        ]

    def _is_done(self, name):
        if name not in self.sent_at:
            return True
        report = self.states[name]
        cut_off = report.state == "refused" or (
            report.state == "queued" and "one-way" in report.message
        )
        # A robot that has finished keeps its place, and so may keep a zone.
        behind = (
            report.state == "queued"
            and report.waiting_for
            and not self.left.keys() & set(report.waiting_for)
        )
        done = report.state == "arrived" or cut_off or behind
        self.counts[
            "trips" if report.state == "arrived" else "cut off" if cut_off else "given up"
        ] += bool(done)
        return done

    def _send(self, name):
        self.left[name] -= name in self.sent_at
        if not self.left[name]:
            del self.left[name]
            if self.states[name].state != "arrived":
                self.fleet.cancel(name)
            return
        self.goals[name], self.sent_at[name] = (
            self.places.away_from(self.goals.values(), APART),
            self.now,
        )
        self.fleet.set_goal(name, pose_at(self.goals[name], self.chance.uniform(-3, 3)))


def previewed(seed):
    """What the referee and the warden find in a site's timed paths, without execute."""
    site = Site(seed)
    desk = Desk(
        site.robots, site.settings, site.occupancy, [r.body.pose for r in site.robots.values()]
    )
    desk.fleet.set_zones(site.zones)
    goals = site.places.spread(len(site.robots), APART)
    desk.ask(*map(pose_at, goals))
    if desk.paths is None:
        return [desk.status.message]
    ways = {n: (times, poses[:, 0] + 1j * poses[:, 1]) for n, (times, poses) in desk.paths.items()}
    for now in np.arange(0, max(times[-1] for times, _ in ways.values()) + 0.1, 0.1):
        points, soon = ({n: np.interp(t, *way) for n, way in ways.items()} for t in (now, now + 1))
        waiting = [n for n in ways if points[n] == soon[n] and points[n] not in ways[n][1][[0, -1]]]
        site.referee.watch(points, site.now + now)
        site.warden.watch(points, waiting, site.now + now)
    gaps = site.referee.between_robots, site.referee.to_walls
    found = [str(each) for each in (*site.warden.breaches, *(g for g in gaps if g.metres < 0))]
    for (name, (times, way)), goal in zip(ways.items(), goals, strict=True):
        too_fast = (abs(np.diff(way)) > np.diff(times) * site.settings.speed_of(name) + 1e-6).any()
        if too_fast or (abs(way[-1] - goal) > 0.01 and name not in desk.status.problems):
            found.append(f"{name} is too fast, or ends elsewhere")
    return found


def play(seed):
    try:
        site = Site(seed)
        return site.failures(), site.counts
    except Exception:
        return [traceback.format_exc()], Counter()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--runs", type=int, default=300)
    parser.add_argument("--jobs", type=int, default=1, help="processes")
    arguments = parser.parse_args()
    seeds, totals, failed = range(arguments.first, arguments.first + arguments.runs), Counter(), 0
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for seed, (failures, counts) in zip(seeds, pool.map(play, seeds), strict=True):
            totals, failed = totals + counts, failed + bool(failures)
            if failures:
                print(f"seed {seed}: {'; '.join(failures)}", flush=True)
    print(", ".join(f"{count} {name}" for name, count in totals.items()))
    print(f"{arguments.runs - failed} passed, {failed} failed")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
