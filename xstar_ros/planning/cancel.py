"""Stopping a search from outside."""

from xstar_ros.planning.kernels._native import Flag


class Cancel:
    """Ends every search that was given it. Safe to set from any thread or a signal handler."""

    def __init__(self) -> None:
        self._flag = Flag()

    def set(self) -> None:
        self._flag.set()

    def is_set(self) -> bool:
        return self._flag.is_set()
