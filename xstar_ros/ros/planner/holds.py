"""Holds and the pause, kept in a file so that a restart of the planner releases nobody."""

import os
from collections.abc import Sequence
from pathlib import Path

from rclpy.node import Node

from xstar_ros.fleet.fleet import Fleet
from xstar_ros.formats.errors import FileError
from xstar_ros.formats.files import read_bytes, write_atomically
from xstar_ros.formats.state import LIMIT_MB, State, read_state, write_state

AUTO = "auto"
_EARLIER = "as it was before the planner started"


class Holds:
    """Passes holds and the pause on to the fleet, and stores each change before it is answered."""

    def __init__(self, node: Node, fleet: Fleet, state_file: str) -> None:
        self._fleet, self._log = fleet, node.get_logger()
        self._path = _path_of(node, state_file)
        self._state, self._names, self._damaged = State(), set[str](), False
        self.problem = ""
        """Why the present state would not outlive the process."""
        why = _EARLIER
        try:
            if self._path is not None and not _is_missing(self._path):
                self._state = read_state(self._path)
        except FileError as error:
            self._state, self._damaged = State(paused=True), True
            why = (
                f"since it is not known who was held ({error}): "
                "hold the robots that must stay, and then end the pause"
            )
            self._log.error(f"The fleet is paused, {why}")
        else:
            self._store(self._state)  # So that a file that cannot be written is noticed now.
        if self._state.paused:
            fleet.pause(True, why)

    def set_robots(self, names: Sequence[str]) -> None:
        """Call it after the fleet's. A stored hold waits until its robot is listed."""
        paused, held = self._state
        for name in held.intersection(names) - self._names:
            self._fleet.hold(name, True, _EARLIER)
        if removed := held & self._names.difference(names):
            self._store(State(paused, held - removed))
        self._names = set(names)

    def hold(self, name: str, on: bool) -> str | None:
        if (refusal := self._fleet.hold(name, on)) is None:
            paused, held = self._state
            self._store(State(paused, held | {name} if on else held - {name}))
        return refusal

    def pause(self, on: bool) -> str | None:
        if (refusal := self._fleet.pause(on)) is None:
            self._store(State(on, self._state.held))
        return refusal

    def _store(self, state: State) -> None:
        self._state, self.problem = state, ""
        if self._path is None:
            return
        try:
            if self._damaged and self._path.is_file():  # It may be some other file of the user's.
                write_atomically(f"{self._path}.damaged", read_bytes(self._path, LIMIT_MB))
            self._damaged = False
            self._path.parent.mkdir(parents=True, exist_ok=True)
            write_state(self._path, state)
        except (FileError, OSError) as error:
            self.problem = f"holds and the pause would not outlive a restart (state_file: {error})"
            self._log.error(self.problem)
        self._fleet.warn("state_file", self.problem)


def _path_of(node: Node, state_file: str) -> Path | None:
    if state_file != AUTO:
        return Path(os.path.expanduser(state_file)) if state_file else None
    home = Path(os.path.expanduser(os.environ.get("ROS_HOME") or "~/.ros"))
    name = node.get_fully_qualified_name().strip("/").replace("/", ".")
    return home / "xstar_ros" / f"domain_{node.context.get_domain_id()}.{name}.json"


def _is_missing(path: Path) -> bool:
    """A file that merely cannot be looked at may hold anything."""
    try:
        os.lstat(path)
    except (OSError, ValueError) as error:
        return isinstance(error, FileNotFoundError | NotADirectoryError)
    return False
