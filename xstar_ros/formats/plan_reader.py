"""Reading plan files of every version so far. Unknown keys are ignored."""

import base64
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xstar_ros.formats.errors import FilePath
from xstar_ros.formats.json_file import read_json
from xstar_ros.formats.limits import MAX_TEXT_MB, check_agent_count, check_grid_size
from xstar_ros.formats.plan_writer import BLOCKED, FORMAT, FREE, VERSION
from xstar_ros.formats.robots import parse_pose, parse_profile
from xstar_ros.formats.saved_plan import AgentPath, MetricPlan, Progress, RobotPath, SavedPlan
from xstar_ros.formats.value import LARGEST, Value
from xstar_ros.formats.zones import parse_zones
from xstar_ros.planning.grid import Cell, Grid
from xstar_ros.world.map.occupancy import OccupancyMap, check_size
from xstar_ros.world.settings import LatticeSettings


def read_plan(path: FilePath) -> SavedPlan:
    """Read a well-formed plan, whether or not it is a valid one."""
    hint = ": the JSON that `xstar solve -o` writes"
    document = read_json(path, MAX_TEXT_MB, FORMAT, VERSION, "plan file", hint)
    return SavedPlan(
        grid=_grid(document["grid"]),
        agents=[_agent(entry) for entry in _entries(document["agents"])],
        allow_rotations=document["allow_rotations"].flag(),
        cost=document["cost"].integer(least=0),
        lower_bound=document["lower_bound"].integer(least=0),
        history=[_progress(step) for step in document["history"].sequence()],
        metric=_metric(document["metric"]) if "metric" in document else None,
    )


def _grid(value: Value) -> Grid:
    entries = value["rows"].sequence()
    rows = [entry.text() for entry in entries]
    width = len(rows[0]) if rows else 0
    check_grid_size(value.path, width, len(rows), value["rows"].place)
    for entry, row in zip(entries, rows, strict=True):
        if len(row) != width or row.strip(FREE + BLOCKED):
            raise entry.error(f"expected {width} cells, each '{FREE}' or '{BLOCKED}'")
    cells = np.frombuffer("".join(rows).encode(), dtype=np.uint8).reshape(-1, width)
    lists = (
        value["closed_edges"].sequence(),
        value["one_way"].sequence() if "one_way" in value else [],
    )
    closed, one_way = ([list(map(_cell, edge.sequence(2))) for edge in each] for each in lists)
    try:
        return Grid(cells == ord(BLOCKED), closed, one_way)
    except ValueError as error:
        raise value.error(str(error)) from None


def _entries(value: Value) -> list[Value]:
    entries = value.sequence()
    check_agent_count(value, len(entries))
    return entries


def _agent(entry: Value) -> AgentPath:
    name = entry.checked_name(entry["name"].text())
    path = _table(entry["path"], columns=2, whole=True)
    return AgentPath(name, _cell(entry["start"]), _cell(entry["goal"]), path)


def _cell(value: Value) -> Cell:
    row, col = (item.integer() for item in value.sequence(2))
    return row, col


def _progress(step: Value) -> Progress:
    return Progress(
        step["elapsed"].number(least=0),
        step["cost"].integer(least=0),
        step["lower_bound"].integer(least=0),
    )


def _table(value: Value, columns: int, whole: bool) -> NDArray[Any]:
    """Rows of numbers. NumPy reads a sound table; going item by item finds the fault in another."""
    rows, kinds = value.data, {int} if whole else {int, float}
    if not (
        isinstance(rows, list)
        and all(isinstance(row, list) and len(row) == columns for row in rows)
        and all(type(item) in kinds and abs(item) < LARGEST for row in rows for item in row)
    ):
        read = Value.integer if whole else Value.number
        rows = [list(map(read, row.sequence(columns))) for row in value.sequence()]
    if not rows:
        raise value.error("is empty")
    return np.array(rows, dtype=np.int64 if whole else np.float64)


def _metric(value: Value) -> MetricPlan:
    lengths = (value[key].number() for key in ("robot_radius", "safety_margin", "cell_size"))
    radius, margin, cell_size = lengths
    threshold, unknown = value["occupied_threshold"].integer(), value["allow_unknown"].flag()
    try:
        settings = LatticeSettings(radius, margin, cell_size, threshold, unknown)
    except ValueError as error:
        raise value.error(str(error)) from None
    robots = [_robot(entry) for entry in _entries(value["robots"])]
    zones = parse_zones(value["zones"]) if "zones" in value else ()
    return MetricPlan(
        _occupancy(value["map"]), settings, value["max_speed"].positive(), robots, zones
    )


def _robot(entry: Value) -> RobotPath:
    waypoints = _table(entry["waypoints"], columns=4, whole=False)
    if waypoints[0, 0] != 0 or (np.diff(waypoints[:, 0]) <= 0).any():
        raise entry["waypoints"].error("the times must begin at 0 and rise")
    return RobotPath(
        name=entry.checked_name(entry["name"].text()),
        start=parse_pose(entry["start"]),
        goal=None if entry["goal"].data is None else parse_pose(entry["goal"]),
        offset=entry["offset"].number(least=0),
        refusal=None if entry["refusal"].data is None else entry["refusal"].text(),
        waypoints=waypoints,
        profile=parse_profile(entry),
    )


def _occupancy(value: Value) -> OccupancyMap:
    width, height = value["width"].integer(), value["height"].integer()
    resolution, origin = value["resolution"].positive(), parse_pose(value["origin"])
    packed, inflater = value["data"].text(), zlib.decompressobj()
    try:
        check_size(width, height)
        data = inflater.decompress(base64.b64decode(packed, validate=True), width * height + 1)
        if not inflater.eof:
            raise ValueError(f"the data does not end after {width}×{height} pixels")
        values = np.frombuffer(data, dtype=np.int8)
        return OccupancyMap.from_flat(values, width, height, resolution, origin)
    except (ValueError, zlib.error) as error:
        raise value.error(str(error)) from None
