"""Checks on an output file, made before the work that a failed write would lose."""

import os
from collections.abc import Iterable

from xstar_ros.formats.errors import FileError, FilePath
from xstar_ros.formats.files import check_writable


def check_output(output: FilePath, inputs: Iterable[FilePath]) -> None:
    """Refuse an output that cannot be written, or that would replace one of the inputs."""
    check_writable(output)
    if os.path.isfile(output) and any(
        os.path.isfile(path) and os.path.samefile(output, path) for path in inputs
    ):
        raise FileError(output, "is one of the inputs; choose another name for the output")
