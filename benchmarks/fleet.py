"""What fleets achieve in the simulator. Exits with 1 if a robot touches anything.

python -m benchmarks.fleet DATA [PART ...]
"""

import argparse
import functools
import math
import random
import sys
import time
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from statistics import fmean, median

import numpy as np
from scipy import ndimage

import xstar_ros
from benchmarks.fleet_lines import LENGTH, has_arrived, straight_trip
from benchmarks.markdown import table
from xstar_ros.fleet.jobs import SearchJob
from xstar_ros.fleet.settings import Settings, margin_for
from xstar_ros.formats.nav2 import read_nav2_map
from xstar_ros.planning.options import Options
from xstar_ros.simulation.body import Stalls
from xstar_ros.simulation.report import measure
from xstar_ros.simulation.robot import Faults
from xstar_ros.simulation.shift import Shift
from xstar_ros.simulation.simulation import Simulation
from xstar_ros.world.lattice.build import build_lattice
from xstar_ros.world.map.occupancy import OccupancyMap
from xstar_ros.world.pose import Pose

DEMO = Path(xstar_ros.__file__).parent / "maps" / "warehouse.yaml"
DEFAULTS = Settings()
TECHNIQUES = "priority", "windows", "pushing", "search"
read_map = functools.cache(read_nav2_map)


