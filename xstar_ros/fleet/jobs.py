"""The slow work of a fleet, which its owner runs on other threads."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import ClassVar, Literal

from xstar_ros import Cancel, Grid, Solution
from xstar_ros.planning.grid import Cell
from xstar_ros.planning.options import Options
from xstar_ros.planning.search import Search, WindowView
from xstar_ros.world.arrays import Flags
from xstar_ros.world.lattice.lattice import Lattice
from xstar_ros.world.lattice.site import for_site
from xstar_ros.world.map.occupancy import OccupancyMap
from xstar_ros.world.placement.placement import Placement, place
from xstar_ros.world.placement.ways_out import Trip, build_outside
from xstar_ros.world.pose import Pose
from xstar_ros.world.settings import LatticeSettings
from xstar_ros.world.trajectory.timing import TimedPath, timed_paths
from xstar_ros.world.zones import Zone


@dataclass(frozen=True)
class Rehearsed:
    """Timed paths, and the same moves as a plan in steps, whose agents have these `names`."""

    names: list[str]
    plan: Solution
    paths: dict[str, TimedPath]
    refusals: dict[str, str]


Product = Lattice | Placement | Solution | Rehearsed | dict[str, TimedPath]


@dataclass(frozen=True)
class Result:
    """Something that a job made, or its end: None if all went well, otherwise the error."""

    job: "Job"
    value: Product | Exception | None


class Job:
    """Work that shares nothing mutable with the fleet but its cancel flag."""

    kind: ClassVar[Literal["lattice", "search", "smoothing"]]

    def __init__(self) -> None:
        self.cancel = Cancel()
        self.work = 0
        """The counted work of its searches so far, by which a simulation tells the time."""

    def run(self) -> Iterator[Result]:
        """Yield the results to deliver to the fleet. Never raises."""
        return (result for result in self.steps() if result is not None)

    def steps(self) -> Iterator[Result | None]:
        """The results, and None at each pause between them."""
        if self.cancel.is_set():
            return
        try:
            for value in self._work():
                yield None if value is None else Result(self, value)
        except Exception as error:  # the fleet reports it; a worker thread could only die of it
            yield Result(self, error.with_traceback(None))
        else:
            yield Result(self, None)

    def _work(self) -> Iterator[Product | None]:
        raise NotImplementedError


class LatticeJob(Job):
    """Turns a map into a lattice."""

    kind = "lattice"

    def __init__(
        self,
        occupancy: OccupancyMap,
        zones: Flags | None,
        leaving: Sequence[Trip],
        settings: LatticeSettings,
        previous: Lattice | None,
        radii: Collection[float] = (),
        rules: Sequence[Zone] = (),
    ) -> None:
        super().__init__()
        self.occupancy, self.settings, self._previous = occupancy, settings, previous
        self._zones, self._leaving, self._radii, self._rules = zones, leaving, radii, rules

    def _work(self) -> Iterator[Lattice]:
        widest = build_outside(
            self.occupancy,
            self._zones,
            self._leaving,
            self.settings,
            self._previous and (self._previous.widest or self._previous),
            self.cancel.is_set,
        )
        yield for_site(widest, self._radii, self._rules, self.cancel.is_set)


class Abandoned(Exception):
    """A placement was cancelled, or has used up the work that it was allowed."""


class PlacementJob(Job):
    """Places a fleet on its lattice."""

    kind = "lattice"  # It needs a finished lattice, so it never waits for this thread.

    def __init__(self, lattice: Lattice, poses: dict[str, Pose], goals: dict[str, Pose]) -> None:
        super().__init__()
        self._lattice, self.poses, self.goals = lattice, poses, goals

    def within(self, steps: float) -> Placement:
        """Do it on this thread. A step is the work for about one pose or goal.

        Raises `Abandoned`, at once if there are too many of those.
        """
        if len(self.poses) + len(self.goals) > steps:
            raise Abandoned
        taken = count()

        def checkpoint() -> None:
            if next(taken) > steps or self.cancel.is_set():
                raise Abandoned

        return place(self._lattice, self.poses, self.goals, checkpoint)

    def _work(self) -> Iterator[Placement]:
        yield self.within(math.inf)


class SearchJob(Job):
    """Finds ever better plans. Agent k of the search is the robot named `robots[k]`."""

    kind = "search"

    def __init__(
        self,
        robots: Sequence[str],
        grid: Grid,
        starts: Sequence[Cell],
        goals: Sequence[Cell],
        options: Options,
    ) -> None:
        super().__init__()
        self.robots, self.grid, self.starts, self.goals = robots, grid, starts, goals
        self.options = options
        self._search: Search | None = None

    def _work(self) -> Iterator[Solution | None]:
        self._search = Search(self.grid, self.starts, self.goals, self.options, self.cancel)
        try:
            for solution in self._search.steps():
                self.work = self._search.work
                yield solution
        finally:
            self._search = None

    def windows(self) -> list[WindowView]:
        """The repair windows. Safe to call while the job runs."""
        search = self._search
        return [] if search is None else list(search.windows())


class SmoothingJob(Job):
    """Turns a plan into smoothed timed paths."""

    kind = "smoothing"

    def __init__(self, placement: Placement, plan: Solution, max_speed: float) -> None:
        super().__init__()
        self.plan, self._placement, self._max_speed = plan, placement, max_speed

    def _work(self) -> Iterator[dict[str, TimedPath]]:
        yield timed_paths(
            self._placement, self.plan.paths, self._max_speed, cancelled=self.cancel.is_set
        )
