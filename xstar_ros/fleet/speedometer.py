"""How fast a robot is seen to drive when nothing holds it up."""

import math
from collections import deque

_WINDOW = 0.8  # seconds of one measurement
_KEPT, _NEEDED = 5, 2  # measurements; the fastest counts, as the others may hold a turn or a stall
_STEP = 0.85  # speeds are rounded to powers of this, so that noise changes no plan
_STALLED = 0.05  # of the top speed


class Speedometer:
    def __init__(self) -> None:
        self._speeds: deque[float] = deque(maxlen=_KEPT)
        self._since: tuple[float, complex] | None = None
        self.share = 1.0
        """Of its top speed."""

    def note(self, point: complex, time: float, is_free: bool, top_speed: float) -> None:
        """Take a pose, and whether the robot was cleared to drive on at its top speed."""
        if not is_free:
            self._since = None
        elif self._since is None or time < self._since[0]:
            self._since = time, point
        elif (passed := time - self._since[0]) >= _WINDOW:
            share, self._since = abs(point - self._since[1]) / passed / top_speed, (time, point)
            if share > _STALLED:
                self._speeds.append(share)
            if len(self._speeds) >= _NEEDED:
                self.share = _STEP ** max(0, round(math.log(max(self._speeds), _STEP) - 0.25))
