"""The CPU time of placing robots on a lattice, and of composing a map that changes."""

import argparse
import time

import numpy as np

from xstar_ros.fleet.maps import Maps
from xstar_ros.world.lattice.build import build_lattice
from xstar_ros.world.map.occupancy import OccupancyMap
from xstar_ros.world.placement.parking import ParkingPlaces
from xstar_ros.world.placement.placement import place
from xstar_ros.world.pose import Pose
from xstar_ros.world.settings import LatticeSettings

SETTINGS = LatticeSettings()
HALL = OccupancyMap(np.zeros((900, 900), np.int8), 0.05)


def timed(function, *arguments):
    began = time.process_time()
    result = function(*arguments)
    return time.process_time() - began, result


def scattered(rng, count):
    points = []
    while len(points) < count:
        point = complex(*rng.uniform(0.25, 44.75, 2))
        if all(abs(point - other) >= 0.45 for other in points):
            points.append(point)
    return points


def block(rng, count):
    """A square of robots with 1 to 8 cm between them, upright or at any angle."""
    side = round(count**0.5)
    step = rng.uniform(0.45, 0.52) * np.exp(1j * rng.choice([0, rng.uniform(0, np.pi / 2)]))
    return complex(*rng.uniform(10, 35, 2)) + step * (np.mgrid[:side, :side].T @ [1, 1j]).ravel()


def row(label, seconds, last=""):
    print(f"| {label} | {np.median(seconds) * 1e3:.3g} ms | {max(seconds) * 1e3:.3g} ms | {last} |")


def placing(runs, rng):
    lattice = build_lattice(HALL, SETTINGS)
    for spread, count in ((scattered, 50), (scattered, 500), (block, 100)):
        seconds, missed = [], 0
        for _ in range(runs):
            ends = [
                {f"r{robot}": Pose.at(point) for robot, point in enumerate(spread(rng, count))}
                for _ in range(2)
            ]
            took, placement = timed(place, lattice, *ends)
            seconds.append(took)
            missed += len(placement.refusals) + len(placement.offsets)
        row(f"{count} robots, {spread.__name__}", seconds, f"{missed} of {runs * count}")
    parking, goals = ParkingPlaces(lambda _: lattice), scattered(rng, 400)
    seconds = [
        timed(parking.park, str(n), goal, lambda *_: True)[0] for n, goal in enumerate(goals)
    ]
    missed = sum(parking.places[str(n)].exit.end != goals[n] for n in range(200, 400))
    row("One more goal, among 200 to 400", seconds[200:], f"{missed} of 200")


def composing(runs, rng):
    rows, cols = np.indices(HALL.values.shape) + 0.5
    centres, zones = (cols + 1j * rows) * HALL.resolution, np.int8(100) * (cols % 100 < 10)
    marks, masks = [], []
    for _ in range(runs):
        maps, robots, values = Maps(SETTINGS, True), scattered(rng, 50), HALL.values.copy()
        maps.set_map(HALL)
        maps.set_robots({str(n): (point, None) for n, point in enumerate(robots)}, 0.0)
        for point in robots:
            window = HALL.window(point, 0.3)
            values[window][abs(centres[window] - point) < SETTINGS.robot_radius] = 100
        marks.append(timed(maps.set_map, HALL.with_values(values))[0])
        masks.append(timed(maps.set_mask, HALL.with_values(zones))[0])
    row("Erasing the marks of 50 robots", marks)
    row("Laying a keep-out mask on the map", masks)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=20)
    runs, rng = parser.parse_args().runs, np.random.default_rng(0)
    print("| Work | Median | Longest | Refused or short of the goal |\n|---|---|---|---|")
    placing(runs, rng)
    composing(runs, rng)


if __name__ == "__main__":
    main()
