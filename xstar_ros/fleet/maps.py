"""Keeps a lattice in step with the map, the keep-out mask and the robots on it."""

import math
from collections import deque
from collections.abc import Iterable, Mapping
from operator import is_

import numpy as np

from xstar_ros.fleet.jobs import LatticeJob, Result
from xstar_ros.world.arrays import Flags
from xstar_ros.world.capsule import Capsule
from xstar_ros.world.kernels._native import Obstacles
from xstar_ros.world.lattice.lattice import Lattice
from xstar_ros.world.map.keepout import zones_on
from xstar_ros.world.map.marks import discs_round_marks, erase_marks
from xstar_ros.world.map.occupancy import OccupancyMap
from xstar_ros.world.placement.ways_out import INSIDE, Trip
from xstar_ros.world.settings import LatticeSettings
from xstar_ros.world.zones import Zone

MAP_AGE = 5.0  # seconds by which a map may lag behind the poses
JUMP = 1.0  # metres between two poses of a robot that was put there, and did not drive
PUT_DOWN = 1.0  # seconds after such a jump, as one stray pose must not erase a wall


class Maps:
    """Builds one lattice at a time, always from the latest inputs, and only if they matter.

    With `keep_lanes`, for robots that drive, each lattice inherits the lanes of the one before,
    and no build is abandoned: maps may come faster than they can be built.
    """

    def __init__(self, settings: LatticeSettings, keep_lanes: bool) -> None:
        self.lattice: Lattice | None = None
        self.occupancy: OccupancyMap | None = None
        """The map as it was given, with its patches."""
        self.rules: tuple[Zone, ...] = ()
        self._settings, self._radii = settings, frozenset[float]()
        self._keep_lanes = keep_lanes
        self._job: LatticeJob | None = None
        self._built: LatticeJob | None = None
        self._due = False
        self._fresh_lanes = False

        self.erased: list[Capsule] = []
        """Discs round the marks, as of the last call of `news`."""
        self._compared: tuple[OccupancyMap | None, ...] = None, None
        self._erasing = True
        self._unmarked: OccupancyMap | None = None
        self._marked: list[complex] = []  # where robots were when they left a mark
        self._trails: dict[str, deque[tuple[float, complex]]] = {}
        self._jumped_at: dict[str, float] = {}

        self._mask: OccupancyMap | None = None
        self._zones: Flags | None = None
        self._fence: Obstacles | None = None
        self._trips: dict[str, Trip] = {}
        self._leaving: dict[str, Trip] = {}  # as it was when the robot's way out was asked for

    @property
    def building(self) -> bool:
        """Whether `lattice` lags behind the inputs."""
        return self._due or self._job is not None

    def set_map(self, occupancy: OccupancyMap) -> None:
        if occupancy == self.occupancy:
            return
        self.occupancy, old = occupancy, self._unmarked
        new, walls = self._unmark(occupancy), self._settings.obstacles
        if old is None or not old.same_pixels(new):
            self._lay_zones()
        elif np.array_equal(walls(old.values), walls(new.values)):
            return
        self._rebuild()

    def set_mask(self, mask: OccupancyMap) -> None:
        if mask != self._mask:
            self._mask = mask
            self._lay_zones()
            self._rebuild()

    def set_rules(self, rules: tuple[Zone, ...]) -> None:
        if rules != self.rules:
            self.rules = rules
            self._rebuild()

    def set_settings(
        self, settings: LatticeSettings, radii: frozenset[float] = frozenset()
    ) -> None:
        """`radii` are those of the robots that get passages of their own size."""
        if (settings, radii) != (self._settings, self._radii):
            self._settings, self._radii = settings, radii
            if self.occupancy is not None:
                self._unmark(self.occupancy)
            self._rebuild()

    def set_erasing(self, on: bool) -> None:
        """Erase marks, or take every obstacle as real, including those erased so far."""
        if on == self._erasing:
            return
        self._erasing, old = on, self._unmarked
        self._unmarked, self._marked = self.occupancy, []
        self._erase_under(point for point, _ in self._trips.values())
        if self._unmarked != old:
            self._rebuild()

    def set_robots(self, trips: Mapping[str, Trip], now: float) -> None:
        """Say where some robots are, and their goals. Call it often while they drive."""
        put_down = []
        for name, (point, _) in trips.items():
            trail = self._trails.setdefault(name, deque())
            moved = abs(point - trail[-1][1]) if trail else np.inf
            if moved > (JUMP if self._keep_lanes else 0):
                self._jumped_at[name] = now if trail and self._keep_lanes else -np.inf
                trail.clear()
            if name in self._jumped_at and not 0 <= now - self._jumped_at[name] < PUT_DOWN:
                put_down.append(point)
                del self._jumped_at[name]
            if not trail or moved > self._settings.robot_radius / 2:
                trail.append((now, point))
            while len(trail) > 1 and not 0 <= now - trail[1][0] <= MAP_AGE:
                trail.popleft()
        self._trips |= trips
        if put_down and self._erase_under(put_down):
            self._rebuild()
        if self._follow_leavers():
            self._rebuild()

    def remove(self, name: str) -> None:
        for record in (self._trails, self._jumped_at, self._trips):
            record.pop(name, None)

    def news(self) -> list[Capsule]:
        """The marks that have been erased since the last call."""
        given, used = maps = self.occupancy, self._unmarked
        if all(map(is_, maps, self._compared)):
            return []
        self._compared, before = maps, self.erased
        self.erased = discs_round_marks(given, used, self._settings) if given and used else []
        return [
            new for new in self.erased if all(old.distance(new.end) > old.width for old in before)
        ]

    def frees(self, point: complex, radius: float) -> bool:
        """Whether the latest inputs have room for a disc where the lattice has none."""
        if self.lattice is None or (latest := self._unmarked) is None:
            return False
        window = latest.window(point, radius + latest.resolution)
        taken = self._settings.obstacles(latest.values[window])
        taken = taken if self._zones is None else taken | self._zones[window]
        nearest = abs(latest.centres(window)[taken] - point).min(initial=np.inf)
        had = self.lattice.obstacles.distance(point, point, radius)
        return bool(had < radius <= nearest - latest.resolution / math.sqrt(2))

    def refit_lanes(self) -> None:
        """Fit the lanes to the present map, if they were kept from an earlier one."""
        if self.lattice is not None and self.lattice.inherited:
            self._fresh_lanes = True
            self._rebuild()

    def next_job(self) -> LatticeJob | None:
        if not self._due or self._job is not None or self._unmarked is None:
            return None
        self._follow_leavers()
        self._leaving = {name: self._trips[name] for name in self._leaving}
        previous = self.lattice if self._keep_lanes and not self._fresh_lanes else None
        leaving = list(self._leaving.values())
        self._job = LatticeJob(
            self._unmarked, self._zones, leaving, self._settings, previous, self._radii, self.rules
        )
        self._due = self._fresh_lanes = False
        return self._job

    def deliver(self, result: Result) -> Lattice | Exception | None:
        """Take a build's result. After an error the last good lattice stays."""
        if result.job is not self._job or not isinstance(result.value, Lattice | Exception):
            return None
        job, self._job = self._job, None
        if isinstance(result.value, Lattice):
            self.lattice, self._built = result.value, job
        elif self._built is not None and not self._due:
            self.occupancy = self._unmarked = self._built.occupancy
            self._settings = self._built.settings
            self._lay_zones()
        return result.value

    def forget(self) -> None:
        """Drop all that lies in the map's frame."""
        self.close()
        self.lattice = self.occupancy = self._unmarked = self._mask = self._built = None
        self._marked, self._trails, self._trips, self._due = [], {}, {}, False
        self._lay_zones()

    def close(self) -> None:
        if self._job is not None:
            self._job.cancel.set()
            self._job = None

    def _unmark(self, occupancy: OccupancyMap) -> OccupancyMap:
        if not self._erasing:
            self._unmarked = occupancy
            return occupancy
        robots = [*self._marked, *(point for point, _ in self._trips.values())]
        trail = [point for trail in self._trails.values() for _, point in trail]
        self._unmarked, self._marked = erase_marks(
            occupancy, self._settings, robots, trail, self._unmarked
        )
        return self._unmarked

    def _erase_under(self, robots: Iterable[complex]) -> bool:
        """Whatever lies under a robot that has just appeared is its mark, however old."""
        if self._unmarked is None or not self._erasing:
            return False
        self._unmarked, marked = erase_marks(self._unmarked, self._settings, list(robots))
        self._marked += marked
        return bool(marked)

    def _lay_zones(self) -> None:
        self._zones = self._fence = None
        if self.occupancy is not None and self._mask is not None:
            self._zones = zones_on(self.occupancy, self._mask)
            self._fence = self.occupancy.obstacles(self._zones)

    def _follow_leavers(self) -> bool:
        """Note which robots are inside a zone, and return whether the ways out must change."""
        radius, was, self._leaving = self._settings.robot_radius, self._leaving, {}
        if self._fence is None:
            return False
        for name, (point, goal) in self._trips.items():
            depth = radius if name in was else INSIDE * radius
            if self._fence.distance(point, point, depth) < depth:
                served = (
                    name in was and was[name][1] == goal and not self._strayed(was[name], point)
                )
                self._leaving[name] = was[name] if served else (point, goal)
        return self._leaving != was

    def _strayed(self, trip: Trip, point: complex) -> bool:
        """Whether a robot has been put off its way out."""
        depth = INSIDE * self._settings.robot_radius
        return (
            self.lattice is not None
            and not self.building
            and abs(point - trip[0]) > depth
            and self.lattice.obstacles.distance(point, point, depth) < depth
        )

    def _rebuild(self) -> None:
        self._due = self.occupancy is not None
        if not self._keep_lanes:
            self.close()
