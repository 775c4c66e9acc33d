"""A value in a YAML or JSON file that knows its place, and so can say what is wrong with it."""

import contextlib
import difflib
import math
import re
from collections.abc import Collection
from dataclasses import dataclass

from xstar_ros.formats.errors import FileError, FilePath, quoted

LARGEST = 1e15
_NAME = re.compile(r"[^\x00-\x1f\x7f-\x9f\ud800-\udfff]{1,255}")
_TRUE, _FALSE = ("true", "yes", "on", "y"), ("false", "no", "off", "n")


@dataclass(slots=True)
class OnLine:
    """Data with the line that it starts on."""

    data: object
    line: int


class Value:
    """Typed access to parsed data. YAML scalars are text until a reader asks for another type."""

    def __init__(self, data: object, path: FilePath, key: str = "") -> None:
        self.data = data.data if isinstance(data, OnLine) else data
        self.path = path
        self._line = data.line if isinstance(data, OnLine) else None
        self._key = key

    @property
    def place(self) -> str:
        """Such as `line 4, robots.ada.goal`."""
        parts = (f"line {self._line}" if self._line and self._key else "", self._key)
        return ", ".join(part for part in parts if part)

    def error(self, cause: str) -> FileError:
        return FileError(self.path, cause, self.place)

    def __contains__(self, key: str) -> bool:
        return isinstance(self.data, dict) and key in self.data

    def __getitem__(self, key: str) -> "Value":
        mapping = self._mapping()
        if key not in mapping:
            raise self.error(f"the key '{key}' is missing")
        return Value(mapping[key], self.path, f"{self._key}.{key[:60]}".removeprefix("."))

    def names(self) -> list[str]:
        """The keys of a mapping, in the file's order."""
        return list(self._mapping())

    def allow_only(self, keys: Collection[str]) -> None:
        """Refuse other keys, so that a misspelt one is not silently ignored."""
        for key in self._mapping():
            if key not in keys:
                close = difflib.get_close_matches(key[:40].lower(), keys, n=1)
                hint = f"did you mean '{close[0]}'?" if close else f"expected {', '.join(keys)}"
                raise self[key].error(f"unknown key; {hint}")

    def sequence(self, *lengths: int) -> list["Value"]:
        """The items of a list, which must have one of `lengths` if any are given."""
        if not isinstance(self.data, list):
            raise self._expected("a list")
        if lengths and len(self.data) not in lengths:
            wanted = " or ".join(map(str, lengths))
            raise self.error(f"expected {wanted} values, but found {len(self.data)}")
        return [Value(item, self.path, f"{self._key}[{i}]") for i, item in enumerate(self.data)]

    def text(self) -> str:
        if not isinstance(self.data, str) or not self.data:
            raise self._expected("text")
        return self._decoded(self.data)

    def checked_name(self, name: str) -> str:
        """Return the name given to this entry, if it can be shown in messages and pictures."""
        if not _NAME.fullmatch(name):
            raise self.error("a name must have 1 to 255 printable characters")
        return self._decoded(name)

    def number(self, least: float = -math.inf) -> float:
        """A number under 10**15 in size, so that no sum or product of a few can overflow."""
        number = math.nan
        if isinstance(self.data, str | int | float) and not isinstance(self.data, bool):
            with contextlib.suppress(ValueError, OverflowError):
                number = float(self.data)
        if not math.isfinite(number):
            raise self._expected("a finite number")
        if abs(number) >= LARGEST:
            raise self._expected("a number of at most 15 digits")
        if number < least:
            raise self._expected(f"at least {least:g}")
        return number

    def positive(self) -> float:
        if self.number() <= 0:
            raise self._expected("a number above 0")
        return self.number()

    def integer(self, least: float = -math.inf) -> int:
        number = self.number(least)
        if not number.is_integer():
            raise self._expected("a whole number")
        return int(number)

    def flag(self) -> bool:
        """A boolean in any of YAML's spellings, or an integer."""
        word = str(self.data).lower() if isinstance(self.data, str | int) else ""
        if word in _TRUE + _FALSE:
            return word in _TRUE
        try:
            return self.integer() != 0
        except FileError:
            raise self._expected("true or false") from None

    def _decoded(self, text: str) -> str:
        if "\ufffd" in text:
            raise self.error("holds characters in an unknown encoding; save the file as UTF-8")
        return text

    def _mapping(self) -> dict[str, object]:
        if not isinstance(self.data, dict):
            raise self._expected("keys with values")
        return self.data

    def _expected(self, wanted: str) -> FileError:
        if isinstance(self.data, list | dict):
            found = "a list" if isinstance(self.data, list) else "keys with values"
        else:
            found = "nothing" if self.data in (None, "") else quoted(str(self.data))
        return self.error(f"expected {wanted}, but found {found}")
