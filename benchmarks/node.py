"""The planner node's speed and load, measured over DDS from a second process.

python -m benchmarks.node DATA [latency large_map many_robots live long_shift]
"""

import argparse
import time
from pathlib import Path

import numpy as np
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid
from nav_msgs.msg import Path as PathMessage
from rcl_interfaces.srv import GetParameters
from rclpy.serialization import deserialize_message, serialize_message
from std_srvs.srv import Trigger

from benchmarks.floors_office import office_floor
from benchmarks.markdown import table
from benchmarks.node_rig import last_points, running_rig
from xstar_ros.formats.nav2 import read_nav2_map
from xstar_ros.ros import qos
from xstar_ros.ros.demo.watcher import Watcher
from xstar_ros.ros.geometry import nanoseconds_of, pose_message
from xstar_ros.ros.maps import grid_message
from xstar_ros.simulation.floor import Floor
from xstar_ros.simulation.referee import Referee
from xstar_ros.world.lattice.build import build_lattice
from xstar_ros.world.map.occupancy import OccupancyMap
from xstar_ros.world.settings import LatticeSettings

SETTINGS = LatticeSettings()


def latency(rig, warehouse):
    """50 robots, map loaded: from sending goals until the last path of the first plan is here."""
    yield from first_plans(rig, warehouse, 50, requests=30)


def many_robots(rig, warehouse):
    """500 robots through ~/starts and ~/goals."""
    yield from first_plans(rig, warehouse, 500, requests=5)


def first_plans(rig, floor, count, requests):
    rig.start_planner(count)
    rig.listen_to_paths()
    send_map(rig, floor)
    draw, cancel = Poses(floor), rig.client(Trigger, "cancel")
    seconds, searches = [], []
    for _ in range(1 + requests):  # The first waits for discovery and the lattice.
        rig.send_poses("starts", draw(count, jitter=0.1))
        rig.spin(0.1)
        rig.statuses.clear()
        sent = rig.send_poses("goals", draw(count, jitter=0.1))
        plan = rig.next_plan()
        seconds.append(time.perf_counter() - sent)
        first, *_ = rig.wait_for(lambda: [status for status in rig.statuses if status["cost"]])
        searches.append(float(first["elapsed"]))
        rig.wait_for(cancel.call_async(Trigger.Request()).done)
        rig.next_plan(empty=True)
    yield "Goals sent to last path received", spread(seconds[1:])
    yield "Of which the search", spread(searches[1:])
    yield "Peak memory", f"{rig.megabytes('VmHWM'):.0f} MB"
    yield "Narrowest gap between robots in the last plan", f"{checked(floor, plan):.3f} m"


def checked(floor, plan):
    """The narrowest gap between robots that keep time. A contact is an error."""
    paths = [deserialize_message(data, PathMessage).poses for data in plan]
    start = min(nanoseconds_of(path[0].header.stamp) for path in paths)
    times = [[(nanoseconds_of(p.header.stamp) - start) / 1e9 for p in path] for path in paths]
    lines = [[complex(p.pose.position.x, p.pose.position.y) for p in path] for path in paths]
    ticks = np.arange(0, max(map(max, times)) + 0.05, 0.05)
    trace = np.transpose([np.interp(ticks, *each) for each in zip(times, lines, strict=True)])
    referee = Referee(floor, SETTINGS)
    for tick, points in zip(ticks, trace, strict=True):
        referee.watch(dict(enumerate(points)), tick)
    for gap in (referee.between_robots, referee.to_walls):
        assert gap.metres > -1e-6, gap
    return referee.between_robots.metres


def large_map(rig, _warehouse):
    """A 4000×4000 office floor arrives while a service is called without pause."""
    office = office_floor(0, 12, 12, 0.5)[0].values
    floor = OccupancyMap(np.tile(office, (5, 5))[:4000, :4000], 0.05)
    draw, data = Poses(floor), serialize_message(grid_message(floor, "map"))
    rig.start_planner(4)
    rig.listen_to_paths()
    rig.send_poses("starts", draw(4))
    rig.send_poses("goals", draw(4))
    service = rig.client(GetParameters, "get_parameters")
    publisher = rig.publisher(OccupancyGrid, "map", qos.LATCHED)
    rig.wait_for(lambda: publisher.get_subscription_count() == 2)
    sent, waits = time.perf_counter(), []
    publisher.publish(data)
    while not rig.statuses[-1]["cost"]:
        asked = time.perf_counter()
        rig.wait_for(service.call_async(GetParameters.Request(names=["seed"])).done)
        waits.append(time.perf_counter() - asked)
        rig.spin(0.005)
        assert asked - sent < 60, rig.statuses[-1]
    rig.next_plan()
    yield "Map sent to first plan received", f"{time.perf_counter() - sent:.2f} s"
    yield "Service calls meanwhile", spread(waits)
    yield "Peak memory", f"{rig.megabytes('VmHWM'):.0f} MB"