class Bench:
    """Each part yields its table's header, and then its rows."""

    PARTS = "straight paths demo warehouse crowd noise smoothing stations new_goal slam day work"

    def __init__(self, data, seeds, minutes, hours):
        self.data, self.seeds, self.seconds, self.hours = data, range(seeds), 60 * minutes, hours
        self.nav2 = data / "nav2" / "warehouse.yaml"
        self.contacts = 0
        self._reports = {}

    def straight(self):
        """10 m, from the goal to the arrival, over the time at full speed."""
        yield "Floor", "Angle", "Seconds", "Ratio"
        cases = [(angle, False) for angle in (0, 5, 10, 22.5, 30, 45, 60, 80)]
        for degrees, corridor in [*cases, (30, True), (45, True)]:
            occupancy, start, goal = straight_trip(degrees, corridor)
            run = Simulation(occupancy, {"robot": start}, DEFAULTS, Faults(), 0)
            run.run(3)
            run.fleet.set_goal("robot", goal)
            began, body = run.now, run.robots["robot"].body
            run.run(200, lambda: run.status.arrived and has_arrived(body.pose, goal))  # noqa: B023
            ratio = (run.now - began) * DEFAULTS.max_speed / LENGTH
            kind = "corridor" if corridor else "open"
            yield kind, f"{degrees}°", f"{run.now - began:.1f}", f"{ratio:.2f}"

    def paths(self):
        """One robot on each real floor, for 20 minutes."""
        yield "Floor", "Trips", "Refused", "Path over shortest", "Efficiency", "Gap to walls"
        for path in sorted(self.data.glob("floors/*/map.yaml")):
            r = self.finish(Shift(read_nav2_map(path), 1), 1200)
            figures = f"{r.path_over_shortest or math.nan:.3f}", f"{r.efficiency:.0%}"
            yield path.parent.name, r.trips, r.goals_refused, *figures, f"{r.wall_gap:.3f} m"

    def demo(self):
        """The demo warehouse."""
        return self.throughput(DEMO, 1, 10, 25)

    def warehouse(self):
        """Nav2's warehouse."""
        return self.throughput(self.nav2, 50)

    def crowd(self):
        """Nav2's warehouse, crowded."""
        return self.throughput(self.nav2, 200)

    def noise(self):
        """10 robots in the demo warehouse, against exact poses with the default margin."""
        yield "Pose error", "safety_margin", "Trips per hour", "Share", "Narrowest gaps"
        exact = rate(self.reports(DEMO, 10))
        for error in (0.05, 0.10):
            settings = replace(DEFAULTS, safety_margin=(margin := round(margin_for(error), 3)))
            reports = self.reports(DEMO, 10, settings, Faults(error))
            made = rate(reports)
            yield f"{error} m", f"{margin} m", f"{made:,.0f}", f"{made / exact:.0%}", _gaps(reports)

    def smoothing(self):
        """Trips per hour with and without smoothing."""
        yield "Map", "Robots", "Smooth", "On the lanes", "Ratio"
        for path, robots in ((DEMO, 10), (DEMO, 25), (DEMO, 40), (self.nav2, 50)):
            on = rate(self.reports(path, robots))
            off = rate(self.reports(path, robots, replace(DEFAULTS, smooth=False)))
            name = "demo" if path == DEMO else "Nav2's"
            yield name, robots, f"{on:,.0f}", f"{off:,.0f}", f"{on / off:.2f}"

    def stations(self):
        """10 robots share 4 stations in the demo warehouse for 10 minutes, with 5 s at each."""
        yield "Seed", "Trips", "Ten lone robots", "Share", "Passed over", "By robots from afar"
        for seed in self.seeds:
            shift, lone = (
                Shift(read_map(DEMO), n, replace(DEFAULTS, dwell=5), seed=seed, stations=4, dwell=5)
                for n in (10, 1)
            )
            trips, alone = self.finish(shift, 600).trips, self.finish(lone, 2000).trips * 3
            yield seed, trips, alone, f"{trips / alone:.0%}", *_most_passed_over(shift)

    def new_goal(self):
        """CPU time from a request until its routes are in force and cleared, with 200 robots."""
        yield "Request", "Samples", "Median", "Worst", "Cleared at once", "Planned at once"
        shift, singles, wholes, cleared = Shift(read_map(self.nav2), 200), [], [], 0
        shift.dwell = math.inf
        shift.run(15)
        while len(singles) < 30 and shift.now - shift.began < 300:
            shift.run(1)
            for name in sorted(shift.robots.keys() - shift.under_way.keys()):
                singles.append(_answer(shift, shift.send, name, shift.dispatcher.next_goal(name)))
                cleared += len(shift.cleared[name]) > 1
        for _ in range(5):
            shift.run(1)
            wholes.append(_answer(shift, shift.fleet.replan))
        for label, samples, moved in (("One goal", singles, cleared), ("Replan", wholes, "–")):
            seconds, at_once = zip(*samples, strict=True)
            times = (f"{1000 * value:.1f} ms" for value in (median(seconds), max(seconds)))
            yield label, len(samples), *times, moved, sum(at_once)

    def slam(self):
        """10 robots in the demo warehouse, whose map gains columns on the left every 2 s."""
        yield "Columns", "Trips per hour", "Time for the same progress", "Narrowest gaps"
        still = median(report.efficiency for report in self.reports(DEMO, 10))
        for columns in (4, 1.37):
            reports = []
            for seed in self.seeds:
                shift = Shift(read_map(DEMO), 10, seed=seed)
                for step in range(round(self.seconds / 2)):
                    shift.set_map(_grown(read_map(DEMO), step * columns))
                    shift.run(2)
                reports.append(self.finish(shift, 0))
            slower = still / max(median(report.efficiency for report in reports), 1e-9)
            yield columns, f"{rate(reports):,.0f}", f"{slower:.2f}×", _gaps(reports)

    def day(self):
        """25 robots in the demo warehouse, with noise, a lossy network, and a fault a minute."""
        yield "Hour", "Trips", "Longest wait", "Robots with no trip", "Narrowest gaps", "Memory"
        faults = Faults(pose_error=0.03, loss=0.05, late=0.05, stalls=Stalls(0.005))
        shift, chance = Shift(read_map(DEMO), 25, faults=faults), random.Random(0)
        for hour in range(1, self.hours + 1):
            for _ in range(60):
                _upset(shift, chance)
            r = self.finish(shift, 0)
            shift.trips = list(shift.under_way.values())
            pages = int(Path("/proc/self/statm").read_text().split()[1])
            waits = f"{r.longest_wait:.0f} s", r.robots_without_trip
            yield hour, r.trips, *waits, _gaps([r]), f"{pages / 256:.0f} MB"

    def work(self):
        """The rates by which the simulator charges for jobs, in millions per CPU second."""
        yield "Map", "Robots", "Pixels built", "Work searched"
        for path, count in ((DEMO, 25), (DEMO, 50), (self.nav2, 50), (self.nav2, 200)):
            occupancy, began = read_map(path), time.process_time()
            lattice = build_lattice(occupancy, DEFAULTS.for_lattice())
            built = occupancy.values.size / (time.process_time() - began)
            largest = np.bincount(lattice.regions[lattice.regions >= 0]).argmax()
            cells = np.argwhere(lattice.regions == largest).tolist()
            ends = [random.Random(seed).sample(cells, count) for seed in (0, 1)]
            job = SearchJob(range(count), lattice.grid, *ends, Options(time_limit=2))
            began = time.process_time()
            list(job.run())
            searched = job.work / (time.process_time() - began)
            name = "demo" if path == DEMO else "Nav2's"
            yield name, count, f"{built / 1e6:.1f}", f"{searched / 1e6:.1f}"

    def throughput(self, path, *counts):
        yield (
            *("Robots", "Trips per hour", "Range", "Efficiency", "Longest wait", "Stand by goal"),
            *("Slowest trip less 3× alone", "U-turns per trip", "No trip", "Narrowest gaps"),
            *("Answered by priority, windows, pushing, search", "Cores: fleet, jobs"),
        )
        for count in counts:
            reports = self.reports(path, count)
            rates = [report.trips_per_hour for report in reports]
            keys = [key for key, value in vars(reports[0]).items() if not isinstance(value, dict)]
            m = {key: median(getattr(report, key) or 0 for report in reports) for key in keys}
            shares = [fmean(r.answered_by.get(name, 0) for r in reports) for name in TECHNIQUES]
            excess = median(r.slowest_trip - 3 * r.slowest_trip_alone for r in reports)
            yield (
                *(count, f"{median(rates):,.0f}", f"{min(rates):,.0f} to {max(rates):,.0f}"),
                *(f"{m['efficiency']:.0%}", f"{m['longest_wait']:.0f} s"),
                *(f"{m['longest_stand_by_goal']:.1f} s", f"{excess:.0f} s"),
                *(f"{m['u_turns_per_trip']:.2f}", m["robots_without_trip"], _gaps(reports)),
                ", ".join(f"{share:.1%}" for share in shares),
                f"{m['fleet_cpu']:.2f}, {m['jobs_cpu']:.2f}",
            )

    def reports(self, path, robots, settings=DEFAULTS, faults=Faults()):  # noqa: B008
        if (key := repr((path, robots, settings, faults))) not in self._reports:
            shifts = islice(_shifts(read_map(path), robots, settings, faults), len(self.seeds))
            self._reports[key] = [self.finish(shift, self.seconds) for shift in shifts]
        return self._reports[key]

    def finish(self, shift, seconds):
        shift.run(seconds)
        report = measure(shift)
        self.contacts += report.contact
        return report


