"""Reading the package's own JSON files, which name their format and its version."""

import json

from xstar_ros.formats.errors import FileError, FilePath
from xstar_ros.formats.files import read_text
from xstar_ros.formats.value import Value


def read_json(
    path: FilePath, limit_mb: int, format_name: str, newest: int, kind: str, hint: str = ""
) -> Value:
    """`kind` is what messages call such a file, and `hint` says where one comes from."""
    document = _parse(path, read_text(path, limit_mb).rstrip())
    if "format" not in document or document["format"].data != format_name:
        raise FileError(path, f"is not a {kind}{hint}")
    if (version := document["version"].integer(least=1)) > newest:
        cause = f"is a {kind} of version {version}, and this xstar_ros reads up to {newest}"
        raise FileError(path, f"{cause}; upgrade it")
    return document


def _parse(path: FilePath, text: str) -> Value:
    if not text.lstrip().startswith("{"):
        return Value(None, path)
    try:
        return Value(json.loads(text), path)
    except json.JSONDecodeError as error:
        cause = f"not valid JSON: {error.msg.lower()}" if text.endswith("\n}") else None
        place = f"line {error.lineno}, column {error.colno}"
        raise FileError(path, cause or "is cut off, or not valid JSON", place) from None
    except (RecursionError, ValueError):
        raise FileError(path, "is nested too deeply, or holds too long a number") from None
