"""What a plan file holds: enough to check and draw the plan without the files it came from."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xstar_ros.planning.grid import Cell, Grid
from xstar_ros.world.map.occupancy import OccupancyMap
from xstar_ros.world.pose import Pose
from xstar_ros.world.profile import Profile
from xstar_ros.world.settings import LatticeSettings
from xstar_ros.world.zones import Zone


class Progress(NamedTuple):
    """The figures of one solution that the search found."""

    elapsed: float
    cost: int
    lower_bound: int


@dataclass(frozen=True)
class AgentPath:
    """One agent's trip on the grid. `path` has one (row, col) for each step."""

    name: str
    start: Cell
    goal: Cell
    path: NDArray[np.integer]


@dataclass(frozen=True)
class RobotPath:
    """One robot's trip in the map's frame. Each row of `waypoints` is (seconds, x, y, yaw)."""

    name: str
    start: Pose
    goal: Pose | None
    offset: float  # Metres from the last waypoint to the goal; with none or a refusal, the start.
    refusal: str | None
    waypoints: NDArray[np.float64]
    profile: Profile = field(default_factory=Profile)


@dataclass(frozen=True)
class MetricPlan:
    """The plan in metres and seconds, and the map that it was made for."""

    occupancy: OccupancyMap
    settings: LatticeSettings
    max_speed: float
    robots: list[RobotPath]
    zones: tuple[Zone, ...] = ()


@dataclass(frozen=True)
class SavedPlan:
    """A plan on a grid. With a Nav2 map, the grid is the lattice and `metric` is set."""

    grid: Grid
    agents: list[AgentPath]
    allow_rotations: bool
    cost: int
    lower_bound: int
    history: list[Progress]
    metric: MetricPlan | None = None
