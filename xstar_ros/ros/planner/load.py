"""Whether the planner has the CPU that it needs."""

import math

_LATE = 0.25  # seconds between two ticks, on average, from which robots slow down noticeably
_MEMORY = 3.0  # seconds over which that is averaged, and for which an overload outlasts it


class Load:
    def __init__(self) -> None:
        self.overloaded = False
        self._ticked_at, self._late_at = math.inf, -math.inf
        self._ticks = self._seconds = 0.0

    def tick(self, wall: float) -> None:
        passed, self._ticked_at = max(0.0, wall - self._ticked_at), wall
        kept = math.exp(-passed / _MEMORY)
        self._ticks, self._seconds = kept * self._ticks + 1, kept * self._seconds + passed
        if self._seconds > _LATE * self._ticks:
            self._late_at = wall
        self.overloaded = wall - self._late_at < _MEMORY
