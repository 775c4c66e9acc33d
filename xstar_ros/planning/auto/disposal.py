"""Letting go of many objects without keeping the caller waiting."""

from contextlib import suppress
from threading import Thread
from typing import Any

MANY = 1000


def discard(objects: list[Any]) -> None:
    """Empty the list; a long one on another thread, which yields to this one between items."""

    def drain() -> None:
        while objects:
            objects.pop()

    if len(objects) > MANY:
        with suppress(RuntimeError):  # no thread can start while Python shuts down
            Thread(target=drain, name="xstar-discard").start()
