import base64
import json
import zlib
from pathlib import Path

import pytest

from xstar_ros.formats.plan_reader import read_plan
from xstar_ros.formats.plan_writer import write_plan

from .savings import SAVINGS, allocating_under, refusal, saved

# Users hold files like this one. It must never be edited, and must always open.
VERSION_1 = Path(__file__).with_name("plan_version_1.json")


def edited(folder, changes):
    """A copy of the version 1 file with values replaced, each given by its dotted keys."""
    document = json.loads(VERSION_1.read_text())
    for keys, value in changes.items():
        *parents, last = (int(key) if key.isdigit() else key for key in keys.split("."))
        holder = document
        for key in parents:
            holder = holder[key]
        holder[last] = value
    return saved(folder, "plan.json", json.dumps(document))


@pytest.mark.parametrize("saving", SAVINGS)
def test_version_1_opens(tmp_path, saving):
    plan = read_plan(saved(tmp_path, "plan.json", SAVINGS[saving](VERSION_1.read_text())))
    assert (plan.cost, plan.lower_bound, plan.allow_rotations) == (2, 2, False)
    assert plan.history == [(0.001, 2, 1), (0.002, 2, 2)]
    assert plan.grid.blocked.tolist() == [[0, 0, 0], [0, 0, 1]]
    assert plan.grid.closed_edges.tolist() == [[[0, 1], [1, 1]]]
    assert plan.agents[0].path.tolist() == [[0, 0], [0, 1], [0, 2]]
    assert plan.metric.occupancy.values.tolist() == [[0, 0, 0], [0, 0, 100]]
    assert plan.metric.settings.robot_radius == 0.25
    assert [robot.goal for robot in plan.metric.robots] == [(2.5, 0.5, 1), None]


def test_writing_loses_nothing(tmp_path):
    write_plan(tmp_path / "copy.json", read_plan(VERSION_1))
    copy, original = (json.loads(path.read_text()) for path in (tmp_path / "copy.json", VERSION_1))
    for document in (copy, original):
        layout = document["metric"]["map"]
        layout["data"] = zlib.decompress(base64.b64decode(layout["data"]))
    assert copy == original


def test_a_newer_version_is_refused_before_anything_else_is_read(tmp_path):
    path = saved(tmp_path, "plan.json", '{"format": "xstar-plan", "version": 3}')
    assert "version 3, and this xstar_ros reads up to 2; upgrade" in refusal(read_plan, path)


def test_keys_added_later_are_ignored(tmp_path):
    assert read_plan(edited(tmp_path, {"note": 1, "agents.0.colour": "red"})).cost == 2


@pytest.mark.parametrize(
    ("keys", "value", "expected"),
    [
        ("format", "other", "is not a plan file"),
        ("cost", -1, "cost: expected at least 0"),
        ("agents.0.path.1", [0, 0.5], "agents[0].path[1][1]: expected a whole number"),
        ("agents.0.path.1", [0, True], "agents[0].path[1][1]: expected a finite number"),
        ("agents.0.path.1", [0, 10**30], "at most 15 digits"),
        ("agents.0.path.1", [0], "agents[0].path[1]: expected 2 values"),
        ("agents.1.path", [], "agents[1].path: is empty"),
        ("grid.rows.1", ".x.", "grid.rows[1]: expected 3 cells"),
        ("grid.closed_edges.0.1", [5, 5], "grid: the closed edge"),
        ("metric.robot_radius", 0, "metric: robot_radius must be"),
        ("metric.robots.0.waypoints.1.0", 5, "waypoints: the times must begin at 0 and rise"),
        ("metric.robots.0.waypoints.1.1", float("nan"), "expected a finite number"),
        ("metric.map.width", 10**9, "metric.map: the map is too large"),
        ("metric.map.width", 4, "metric.map: the map has 6 values"),
        ("metric.map.data", "????", "metric.map: "),
    ],
)
def test_a_malformed_plan_names_the_place_and_the_cause(tmp_path, keys, value, expected):
    assert expected in refusal(read_plan, edited(tmp_path, {keys: value}))


def test_packed_data_is_never_inflated_past_its_declared_size(tmp_path):
    bomb = base64.b64encode(zlib.compress(bytes(2**25))).decode()
    path = edited(tmp_path, {"metric.map.data": bomb})
    with allocating_under(4):
        assert "does not end after 3×2 pixels" in refusal(read_plan, path)


def test_a_cut_off_or_deeply_nested_file_is_refused(tmp_path):
    text = VERSION_1.read_text()
    for end in range(1, len(text) - 2, 7):
        assert "cut off" in refusal(read_plan, saved(tmp_path, "plan.json", text[:end]))
    deep = '{"a":' + "[" * 200_000
    assert "nested too deeply" in refusal(read_plan, saved(tmp_path, "plan.json", deep))
