"""The one error that readers and writers raise."""

from os import PathLike

FilePath = str | PathLike[str]


class FileError(ValueError):
    """A file that cannot be used. Its text is one line: the file, the place and the cause."""

    def __init__(self, path: FilePath, cause: str, place: str = "") -> None:
        super().__init__(printable(": ".join(part for part in (str(path), place, cause) if part)))


def printable(text: str) -> str:
    """Escape line breaks and terminal control codes, which a file may smuggle into a message."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def quoted(text: str) -> str:
    """Quote a piece of a file, shortened to fit a message."""
    return f"'{text}'" if len(text) <= 40 else f"'{text[:37]}...'"
