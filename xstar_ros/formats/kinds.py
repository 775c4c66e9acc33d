"""Telling the kinds of YAML file apart, so that a file of the wrong kind is named as such."""

from xstar_ros.formats.errors import FilePath
from xstar_ros.formats.safe_yaml import read_yaml
from xstar_ros.formats.value import Value

# Each kind, by a key that only it has at its top level.
_KINDS = {
    "image": "a Nav2 map",
    "robots": "a robots file",
    "zones": "a zones file",
    "map": "a libMultiRobotPlanning grid file",
    "roadmap": "a libMultiRobotPlanning roadmap",
    "schedule": "a libMultiRobotPlanning schedule",
    "lower_bound": "a plan file",
    **dict.fromkeys(("/**", "xstar", "/xstar"), "a ROS parameter file"),
}
_ADVICE = {
    ("map", "image"): "give a robots file after it",
    ("image", "map"): "give it alone, as it holds its agents",
    ("map", "roadmap"): "only grids can be planned, with `map:` in place of `roadmap:`",
}


def read_kind(path: FilePath, key: str) -> Value:
    """Read a YAML file that should be of the kind that has `key`, unless it is of another."""
    document = read_yaml(path)
    found = [each for each in _KINDS if each in document]
    if found and found[0] != key and (key not in found or found[0] == "image"):
        advice = _ADVICE.get((key, found[0]), f"expected {_KINDS[key]}")
        raise document.error(f"is {_KINDS[found[0]]}; {advice}")
    if isinstance(document.data, str) and document.data.startswith(("type octile", "version ")):
        raise document.error(f"is a MovingAI file; expected {_KINDS[key]}")
    return document
