"""Letting go of many objects without overrunning the deadline."""

from contextlib import suppress
from threading import Timer
from typing import Any

from xstar_ros.planning.kernels._native import Budget

MANY = 200
GRACE = 0.1  # seconds in which the caller gets its answer without competing for the GIL


def discard(objects: list[Any] | dict[Any, Any], budget: Budget) -> None:
    """Empty the container. Once time is up, another thread does the rest a little later."""
    drop_one = objects.pop if isinstance(objects, list) else objects.popitem

    def drain() -> None:
        while objects:
            drop_one()

    while objects and not budget.stopped:
        drop_one()
    if len(objects) > MANY:
        with suppress(RuntimeError):  # no thread can start while Python shuts down
            Timer(GRACE, drain).start()
