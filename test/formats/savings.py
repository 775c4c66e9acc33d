"""The ways in which one text gets saved, and helpers that the readers' tests share."""

import tracemalloc
from contextlib import contextmanager
from pathlib import Path

import pytest

from xstar_ros.formats.errors import FileError

EXAMPLES = Path(__file__).parents[2] / "examples"

SAVINGS = {
    "clean": lambda text: text.encode(),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf16be": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "utf16 unmarked": lambda text: text.encode("utf-16-le"),
    "utf32": lambda text: text.encode("utf-32"),
    "spaces for tabs": lambda text: text.replace("\t", "   ").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "trailing blanks": lambda text: text.replace("\n", " \t\n").encode(),
    "no last line feed": lambda text: text.rstrip().encode(),
}


def saved(folder, name, content):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def refusal(read, path, *more):
    """The message with which a reader refuses a file. It must be one line that names the file."""
    with pytest.raises(FileError) as caught:
        read(path, *more)
    message = str(caught.value)
    assert message.startswith(f"{path}: ")
    assert message.isprintable()
    return message


@contextmanager
def allocating_under(megabytes):
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < megabytes * 2**20
    finally:
        tracemalloc.stop()
