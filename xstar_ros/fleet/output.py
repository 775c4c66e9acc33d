"""What a fleet hands back: things to publish, and jobs to run."""

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from xstar_ros.fleet.jobs import Job
from xstar_ros.fleet.reporting.status import RobotStatus, Status
from xstar_ros.planning.search import WindowView
from xstar_ros.world.arrays import Floats
from xstar_ros.world.capsule import Capsule
from xstar_ros.world.lattice.lattice import Lattice
from xstar_ros.world.pose import Pose
from xstar_ros.world.zones import Zone

Poses = Floats
"""An (n, 3) array of x, y and yaw."""
Timed = Mapping[str, tuple[Floats, Poses]]
"""By robot: when to be at each pose, in seconds from the start, and the poses."""

NO_POSES: Poses = np.empty((0, 3))


@dataclass(frozen=True)
class Paths:
    """One plan, or its withdrawal if every path is empty.

    The paths are worked out when they are first read, which any thread may do.
    """

    stamp_ns: int
    """The header stamp of all the paths, later than that of any earlier plan."""
    start_ns: int
    """The clock's reading. It equals `stamp_ns` unless the clock is paused or was reset."""
    work_out: Callable[[], Timed]
    _lock: threading.Lock = field(default_factory=threading.Lock, init=False, compare=False)
    _done: list[Timed] = field(default_factory=list, init=False, compare=False)

    @property
    def _timed(self) -> Timed:
        with self._lock:  # `cached_property` has none from Python 3.12 on.
            if not self._done:
                self._done.append(self.work_out())
            return self._done[0]

    @cached_property
    def times(self) -> dict[str, Floats]:
        return {name: path[0] for name, path in self._timed.items()}

    @cached_property
    def poses(self) -> dict[str, Poses]:
        return {name: path[1] for name, path in self._timed.items()}


@dataclass
class Output:
    """What changed in one update."""

    jobs: list[Job] = field(default_factory=list)
    paths: Paths | None = None
    cleared: dict[str, Poses] = field(default_factory=dict)
    """Stretches to send. An empty one means stop."""
    speed_limits: dict[str, float] = field(default_factory=dict)
    """To send before the stretches."""
    status: Status | None = None
    robots: list[RobotStatus] | None = None
    erased: Sequence[Capsule] = ()
    """Discs round the obstacles that have newly been taken for robots' marks."""


@dataclass(frozen=True)
class Scene:
    """Everything there is to draw. Each mapping has an entry for each robot, in order."""

    lattice: Lattice | None
    """The same object for as long as the lattice is unchanged."""
    robot_radius: float
    poses: Mapping[str, Pose | None]
    goals: Mapping[str, Pose | None]
    plan: Paths | None
    cleared: Mapping[str, Poses]
    windows: Sequence[WindowView]
    """The latest repair windows, in lattice cells."""
    status: Status
    erased: Sequence[Capsule] = ()
    """Discs round all that is ignored on the map as robots' marks."""
    radii: Mapping[str, float] = field(default_factory=dict)
    """Where they may differ from `robot_radius`."""
    zones: Sequence[Zone] = ()

    @cached_property
    def paths(self) -> dict[str, Poses]:
        poses = self.plan.poses if self.plan else {}
        return {name: poses.get(name, NO_POSES) for name in self.poses}
