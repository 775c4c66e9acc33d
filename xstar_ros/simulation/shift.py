"""A fleet at work: each robot that arrives is given its next goal.

shift = Shift(occupancy, robots=10, seed=1)
shift.run(60)
shift.robots["robot3"].cut_off_until = shift.now + 5
shift.run(180)
print(measure(shift))
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

from xstar_ros.fleet.settings import Settings
from xstar_ros.simulation.dispatcher import Dispatcher
from xstar_ros.simulation.floor import Floor
from xstar_ros.simulation.robot import Faults
from xstar_ros.simulation.shortest import Shortest
from xstar_ros.simulation.simulation import Simulation
from xstar_ros.simulation.trip import Trip
from xstar_ros.world.map.occupancy import OccupancyMap
from xstar_ros.world.pose import Pose
from xstar_ros.world.zones import Zone

_WARM_UP = 3.0  # seconds before the first goals, in which the fleet gets to know map and robots
_RETRY = 1.0  # seconds from a refused goal to the next
_TURNED = 0.1  # radians from the goal's heading at which the last turn counts as done
_DRIVEN_OFF = 0.1  # metres from where its loading began
_STANDING = 0.1  # of the top speed


class Shift(Simulation):
    """A trip ends when the fleet lists the robot as arrived and it faces as its goal asks."""

    def __init__(
        self,
        occupancy: OccupancyMap,
        robots: int | Mapping[str, Pose],
        settings: Settings = Settings(),  # noqa: B008 (frozen)
        faults: Faults = Faults(),  # noqa: B008
        seed: int = 0,
        stations: int | Sequence[Pose] = 0,
        dwell: float = 0.0,
        zones: Sequence[Zone] = (),
    ) -> None:
        """Loading at a goal takes `dwell` seconds, which the fleet knows only from its settings.

        A ValueError says what does not fit.
        """
        largest = settings.for_lattice(() if isinstance(robots, int) else robots)
        self.floor = Floor(occupancy, largest)
        self.dispatcher = Dispatcher(self.floor, largest, seed, stations)
        if isinstance(robots, int):
            robots = {f"robot{k}": self.dispatcher.start(f"robot{k}") for k in range(robots)}
        self.dispatcher.goals = starts = dict(robots)
        self._shortest: dict[float, Shortest] = {}
        super().__init__(occupancy, starts, settings, faults, seed)
        self.dwell = dwell
        self.set_zones(zones)
        self.trips: list[Trip] = []
        """All but the refused, in the order that they began."""
        self.under_way: dict[str, Trip] = {}
        self.refused = self.driven_off = 0
        self._loading: dict[str, complex] = {}
        self.waited: Counter[complex] = Counter()
        """Ticks of waiting, by place to the nearest 0.1 m."""
        self._cover = 2 * largest.clearance
        self._due = dict.fromkeys(starts, self.now + _WARM_UP)
        self.run(_WARM_UP)
        self.began, self.fleet_cpu, self.jobs_cpu = self.now, 0.0, 0.0

    def shortest(self, name: str) -> Shortest:
        """The ways that one robot could take."""
        room = self.settings.for_lattice([name]).clearance
        if room not in self._shortest:
            self._shortest[room] = Shortest(self.floor, room)
        return self._shortest[room]

    def send(self, name: str, goal: Pose) -> None:
        """Begin a trip. One that is under way is left unfinished."""
        self.fleet.set_goal(name, goal)
        self._loading.pop(name, None)
        self.under_way[name] = Trip(name, self.robots[name].point, goal, self.now)
        self.trips.append(self.under_way[name])

    def restart(self) -> None:
        """The new fleet is given the goals again."""
        super().restart()
        for name, trip in self.under_way.items() if self.ticks else ():
            self.fleet.set_goal(name, trip.goal)

    def tick(self) -> None:
        for name in self.robots:
            idle = name not in self.under_way and self.now >= self._due.get(name, 0.0) - 1e-6
            if idle:
                self._loading.pop(name, None)
                if goal := self.dispatcher.next_goal(name):
                    self.send(name, goal)
        super().tick()
        for name, point in list(self._loading.items()):
            if name in self.robots and abs(self.robots[name].point - point) > _DRIVEN_OFF:
                self.driven_off += 1
                del self._loading[name]
        arrived = set(self.status.arrived)
        for name, trip in list(self.under_way.items()):
            if name not in self.robots:
                del self.under_way[name]
                continue
            self._record(trip)
            turn = math.remainder(self.robots[name].body.pose.yaw - trip.goal.yaw, math.tau)
            if self.states[name].state == "refused":
                self.trips.remove(self.under_way.pop(name))
                self.refused, self._due[name] = self.refused + 1, self.now + _RETRY
            elif name in arrived and abs(turn) < _TURNED:
                self.under_way.pop(name).arrived = True
                self._due[name], self._loading[name] = self.now + self.dwell, trip.point

    def _record(self, trip: Trip) -> None:
        robot, duration = self.robots[trip.robot], self.tick_length
        point = robot.point
        if abs(point - trip.point) >= _STANDING * self.settings.speed_of(trip.robot) * duration:
            trip.drive(point, duration)
            return
        by_free_goal = abs(point - trip.end) < 1 and not any(
            abs(other.point - trip.end) < self._cover and other is not robot
            for other in self.robots.values()
        )
        trip.wait(point, duration, by_free_goal)
        self.waited[complex(round(point.real, 1), round(point.imag, 1))] += 1
