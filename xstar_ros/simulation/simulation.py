"""The real fleet and simulated robots, stepped together."""

import random
import time
from collections.abc import Callable, Iterable, Mapping, Sequence

from xstar_ros.control.drive import DriveSettings
from xstar_ros.fleet.fleet import Fleet
from xstar_ros.fleet.jobs import Result
from xstar_ros.fleet.output import Output, Poses
from xstar_ros.fleet.reporting.status import RobotStatus, Status
from xstar_ros.fleet.settings import Settings
from xstar_ros.simulation.lidar import Lidar
from xstar_ros.simulation.network import Link
from xstar_ros.simulation.referee import Referee
from xstar_ros.simulation.robot import Faults, Robot
from xstar_ros.simulation.warden import Warden
from xstar_ros.simulation.worker import Worker
from xstar_ros.world.map.occupancy import OccupancyMap
from xstar_ros.world.pose import Pose
from xstar_ros.world.zones import Zone

_WAKES = 4  # times a tick that the fleet may take its jobs' results


class Simulation:
    """Between ticks a script may call the `fleet`, and change `robots` or any one of them.

    Simulated time is the fleet's wall clock too, so a seed always gives the same run.
    """

    tick_length = 0.1

    def __init__(
        self,
        occupancy: OccupancyMap,
        starts: Mapping[str, Pose],
        settings: Settings,
        faults: Faults,
        seed: int,
    ) -> None:
        self.occupancy, self.settings, self.faults, self.seed = occupancy, settings, faults, seed
        self.ticks = 0
        self.robots = {name: self.new_robot(name, pose) for name, pose in starts.items()}
        self.referee = Referee(occupancy, settings.for_lattice())
        self.referee.radii = {name: settings.radius_of(name) for name in settings.profiles}
        self.warden, self.zones = Warden(), tuple[Zone, ...]()
        self._parked: dict[str, complex] = {}
        self._limits: dict[str, float] = {}
        self.lidar: Lidar | None = None
        """What every robot scans with, once the floor has been set."""
        self.status = Status("waiting", "")
        self.states: dict[str, RobotStatus] = {}
        self.cleared: dict[str, Poses] = {}
        """The stretches as last sent."""
        self.fleet_cpu = self.jobs_cpu = 0.0
        """Real seconds spent in the fleet's own calls, and in its jobs."""
        chance, lossy = self.chance_of("network"), (faults.loss, faults.late)
        self._poses: Link[tuple[Pose, float]] = Link(*lossy, 1.4, False, chance)
        self._stretches: Link[tuple[Poses, float]] = Link(*lossy, 0.4, True, chance)
        self.restart()
        self._watch()

    @property
    def now(self) -> float:
        return 100.0 + self.ticks * self.tick_length

    def chance_of(self, name: str) -> random.Random:
        return random.Random(f"{self.seed} {name}")

    def new_robot(self, name: str, pose: Pose) -> Robot:
        """One to put into `robots`."""
        limits = DriveSettings(
            self.settings.speed_of(name), robot_radius=self.settings.radius_of(name)
        )
        return Robot(pose, limits, self.faults, self.chance_of(name))

    def restart(self) -> None:
        """Replace the fleet by one that knows only the map. Messages on their way still arrive."""
        self.fleet, self.worker = Fleet(list(self.robots), self.settings, execute=True), Worker()
        self.fleet.set_map(self.occupancy)
        self.fleet.set_zones(self.zones)

    def set_zones(self, zones: Sequence[Zone]) -> None:
        self.zones = tuple(zones)
        self.fleet.set_zones(zones)
        self.warden.set_zones(zones, self.now)

    def set_map(self, occupancy: OccupancyMap) -> None:
        """Give the fleet a new map. The real floor stays as it is."""
        self.occupancy = occupancy
        self.fleet.set_map(occupancy)

    def set_floor(self, floor: OccupancyMap) -> None:
        """Change the real floor, which the referee knows and the robots scan from now on.

        What is on it and not on the fleet's map is an unmapped obstacle.
        """
        settings = self.settings
        self.referee.set_map(floor)
        speed = max(map(settings.speed_of, self.robots))
        reach = settings.for_lattice(self.robots).robot_radius + 0.3 + speed * (0.5 + speed / 2)
        self.lidar = Lidar(floor, settings.for_lattice(), reach)

    def run(self, seconds: float, until: Callable[[], object] = lambda: False) -> bool:
        """True if it stopped early, because `until` was true after a tick."""
        for _ in range(round(seconds / self.tick_length)):
            self.tick()
            if until():
                return True
        return False

    def tick(self) -> None:
        now = self.now
        for name, robot in self.robots.items():
            estimate = robot.locate(now)
            if now >= robot.cut_off_until:
                self._poses.send(name, estimate, now)
        poses, began = list(self._poses.receive(now)), time.process_time()
        for name, (pose, stamp) in poses:
            self.fleet.set_pose(name, pose, stamp)
        self.fleet_cpu += time.process_time() - began
        for wake in range(_WAKES):
            moment = now + wake * self.tick_length / _WAKES
            if (results := self._results(moment)) or not wake:
                self.update(moment, results)
        for name, (stretch, limit) in self._stretches.receive(now):
            if name in self.robots and now >= self.robots[name].cut_off_until:
                self.robots[name].hear(stretch, limit)
        if self.lidar is not None:
            discs = [(each.point, self.settings.radius_of(n)) for n, each in self.robots.items()]
            for index, robot in enumerate(self.robots.values()):
                robot.scan(self.lidar, discs[:index] + discs[index + 1 :], now)
        for robot in self.robots.values():
            robot.drive(now, self.tick_length)
        self.ticks += 1
        self._watch()

    def publish(self, output: Output, now: float) -> None:
        """Pass on what the fleet has decided. A subclass may look at it."""
        self.status = output.status or self.status
        if output.robots is not None:
            self.states = {each.name: each for each in output.robots}
        for job in output.jobs:
            self.worker.start(job, now)
        self.cleared |= output.cleared
        self._limits |= output.speed_limits
        for name in filter(
            self.cleared.__contains__,
            [*output.cleared, *sorted(output.speed_limits.keys() - output.cleared.keys())],
        ):
            self._stretches.send(name, (self.cleared[name], self._limits[name]), now)

    def update(self, now: float, results: Iterable[Result] = ()) -> None:
        """Wake the fleet, as a message or a job's result wakes the node."""
        began = time.process_time()
        for result in results:
            self.fleet.deliver(result)
        output = self.fleet.update(now, now)
        self.fleet_cpu += time.process_time() - began
        self.publish(output, now)

    def _results(self, now: float) -> list[Result]:
        if not self.worker.busy:
            return []
        began = time.process_time()
        results = self.worker.results(now)
        self.jobs_cpu += time.process_time() - began
        return results

    def _watch(self) -> None:
        points = {name: robot.point for name, robot in self.robots.items()}
        self.referee.watch(points, self.now)
        if self.zones:
            self.warden.watch(points, [name for name in points if self._waits(name)], self.now)

    def _waits(self, name: str) -> bool:
        """Whether it is told to stand for another robot's sake, and not where it has parked."""
        report, point = self.states.get(name), self.robots[name].point
        if report is None or report.state in ("arrived", "idle"):
            self._parked[name] = point
            return False
        has_moved = abs(point - self._parked.setdefault(name, point)) > 0.1
        stands = has_moved and len(self.cleared.get(name, ())) == 1
        return stands and report.state == "waiting" and bool(report.waiting_for)
