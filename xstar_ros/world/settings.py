"""The settings that turn a map into a lattice."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_CONTACT = 1e-6  # metres: discs nearer than this to anything count as touching it


@dataclass(frozen=True)
class LatticeSettings:
    """Lengths are in metres. A bad value raises a ValueError that names it."""

    robot_radius: float = 0.22
    safety_margin: float = 0.025
    cell_size: float = 0.0
    occupied_threshold: int = 65
    allow_unknown: bool = False

    def __post_init__(self) -> None:
        if not 0.001 <= self.robot_radius <= 1000:
            raise ValueError(f"robot_radius must be from 0.001 to 1000 m, not {self.robot_radius}")
        for name, most in (("safety_margin", 1000), ("cell_size", 10_000)):
            if not 0 <= getattr(self, name) <= most:
                raise ValueError(f"{name} must be from 0 to {most} m, not {getattr(self, name)}")
        if not 1 <= self.occupied_threshold <= 100:
            raise ValueError(
                f"occupied_threshold must be from 1 to 100, not {self.occupied_threshold}"
            )
        least = math.sqrt(8) * (self.robot_radius + self.safety_margin)
        if 0 < self.cell_size < least - 1e-12:
            raise ValueError(
                f"cell_size {self.cell_size:g} lets turning robots touch: the least for "
                f"robot_radius {self.robot_radius:g} and safety_margin {self.safety_margin:g} is "
                f"{math.ceil(least * 1e4) / 1e4:g} m, which 0 picks"
            )

    @property
    def contact(self) -> float:
        """The least distance from a robot's centre to an obstacle that it does not touch."""
        return self.robot_radius + _CONTACT

    @property
    def clearance(self) -> float:
        """What the lattice keeps between a robot's centre and obstacles; between two, twice it."""
        return max(self.robot_radius + self.safety_margin, self.contact)

    @property
    def lane_gap(self) -> float:
        """The least distance between lanes. Robots at a corner pass within this over √2."""
        return max(self.cell_size, math.sqrt(8) * self.clearance)

    def obstacles(self, values: NDArray[np.int8]) -> NDArray[np.bool_]:
        """Which occupancies are obstacles: those at or above the threshold, and unknown ones."""
        if self.allow_unknown:
            return values >= self.occupied_threshold
        return values.view(np.uint8) >= self.occupied_threshold
