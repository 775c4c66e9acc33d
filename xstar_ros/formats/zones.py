"""The zones file: named polygons in the map's frame, each with its rules."""

import math

from xstar_ros.formats.errors import FilePath
from xstar_ros.formats.kinds import read_kind
from xstar_ros.formats.value import Value
from xstar_ros.world.kernels._native import segments_to_segments
from xstar_ros.world.zones import Zone

_RULES = ("one_way", "max_speed", "exclusive", "no_waiting")
_MOST_ZONES, _MOST_CORNERS = 1000, 200
_NOTHING = 1e-9  # metres, or square metres


def read_zones(path: FilePath) -> tuple[Zone, ...]:
    """Read the zones, in the file's order."""
    document = read_kind(path, "zones")
    zones = document["zones"]
    document.allow_only(["zones"])
    return parse_zones(zones)


def parse_zones(zones: Value) -> tuple[Zone, ...]:
    if len(names := zones.names()) > _MOST_ZONES:
        raise zones.error(f"there are {len(names):,} zones, and the limit is {_MOST_ZONES:,}")
    return tuple(_zone(name, zones[name]) for name in names)


def zones_data(zones: tuple[Zone, ...]) -> dict[str, object]:
    """What `parse_zones` reads."""
    plain = Zone("", ())
    return {
        zone.name: {"polygon": [[corner.real, corner.imag] for corner in zone.polygon]}
        | {
            rule: getattr(zone, rule)
            for rule in _RULES
            if getattr(zone, rule) != getattr(plain, rule)
        }
        for zone in zones
    }


def _zone(name: str, entry: Value) -> Zone:
    entry.allow_only(["polygon", *_RULES])
    polygon = _polygon(entry["polygon"])
    if not any(rule in entry for rule in _RULES):
        raise entry.error(f"it has no rule; give one of {', '.join(_RULES)}")
    heading = entry["one_way"].number() if "one_way" in entry else None
    if heading is not None and abs(heading) > 6.3:
        raise entry["one_way"].error(f"expected a heading in radians, but found {heading:g}")
    return Zone(
        entry.checked_name(name),
        polygon,
        heading,
        entry["max_speed"].number(least=0.001) if "max_speed" in entry else math.inf,
        "exclusive" in entry and entry["exclusive"].flag(),
        "no_waiting" in entry and entry["no_waiting"].flag(),
    )


def _polygon(value: Value) -> tuple[complex, ...]:
    given = [complex(*(item.number() for item in each.sequence(2))) for each in value.sequence()]
    corners = [b for a, b in zip(given[-1:] + given, given, strict=False) if a != b]
    if not 3 <= len(corners) <= _MOST_CORNERS:
        raise value.error(f"expected 3 to {_MOST_CORNERS} corners, but found {len(corners)}")
    sides = list(zip(corners, corners[1:] + corners[:1], strict=True))
    for index, side in enumerate(sides):
        for other in sides[index + 2 : len(sides) - (index == 0)]:
            if segments_to_segments(*side, *other) < _NOTHING:
                raise value.error("its sides cross; list the corners in their order round the zone")
    if abs(sum((a.conjugate() * b).imag for a, b in sides)) < _NOTHING:
        raise value.error("its corners lie in one line")
    return tuple(corners)
