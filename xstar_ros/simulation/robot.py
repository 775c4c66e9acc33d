"""One simulated robot: a body, its localisation, and the follower's control law."""

import random
from collections.abc import Iterable
from dataclasses import dataclass, field

from xstar_ros.control.drive import Driver, DriveSettings
from xstar_ros.control.sweep import Scan
from xstar_ros.fleet.output import Poses
from xstar_ros.simulation.body import KinematicRobot, Stalls
from xstar_ros.simulation.lidar import Lidar
from xstar_ros.simulation.localisation import Localiser
from xstar_ros.world.pose import Pose


@dataclass(frozen=True)
class Faults:
    """What goes wrong all the time."""

    pose_error: float = 0.0
    """Metres; see `Localiser`."""
    pose_jumps: float = 0.0
    """Per robot and second."""
    loss: float = 0.0
    """The share of poses and of stretches that never cross the network."""
    late: float = 0.0
    """The share of poses that it holds up by as much as 1.4 s, and of stretches by 0.4 s."""
    stalls: Stalls = field(default_factory=Stalls)


class Robot:
    """A script may move or stall its `body`. A subclass may drive in another way."""

    def __init__(
        self, pose: Pose, settings: DriveSettings, faults: Faults, chance: random.Random
    ) -> None:
        self.body = KinematicRobot(pose, faults.stalls, chance)
        self.localiser = Localiser(faults.pose_error, faults.pose_jumps, chance)
        self.driver = Driver(settings)
        self.cut_off_until = 0.0
        """Until then it neither hears the fleet nor is heard."""
        self.clock_offset = 0.0

    @property
    def point(self) -> complex:
        """Where it truly is."""
        return complex(*self.body.pose[:2])

    def locate(self, now: float) -> tuple[Pose, float]:
        """The estimate and stamp for the fleet. The follower gets the same."""
        pose, stamp = self.localiser.estimate(self.body.pose, now)
        self.driver.observe(pose, stamp)
        return pose, stamp + self.clock_offset

    def hear(self, stretch: Poses, speed_limit: float) -> None:
        self.driver.speed_limit = speed_limit
        self.driver.follow([Pose(*pose) for pose in stretch.tolist()])

    def scan(self, lidar: Lidar, others: Iterable[tuple[complex, float]], now: float) -> None:
        self.driver.see(Scan(lidar.scan(self.body.pose, others), now))

    def drive(self, now: float, duration: float) -> None:
        self.body.command(self.driver.command(now))
        self.body.step(duration)
