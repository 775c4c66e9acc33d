"""Letting go of many objects without overrunning the deadline."""

from contextlib import suppress
from threading import Thread
from typing import Any

from xstar_ros.planning.kernels._native import Budget

BATCH = 200


def discard(objects: list[Any], budget: Budget) -> None:
    """Empty the list. Once time is up, another thread does the rest, and the caller goes on."""

    def drain() -> None:
        while objects:
            del objects[-BATCH:]

    while objects and not budget.stopped:
        del objects[-BATCH:]
    if len(objects) > BATCH:
        with suppress(RuntimeError):  # no thread can start while Python shuts down
            Thread(target=drain, name="xstar-discard").start()
