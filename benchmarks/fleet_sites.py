"""What fleets achieve on narrow floors, and with mixed robots. Exits with 1 on a contact.

python -m benchmarks.fleet_sites DATA [PART ...]
"""

import math
import sys
from dataclasses import replace
from statistics import fmean, median

import numpy as np

from benchmarks.fleet import DEFAULTS, DEMO, Bench, main, rate, read_map
from xstar_ros.planning.options import Options
from xstar_ros.simulation.shift import Shift
from xstar_ros.world.map.occupancy import OccupancyMap
from xstar_ros.world.profile import Profile

LOADING = replace(DEFAULTS, dwell=10.0)
NARROW = {
    "crowds/comb": (10, 20, 30),
    "crowds/dead_ends": (30, 70),
    "floors/lino_house/map": (10, 15),
}


class Sites(Bench):
    PARTS = "aisles narrow starving convoy only_xstar speeds priority scale"

    def aisles(self):
        """One-lane aisles."""
        return self.throughput(self.data / "crowds/aisles.yaml", 50, 100, 200)

    def narrow(self):
        """Narrow floors, with 10 s at each goal."""
        yield "Floor", "Robots", "Trips per hour", "Of the best of fewer"
        for floor, counts in NARROW.items():
            rates = [rate(self.reports(self.data / f"{floor}.yaml", n, LOADING)) for n in counts]
            for k, count in enumerate(counts):
                share = f"{rates[k] / max(rates[:k]):.0%}" if k else ""
                yield floor, count, f"{rates[k]:,.0f}", share

    def starving(self):
        """The largest fleet on each of those floors, for 20 minutes with seed 0."""
        yield "Floor", "Robots", "Trips per hour", "Fewest trips of a robot"
        cases = [(floor, counts[-1], LOADING) for floor, counts in NARROW.items()]
        for floor, count, settings in [*cases, ("crowds/aisles", 200, DEFAULTS)]:
            occupancy = read_map(self.data / f"{floor}.yaml")
            r = self.finish(Shift(occupancy, count, settings, dwell=settings.dwell), 1200)
            yield floor, count, f"{r.trips_per_hour:,.0f}", min(r.trips_by_robot.values())

    def convoy(self):
        """15 robots: seconds between two that pass the middle of a corridor the same way."""
        yield "Seed", "Trips per hour", "Median", "Lower quartile"
        occupancy = read_map(self.data / "crowds/corridor.yaml")
        middle = occupancy.origin.x + occupancy.size[0] / 2
        for seed in self.seeds:
            shift, gaps, last = Shift(occupancy, 15, seed=seed), [], (math.nan, None)
            while shift.now - shift.began < self.seconds:
                sides = [robot.point.real > middle for robot in shift.robots.values()]
                shift.tick()
                for side, robot in zip(sides, shift.robots.values(), strict=True):
                    if side != (robot.point.real > middle):
                        gaps += [shift.now - last[0]] * (side == last[1])
                        last = shift.now, side
            seconds = f"{median(gaps):.1f}", f"{sorted(gaps)[len(gaps) // 4]:.1f}"
            yield seed, f"{self.finish(shift, 0).trips_per_hour:,.0f}", *seconds

    def only_xstar(self):
        """Trips per hour by `algorithm`."""
        yield "Map", "Robots", "auto", "xstar"
        xstar = replace(DEFAULTS, options=Options(algorithm="xstar"))
        for path, count in ((DEMO, 10), (DEMO, 25), (self.data / "crowds/aisles.yaml", 50)):
            rates = rate(self.reports(path, count)), rate(self.reports(path, count, xstar))
            yield path.stem, count, *(f"{each:,.0f}" for each in rates)

    def speeds(self):
        """10 robots in the demo warehouse, five at half speed: the trips of the other five."""
        yield "Among equals", "Among slow ones", "Share"
        slow = {f"robot{k}": Profile(max_speed=DEFAULTS.max_speed / 2) for k in range(5)}
        equal, mixed = (
            median(
                sum(trips for name, trips in report.trips_by_robot.items() if name not in slow)
                for report in self.reports(DEMO, 10, replace(DEFAULTS, profiles=profiles))
            )
            for profiles in ({}, slow)
        )
        yield equal, mixed, f"{mixed / equal:.0%}"

    def priority(self):
        """25 robots in the demo warehouse. Delay is a trip's time beyond that of a lone robot."""
        yield "Priority of one", "Its mean delay", "The fleet's trips per hour", "Fewest trips"
        for priority in (1.0, 10.0):
            settings = replace(DEFAULTS, profiles={"robot0": Profile(priority=priority)})
            shifts = [Shift(read_map(DEMO), 25, settings, seed=seed) for seed in self.seeds]
            reports = [self.finish(shift, self.seconds) for shift in shifts]
            delay = fmean(delay for shift in shifts for delay in _delays(shift, "robot0"))
            fewest = min(min(report.trips_by_robot.values()) for report in reports)
            yield f"{priority:g}", f"{delay:.1f} s", f"{rate(reports):,.0f}", fewest

    def scale(self):
        """30 s on the big floor, and on a tenth of it. All get their first goals at once."""
        yield "Robots", "Efficiency", "Cores", "Per robot", "Longest update"
        big = read_map(self.data / "crowds/big.yaml")
        corner = np.pad(big.values[:250, :384], ((0, 3), (0, 3)), constant_values=100)
        for count, floor in ((100, OccupancyMap(corner, big.resolution)), (1000, big)):
            shift, longest = Shift(floor, count), 0.0
            for _ in range(round(30 / shift.tick_length)):
                before = shift.fleet_cpu
                shift.tick()
                longest = max(longest, shift.fleet_cpu - before)
            r = self.finish(shift, 0)
            cpu = f"{r.fleet_cpu:.2f}", f"{r.fleet_cpu / count:.3%}", f"{longest:.2f} s"
            yield count, f"{r.efficiency:.1%}", *cpu


def _delays(shift, name):
    """A lone robot drives the same trips again."""
    trips = [trip for trip in shift.trips if trip.robot == name and trip.arrived]
    alone = Shift(shift.occupancy, {name: trips[0].goal}, dwell=math.inf)
    alone.send(name, trips[0].goal)
    for trip in trips[1:]:
        alone.run(600, lambda: not alone.under_way)
        alone.send(name, trip.goal)
        alone.run(600, lambda: not alone.under_way)
        yield trip.seconds - alone.trips[-1].seconds


if __name__ == "__main__":
    sys.exit(main(Sites, __doc__))