def _shifts(occupancy, robots, settings, faults):
    """Seed by seed, but for those whose random starts leave no room for all robots."""
    for seed in range(100):
        with suppress(ValueError):
            yield Shift(occupancy, robots, settings, faults, seed, dwell=settings.dwell)


def _answer(shift, request, *arguments):
    """The CPU seconds until the fleet has answered, and whether it did so within its update."""
    began = time.process_time()
    request(*arguments)
    shift.update(shift.now)
    seconds, at_once = time.process_time() - began, shift.status.state != "planning"
    seconds -= shift.fleet_cpu + shift.jobs_cpu
    if not at_once:
        shift.run(10, lambda: shift.status.state != "planning")
    return seconds + shift.fleet_cpu + shift.jobs_cpu, at_once


def rate(reports):
    return median(report.trips_per_hour for report in reports)


def _gaps(reports):
    """The narrowest of all runs: between robots, and to a wall."""
    robots = [report.robot_gap for report in reports if report.robot_gap is not None]
    walls = min(report.wall_gap for report in reports)
    return f"{min(robots):.3f} m, {walls:.3f} m" if robots else f"–, {walls:.3f} m"


def _most_passed_over(shift):
    """The most robots that were sent to a station after one trip began, and were served first.

    The second count has only those that could not have been there sooner at full speed.
    """
    visits = [
        (
            trip.goal,
            trip.began,
            trip.began
            + shift.shortest(trip.robot).length(trip.start, trip.end) / DEFAULTS.max_speed,
            trip.began + trip.seconds if trip.arrived else math.inf,
        )
        for trip in shift.trips
    ]
    passers = [
        [d > due for g, b, d, s in visits if g == goal and b > began and s < served]
        for goal, began, due, served in visits
    ]
    return max(map(len, passers)), max(map(sum, passers))


def _grown(occupancy, columns):
    """The same floor with unknown columns on its left, sampled afresh if they are not whole."""
    whole = math.ceil(columns)
    values = np.pad(occupancy.values, ((0, 0), (whole, 0)), constant_values=-1)
    values = ndimage.shift(values, (0, columns - whole), order=0, mode="nearest")
    x, y, _ = occupancy.origin
    return OccupancyMap(values, occupancy.resolution, Pose(x - columns * occupancy.resolution, y))


def _upset(shift, chance):
    """A minute that begins with one fault."""
    robots = list(shift.robots.values())
    kind, robot = chance.choices(range(4), (4, 4, 4, 1))[0], chance.choice(robots)
    if kind == 0:
        for each in chance.sample(robots, 5):
            each.cut_off_until = shift.now + 8
    elif kind == 1:
        robot.body.stall_left = 20
    elif kind == 2:
        robot.localiser.jump()
    else:
        shift.restart()
    shift.run(60)


def main(kind=Bench, description=__doc__):
    parts = kind.PARTS.split()
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="holds nav2/, floors/ and crowds/")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(parts)}")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--minutes", type=float, default=4)
    parser.add_argument("--hours", type=int, default=8, help="of the part `day`")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(parts):
        parser.error(f"no such part: {', '.join(unknown)}")
    bench = kind(args.data, args.seeds, args.minutes, args.hours)
    for name in args.parts or parts:
        part, began = getattr(bench, name), time.process_time()
        rows = part()
        print(f"\n{name}: {part.__doc__}\n\n{table(next(rows), [])}", flush=True)
        for row in rows:
            print(table(row, []).splitlines()[0], flush=True)
        print(f"\n{time.process_time() - began:.0f} s of CPU")
    return int(bench.contacts > 0)


if __name__ == "__main__":
    sys.exit(main())
