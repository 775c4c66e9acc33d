"""Keeps the search for better plans from taking a whole core while goals keep coming."""

import math

_SHARE = 0.5  # of the wall-clock time, in the long run
_WORTH_STARTING = 0.25  # seconds


class Allowance:
    """Seconds of searching, which build up to one request's time limit."""

    def __init__(self) -> None:
        self._left = math.inf
        self._counted_at: float | None = None

    def permits(self, searching: bool, limit: float, wall: float) -> bool:
        """Count the time since the last call, and say whether a search may start or go on."""
        passed = 0.0 if self._counted_at is None else wall - self._counted_at
        self._left = max(0.0, min(limit, self._left + passed * (_SHARE - searching)))
        self._counted_at = wall
        return self._left > 0 if searching else self._left >= min(limit, _WORTH_STARTING)
