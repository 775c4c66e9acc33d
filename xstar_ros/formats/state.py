"""The planner's state file: which robots are held, and whether the fleet is paused."""

import json
from typing import NamedTuple

from xstar_ros.formats.errors import FilePath
from xstar_ros.formats.files import write_atomically
from xstar_ros.formats.json_file import read_json

FORMAT, VERSION = "xstar_ros state", 1
LIMIT_MB = 4


class State(NamedTuple):
    paused: bool = False
    held: frozenset[str] = frozenset()


def read_state(path: FilePath) -> State:
    """Raises `FileError` unless the whole of it can be read."""
    document = read_json(path, LIMIT_MB, FORMAT, VERSION, "state file")
    if not isinstance(document["paused"].data, bool):
        raise document["paused"].error("expected true or false")
    held = frozenset(entry.checked_name(entry.text()) for entry in document["held"].sequence())
    return State(document["paused"].flag(), held)


def write_state(path: FilePath, state: State) -> None:
    """Raises `FileError`, and then leaves the old file whole."""
    document = {"format": FORMAT, "version": VERSION, "paused": state.paused}
    text = json.dumps(document | {"held": sorted(state.held)}, indent=1)
    write_atomically(path, f"{text}\n".encode())
