"""A clock that jitters, made steady."""

import math

JITTER = 0.5
"""Seconds: a clock that falls farther behind its latest reading has been reset.

Two sources of simulated time, or a correction by NTP, step back by far less.
"""


class SteadyClock:
    """It stands still while the readings are a little behind it."""

    def __init__(self) -> None:
        self.now = -math.inf

    def advance(self, reading: float) -> float:
        """Take a reading. Returns the seconds by which the clock was reset, or 0."""
        back = self.now - reading
        if 0 < back <= JITTER:
            return 0.0
        self.now = reading
        return max(back, 0.0)
