"""What can be wrong with a driving robot."""

from typing import NamedTuple

from xstar_ros.fleet.localisation import Localisation
from xstar_ros.fleet.settings import Settings
from xstar_ros.fleet.traffic.stretch import Stretch, Widths

_FAR_OFF = 0.15  # metres; only wide lanes tolerate so much
_NEAR_END = 0.5  # metres
_TURNING_TIME = 10.0  # seconds that a robot may take to turn on the spot
_OBSTACLE = "an obstacle that is not on the map may be in its way"


class Fault(NamedTuple):
    what: str
    lasting: bool
    """Whether the others are to be routed round the robot."""
    stuck: bool = False
    """Whether something that is not on the map may be in its way."""

    def __str__(self) -> str:
        return self.what + (", so the others are routed round it" if self.lasting else "")


def fault_of(
    seen: Localisation,
    stretch: Stretch,
    widths: Widths,
    speed: float,
    settings: Settings,
    now: float,
) -> Fault | None:
    """A robot that has been halted is no fault while it is about to be seen standing."""
    limit = settings.reroute_after
    stale_for = seen.silent_for(now) - settings.pose_timeout
    if seen.pose is None:
        return None
    if stale_for > 0 or (stretch.origin is None and seen.silence > settings.pose_timeout):
        what = f"its pose is stale, or comes too seldom, for pose_timeout {settings.pose_timeout:g}"
        return Fault(what, stale_for >= limit or stretch.origin is None)
    if stretch.berth:
        cause = "Nav2's own navigator may have its goal, or its localiser is lost"
        return Fault(f"it drives where it was not cleared ({cause})", True)
    if stretch.strayed:  # if this lasts, it is halted
        return Fault("it has left its path; if it does so often, raise safety_margin", False)
    halted_at = stretch.recalled_at if stretch.origin is None else None
    if halted_at is not None and now - halted_at >= 2 * settings.settle_time:
        moves = seen.stood_for(halted_at) < settings.settle_time
        return Fault("it was told to stop, and has not been seen to", True) if moves else None
    if stretch.legs:
        limit = max(limit, 2 * widths.tolerance / speed)
        if seen.seen_at - max(stretch.advanced_at, seen.turned_at) >= limit:
            if stretch.length < _NEAR_END and stretch.advanced_at > stretch.cleared_at:
                cause = f"{_OBSTACLE}, or its follower's goal tolerance is too wide"
                return Fault(f"it stops short of its stretch's end ({cause})", True, True)
            return Fault(f"it is cleared to drive, but does not move ({_OBSTACLE})", True, True)
        if seen.seen_at - stretch.advanced_at >= limit + _TURNING_TIME:
            return Fault(f"it is cleared to drive, but gets no further ({_OBSTACLE})", True, True)
    elif stretch.offset and stretch.offset.length > _FAR_OFF:
        return Fault(f"it stands more than {_FAR_OFF} m from where it should", False)
    return None
