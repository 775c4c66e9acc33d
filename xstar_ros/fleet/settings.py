"""The parameters of a fleet."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from xstar_ros.planning.options import Options
from xstar_ros.world.profile import Profile
from xstar_ros.world.settings import LatticeSettings

_PLAIN = Profile()
_TRACKING_ERROR = 0.025  # metres by which the follower may stray from its line


@dataclass(frozen=True)
class Settings:
    """Lengths are in metres and times in seconds. A bad value raises a ValueError that names it."""

    robot_radius: float = LatticeSettings.robot_radius
    safety_margin: float = LatticeSettings.safety_margin
    cell_size: float = LatticeSettings.cell_size
    occupied_threshold: int = LatticeSettings.occupied_threshold
    allow_unknown: bool = LatticeSettings.allow_unknown
    max_speed: float = 0.5
    options: Options = field(default_factory=Options)
    lookahead: float = 2.0
    """How far ahead of a robot its stretch is cleared."""
    pose_timeout: float = 1.0
    """The age at which a driving robot's pose is stale."""
    reroute_after: float = 5.0
    """How long a fault lasts before the others are routed round the robot."""
    settle_time: float = 1.5
    """How long a robot must be seen standing before it is believed to have stopped."""
    absent_after: float = 0.0
    """How long a robot that is silent at the start is waited for; 0 is for ever."""
    smooth: bool = True
    """Whether routes may leave the lanes, to be straighter and rounder."""
    dwell: float = 0.0
    """How long a robot that has arrived is moved for nobody. Its own next goal ends that."""
    erase_marks: bool = True
    """Whether obstacles that robots seem to have left on the map are ignored."""
    profiles: Mapping[str, Profile] = field(default_factory=dict)
    """By robot name."""

    def __post_init__(self) -> None:
        self.for_lattice()
        self.for_lattice(self.profiles)
        for name in ("max_speed", "lookahead", "pose_timeout", "reroute_after", "settle_time"):
            if not 0 < getattr(self, name) < math.inf:
                raise ValueError(f"{name} must be a positive number, not {getattr(self, name)}")
        for name in ("absent_after", "dwell"):
            if not getattr(self, name) >= 0:
                raise ValueError(f"{name} must be 0 or more, not {getattr(self, name)}")
        if self.dwell == math.inf:
            raise ValueError("dwell must be finite; hold a robot that is to stay")

    def radius_of(self, name: str) -> float:
        return self.profiles.get(name, _PLAIN).radius or self.robot_radius

    def speed_of(self, name: str) -> float:
        return self.profiles.get(name, _PLAIN).max_speed or self.max_speed

    def priority_of(self, name: str) -> float:
        return self.profiles.get(name, _PLAIN).priority

    def for_lattice(self, names: Iterable[str] = ()) -> LatticeSettings:
        """For the largest of these robots."""
        return LatticeSettings(
            max(map(self.radius_of, names), default=self.robot_radius),
            self.safety_margin,
            self.cell_size,
            self.occupied_threshold,
            self.allow_unknown,
        )


def margin_for(pose_error: float) -> float:
    """The `safety_margin` with which robots that are so many metres out touch nothing."""
    return pose_error + _TRACKING_ERROR
