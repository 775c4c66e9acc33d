"""What can be wrong with a driving robot."""

from typing import NamedTuple

from xstar_ros.fleet.driving.track import Track
from xstar_ros.fleet.settings import Settings

_FAR_OFF = 0.15  # metres; only wide lanes tolerate so much
_TURNING_TIME = 10.0  # seconds that a robot may take to turn on the spot


class Fault(NamedTuple):
    what: str
    lasting: bool
    """Whether the others are to be routed round the robot."""

    def __str__(self) -> str:
        return self.what + (", so the others are routed round it" if self.lasting else "")


def fault_of(track: Track, settings: Settings, now: float) -> Fault | None:
    """A robot that has been halted is no fault while it is about to be seen standing."""
    sighting, limit = track.sighting, settings.reroute_after
    stale_for = now - sighting.seen_at - settings.pose_timeout
    if stale_for > 0:
        return Fault("its pose is stale", stale_for >= limit or track.origin is None)
    if track.strayed_at is not None:
        return Fault("it has left its path", False)  # if this lasts, it is halted
    halted_at = track.recalled_at if track.origin is None else None
    if halted_at is not None and now - halted_at >= 2 * settings.settle_time:
        return Fault("it was told to stop, and has not been seen to", True)
    if track.legs and sighting.stood_for(track.cleared_at) >= limit:
        return Fault("it is cleared to drive, but does not move", True)
    if track.legs and sighting.seen_at - track.advanced_at >= limit + _TURNING_TIME:
        return Fault("it is cleared to drive, but gets no further", True)
    if not track.legs and track.short_of and abs(sighting.point - track.short_of.end) > _FAR_OFF:
        return Fault(f"it stands more than {_FAR_OFF} m from where it should", False)
    return None
