"""How a command ends, and how it tells the user."""

import os
import sys
from enum import IntEnum
from typing import TextIO

from xstar_ros.formats.errors import printable


class Exit(IntEnum):
    OK = 0
    FAULTY_PLAN = 1
    BAD_INPUT = 2
    NO_SOLUTION = 3
    OUT_OF_BUDGET = 4
    GOALS_REFUSED = 5
    INTERRUPTED = 130


class Failure(Exception):
    """Ends the command with one line on standard error."""

    def __init__(self, message: str, code: Exit = Exit.BAD_INPUT) -> None:
        super().__init__(message)
        self.code = code


def say(line: str) -> bool:
    """Print a result. False if nobody reads them any more."""
    return _write(sys.stdout, line)


def warn(line: str) -> None:
    _write(sys.stderr, f"xstar: {line}")


def _write(stream: TextIO, line: str) -> bool:
    encoding = stream.encoding or "utf-8"
    line = printable(line).encode(encoding, "backslashreplace").decode(encoding)
    try:
        print(line, file=stream, flush=True)
    except BrokenPipeError:
        # Python flushes once more as it exits, and would complain then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return False
    return True
