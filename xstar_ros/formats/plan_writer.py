"""Writing plan files. docs/file-formats.md specifies the format and when its version rises."""

import base64
import json
import zlib

import numpy as np

from xstar_ros.formats.errors import FileError, FilePath
from xstar_ros.formats.files import write_atomically
from xstar_ros.formats.limits import MAX_TEXT_MB
from xstar_ros.formats.saved_plan import MetricPlan, SavedPlan
from xstar_ros.formats.zones import zones_data

FORMAT = "xstar-plan"
VERSION = 2
FREE, BLOCKED = ".", "@"


def write_plan(path: FilePath, plan: SavedPlan) -> None:
    """Write a plan whole, or leave the file as it was."""
    cells = np.where(plan.grid.blocked, np.uint8(ord(BLOCKED)), np.uint8(ord(FREE)))
    profiles = [robot.profile for robot in plan.metric.robots] if plan.metric else []
    is_mixed = len({(profile.radius, profile.max_speed) for profile in profiles}) > 1
    has_rules = bool(len(plan.grid.one_way) or (plan.metric and plan.metric.zones) or is_mixed)
    document: dict[str, object] = {
        "format": FORMAT,
        "version": VERSION if has_rules else 1,  # so that every release can read what it can check
        "cost": plan.cost,
        "lower_bound": plan.lower_bound,
        "allow_rotations": plan.allow_rotations,
        "history": [step._asdict() for step in plan.history],
        "agents": [
            {"name": a.name, "start": a.start, "goal": a.goal, "path": a.path.tolist()}
            for a in plan.agents
        ],
        "grid": {
            "rows": [row.tobytes().decode() for row in cells],
            "closed_edges": plan.grid.closed_edges.tolist(),
            **({"one_way": plan.grid.one_way.tolist()} if has_rules else {}),
        },
    }
    if plan.metric:
        document["metric"] = _metric(plan.metric)
    data = f"{_layout(document, '')}\n".encode()
    if len(data) > MAX_TEXT_MB * 2**20:
        raise FileError(path, f"cannot be written: it would pass the limit of {MAX_TEXT_MB} MB")
    write_atomically(path, data)


def _metric(metric: MetricPlan) -> dict[str, object]:
    occupancy, settings = metric.occupancy, metric.settings
    return {
        "robot_radius": settings.robot_radius,
        "safety_margin": settings.safety_margin,
        "cell_size": settings.cell_size,
        "occupied_threshold": settings.occupied_threshold,
        "allow_unknown": settings.allow_unknown,
        "max_speed": metric.max_speed,
        "robots": [
            {
                "name": robot.name,
                "start": robot.start,
                "goal": robot.goal,
                "offset": robot.offset,
                "refusal": robot.refusal,
                **robot.profile.given(),
                "waypoints": robot.waypoints.round(9).tolist(),
            }
            for robot in metric.robots
        ],
        **({"zones": zones_data(metric.zones)} if metric.zones else {}),
        "map": {
            "width": occupancy.values.shape[1],
            "height": occupancy.values.shape[0],
            "resolution": occupancy.resolution,
            "origin": occupancy.origin,
            "data": base64.b64encode(zlib.compress(occupancy.values.tobytes())).decode(),
        },
    }


def _layout(data: object, indent: str) -> str:
    """JSON with a line for each key, agent and row, so that it can be read and compared."""
    inner = indent + "  "
    if isinstance(data, dict):
        lines = [
            f"{inner}{json.dumps(key)}: {_layout(value, inner)}" for key, value in data.items()
        ]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(data, list) and data:
        lines = [inner + json.dumps(item, allow_nan=False) for item in data]
        return "[\n" + ",\n".join(lines) + f"\n{indent}]"
    return json.dumps(data, allow_nan=False)
