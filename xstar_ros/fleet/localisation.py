"""What a robot's poses say of it: where it was, how long ago, and whether it stands still."""

import math

from xstar_ros.world.pose import Pose

_STILL_TURN = 0.2  # radians that a standing robot's heading may wander
_DRIFT = 5e-4  # seconds a second by which two clocks may drift apart: the most that NTP slews
_CLOCK_JUMP = 5  # timeouts' worth of unusable poses, after a step back, that mean a clock jump


class Localisation:
    """The latest usable pose of one robot.

    The robot's clock need not agree with ours. A pose is as old as it is later than the quickest
    pose from that robot, so one that was held up on its way does not pass for fresh.
    """

    def __init__(self) -> None:
        self.pose: Pose | None = None
        self.point, self.yaw = 0j, 0.0
        self.seen_at = -math.inf
        """When it was there, on our clock."""
        self.still_since = math.inf
        """Since when fresh poses have shown it at one spot, without a break."""
        self.turned_at = -math.inf
        self.silence = 0.0
        """The age that the pose before had reached when this one came."""
        self._spot, self._heading = 0j, 0.0
        self._stamp = self._last_stamp = self._heard_at = self._taken_at = -math.inf
        self._offset, self._missed = math.inf, 0.0
        self._behind_since = math.inf

    def place(self, pose: Pose) -> None:
        self.pose, self.point, self.yaw = pose, complex(pose.x, pose.y), pose.yaw

    def take_latest(self, pose: Pose, stamp: float, timeout: float) -> None:
        """Take a pose of any age, since localisers are silent while a robot stands.

        A small step back is a pose out of order, and a large one is a clock that was reset.
        """
        if not 0 < self._stamp - stamp <= timeout:
            self.place(pose)
            self._stamp = stamp

    def take_fresh(
        self, pose: Pose, stamp: float, now: float, timeout: float, wander: float
    ) -> bool:
        """Take a pose, unless it is out of order or stale. A standing robot may `wander` metres."""
        advancing, self._last_stamp = stamp > self._last_stamp, stamp
        if now - self._heard_at > timeout:
            self._behind_since = math.inf
        self._heard_at = now
        if stamp < self._stamp:
            self._behind_since = min(self._behind_since, now)
        if advancing and now - self._behind_since > _CLOCK_JUMP * timeout:
            self._stamp, self._offset = -math.inf, math.inf
        offset = min(now - stamp, self._offset + _DRIFT * (now - self._taken_at))
        if not (stamp >= self._stamp and now - (stamp + offset) <= timeout):
            return False
        self._stamp, self._offset, self._behind_since = stamp, offset, math.inf
        silence, self._missed = self.silent_for(now), 0.0
        self.silence = silence if self.pose else 0.0
        self.place(pose)
        self.seen_at, self._taken_at = stamp + offset, now
        turned = abs(math.remainder(pose.yaw - self._heading, math.tau)) > _STILL_TURN
        if turned:
            self.turned_at = now
        if turned or silence > timeout or abs(self.point - self._spot) > wander:
            self._spot, self._heading, self.still_since = self.point, pose.yaw, now
        return True

    def excuse(self, seconds: float) -> None:
        """Nobody listened for so long. That counts neither as silence nor as standing."""
        self._missed += seconds
        self.still_since += seconds

    def silent_for(self, now: float) -> float:
        return now - self.seen_at - self._missed

    def stood_for(self, since: float = -math.inf) -> float:
        """How long it has been seen standing, counted from `since` at the earliest."""
        return self.seen_at - max(self.still_since, since)