def live(rig, warehouse, count=50):
    """50 simulated robots report at 10 Hz and drive, for 20 s after one request and 20 s more."""
    draw, file, reports = Poses(warehouse), rig.folder / "starts.yaml", []
    rig.start_planner(count, execute=True)
    starts = {name: {"start": pose} for name, pose in zip(rig.names, draw(count), strict=True)}
    file.write_text(yaml.safe_dump({"robots": starts}))
    rig.nodes.start("xstar_ros.ros.demo.robots", robots_file=str(file), stall_rate=0)
    watcher = Watcher(rig.node, dict.fromkeys(rig.names, 0.0))
    qos.subscribe(rig.node, DiagnosticArray, "/xstar/robots", reports.append, qos.LATCHED, raw=True)
    publishers = [rig.publisher(PoseStamped, f"/xstar/{name}/goal") for name in rig.names]
    send_map(rig, warehouse)
    rig.send_poses("goals", draw(count))
    rig.wait_for(lambda: watcher.under_way)
    waits = []
    for label, new_goals in (("One request", 0), ("A new goal every second", 1)):
        cpu, began = rig.cpu_seconds(), time.perf_counter()
        for second in range(1, 21):
            for pose in draw(new_goals):
                goal, sent = PoseStamped(pose=pose_message(*pose)), time.perf_counter()
                goal.header.stamp.sec = second
                reports.clear()
                publishers[second].publish(goal)
                stamp = f"\0{second}.000000000\0".encode()
                rig.wait_for(lambda stamp=stamp: any(stamp in data for data in reports))
                waits.append(time.perf_counter() - sent)
            rig.spin(began + second - time.perf_counter())
        cores = (rig.cpu_seconds() - cpu) / (time.perf_counter() - began)
        yield f"{label}: planner's CPU, search included", f"{cores:.2f} cores"
    yield "Goal sent until ~/robots speaks of it", spread(waits)
    yield "Least distance between two robots' centres", f"{watcher.closest:.2f} m"


def long_shift(rig, warehouse):
    """10,000 requests for 10 robots, 0 to 6 ms apart. Each hundredth must be the one answered."""
    draw, memory = Poses(warehouse), {}
    rig.start_planner(10)
    rig.listen_to_paths()
    send_map(rig, warehouse)
    rig.send_poses("starts", draw(10))
    for request in range(1, 10_001):
        goals = draw(10, jitter=0)
        rig.send_poses("goals", goals)
        time.sleep(draw.rng.uniform(0, 0.006))
        if request % 100 == 0:
            while not np.allclose(last_points(rig.next_plan()), np.array(goals)[:, :2]):
                pass
            memory[request] = rig.megabytes("VmRSS")
            del rig.statuses[:-1]
    yield "Last request answered", f"{len(memory)} times of {len(memory)}"
    yield "Plans published", rig.statuses[-1]["plan"]
    for request in (1000, 2000, 5000, 10_000):
        yield f"Memory after {request:,} requests", f"{memory[request]:.1f} MB"


class Poses:
    """Draws poses near distinct points of the lattice's largest part. None overlaps a wall."""

    def __init__(self, occupancy):
        lattice, self._floor = build_lattice(occupancy, SETTINGS), Floor(occupancy, SETTINGS)
        largest = np.bincount(lattice.regions[lattice.regions >= 0]).argmax()
        self._points = lattice.positions[lattice.regions == largest]
        self.rng = np.random.default_rng(0)

    def __call__(self, count, jitter=0.017):
        chosen = self.rng.choice(self._points, count, replace=False)
        moved = chosen + self.rng.uniform(-jitter, jitter, (count, 2)) @ [1, 1j]
        fits = self._floor.clearance(moved) > SETTINGS.robot_radius + self._floor.pitch / 2
        points = np.where(fits, moved, chosen)
        yaws = self.rng.uniform(-3, 3, count)
        return np.column_stack([points.real, points.imag, yaws]).tolist()


def send_map(rig, floor):
    rig.publisher(OccupancyGrid, "map", qos.LATCHED).publish(grid_message(floor, "map"))


def spread(seconds):
    median, high, worst = 1e3 * np.percentile(seconds, [50, 95, 100])
    return f"median {median:.1f} ms, 95% {high:.1f} ms, worst {worst:.1f} ms, of {len(seconds)}"


def main():
    parts = {part.__name__: part for part in (latency, large_map, many_robots, live, long_shift)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder that holds Nav2's nav2/warehouse.yaml")
    parser.add_argument("parts", nargs="*", metavar="part", help=f"of {', '.join(parts)}")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - parts.keys():
        parser.error(f"no such part: {', '.join(unknown)}")
    warehouse = read_nav2_map(arguments.data / "nav2" / "warehouse.yaml")
    for name in arguments.parts or parts:
        print(f"\n{name}: {parts[name].__doc__}\n", flush=True)
        with running_rig() as rig:
            print(table(["Measure", "Result"], list(parts[name](rig, warehouse))), flush=True)


if __name__ == "__main__":
    main()
