"""Reading files however they were saved, and writing them whole or not at all."""

import codecs
import contextlib
import os
import re
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path

from xstar_ros.formats.errors import FileError, FilePath

_MB = 2**20
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # Before UTF-16, whose mark is the start of this one.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: FilePath, limit_mb: int) -> bytes:
    """Read a file or a pipe of at most `limit_mb` megabytes."""
    chunks: list[bytes] = []
    try:
        with open(path, "rb") as file:
            declared = os.fstat(file.fileno()).st_size
            size = 0
            while max(declared, size) <= limit_mb * _MB:
                chunks.append(file.read(max(declared - size, _MB)))
                if not chunks[-1]:
                    return b"".join(chunks[:-1])
                size += len(chunks[-1])
    except OSError as error:
        raise FileError(path, f"cannot be read: {_reason(error)}") from None
    except ValueError:
        raise FileError(path, "is not a legal file name") from None
    raise FileError(path, f"is over the limit of {limit_mb} MB for this kind of file")


def decode(data: bytes) -> str:
    """Decode any form of Unicode. Bytes of a legacy code page become U+FFFD."""
    text = data.decode(_encoding(data), errors="replace")
    return text.lstrip("\ufeff").rstrip("\x1a")  # The latter is DOS's end-of-file mark.


def read_text(path: FilePath, limit_mb: int) -> str:
    """Read text with plain line feeds."""
    text = decode(read_bytes(path, limit_mb))
    if "\0" in text:
        raise FileError(path, "is not a text file")
    if not text or text.isspace():
        raise FileError(path, "is empty")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def read_lines(path: FilePath, limit_mb: int) -> Iterator[tuple[int, str]]:
    """Yield each line that is not blank, trimmed, with its number."""
    text = read_text(path, limit_mb)
    number, position = 1, 0
    for line in re.finditer(r"\S.*", text):
        number += text.count("\n", position, line.start())
        position = line.end()
        yield number, line[0].rstrip()


def check_writable(path: FilePath) -> None:
    """Refuse an output that is bound to fail, before the work that it would lose."""
    target = Path(os.path.realpath(path))
    if os.path.isdir(target):
        raise FileError(path, "cannot be written: it is a folder")
    if not os.path.isdir(target.parent):
        raise FileError(path, f"cannot be written: there is no folder {target.parent}")
    if not os.access(path if _is_stream(path) else target.parent, os.W_OK):
        raise FileError(path, "cannot be written: permission denied")


def write_atomically(path: FilePath, data: bytes) -> None:
    """Replace a file in one step, so that a crash or a full disk leaves the old one whole."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".xstar-{secrets.token_hex(8)}.tmp"
    try:
        if _is_stream(path):
            Path(path).write_bytes(data)
            return
        with open(draft, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise FileError(path, f"cannot be written: {_reason(error)}") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Every format starts with an ASCII character, so its zero byte betrays unmarked UTF-16.
    if data[1:2] == b"\0":
        return "utf-16-le"
    return "utf-16-be" if data[:1] == b"\0" else "utf-8"


def _is_stream(path: FilePath) -> bool:
    """Whether this is a pipe or a device, which must be written to and never replaced."""
    return os.path.exists(path) and not os.path.isfile(path)


def _reason(error: OSError) -> str:
    return (error.strerror or str(error)).lower()
