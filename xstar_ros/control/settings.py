"""A robot's limits and tolerances."""

import math
from dataclasses import dataclass

from xstar_ros.world.settings import LatticeSettings


@dataclass(frozen=True)
class DriveSettings:
    """Metres, radians and seconds."""

    max_speed: float = 0.5
    max_acceleration: float = 1.0
    max_turn_rate: float = 1.5
    max_turn_acceleration: float = 4.0
    reaction_time: float = 0.25
    position_tolerance: float = 0.01
    heading_tolerance: float = 0.03
    max_deviation: float = 0.3
    pose_timeout: float = 0.5
    robot_radius: float = LatticeSettings.robot_radius

    def turn_time(self, angle: float) -> float:
        """How long it takes to turn by an angle, from not turning to not turning."""
        peak = min(self.max_turn_rate, math.sqrt(angle * self.max_turn_acceleration))
        return angle / peak + peak / self.max_turn_acceleration if peak else 0.0
