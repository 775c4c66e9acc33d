"""A state file is read whole or not at all."""

import pytest

from xstar_ros.formats.errors import FileError
from xstar_ros.formats.state import State, read_state, write_state

STATE = State(False, frozenset({"ada", "bob"}))


def test_no_part_of_a_file_passes_for_one(tmp_path):
    write_state(file := tmp_path / "state.json", STATE)
    assert read_state(file) == STATE
    whole = file.read_bytes().rstrip()
    for size in range(len(whole)):
        file.write_bytes(whole[:size])
        with pytest.raises(FileError):
            read_state(file)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('"held"', '"hald"', "'held' is missing"),
        ("false", '"no"', "true or false"),
        ('"ada"', "7", "expected text"),
        ('"version": 1', '"version": 2', "upgrade"),
        ("xstar_ros state", "other", "not a state file"),
    ],
)
def test_a_changed_file_is_refused_with_the_cause(tmp_path, old, new, complaint):
    write_state(file := tmp_path / "state.json", STATE)
    file.write_text(file.read_text().replace(old, new))
    with pytest.raises(FileError, match=complaint):
        read_state(file)
