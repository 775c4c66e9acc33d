"""Writes a case in the formats that the peer solvers read."""

import json
from pathlib import Path

import numpy as np

from benchmarks.cases import Case

MAP, SCENARIO, YAML = "case.map", "case.scen", "case.yaml"


def write_movingai(case: Case, folder: Path) -> None:
    """Only `.` and `@` are used, as the peers disagree on the other terrain."""
    height, width = case.blocked.shape
    rows = ["".join(row) for row in np.where(case.blocked, "@", ".").tolist()]
    header = ["type octile", f"height {height}", f"width {width}", "map"]
    (folder / MAP).write_text("\n".join([*header, *rows, ""]))
    trips = [
        "\t".join(map(str, [0, MAP, width, height, *start[::-1], *goal[::-1], 0]))
        for start, goal in zip(case.starts, case.goals, strict=True)
    ]
    (folder / SCENARIO).write_text("\n".join(["version 1", *trips, ""]))


def write_yaml(case: Case, folder: Path) -> None:
    """libMultiRobotPlanning's format, in which cells are (x, y)."""
    obstacles = np.argwhere(case.blocked)[:, ::-1].tolist()
    lines = ["map:", f"  dimensions: {list(case.blocked.shape[::-1])}"]
    lines += ["  obstacles:", *(f"  - {cell}" for cell in obstacles), "agents:"]
    for agent, (start, goal) in enumerate(zip(case.starts, case.goals, strict=True)):
        trip = {"name": f"agent{agent}", "start": start[::-1], "goal": goal[::-1]}
        lines.append(f"- {json.dumps(trip)}")
    (folder / YAML).write_text("\n".join([*lines, ""]))
