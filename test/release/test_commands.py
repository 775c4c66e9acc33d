"""The releases wrote the plan files here, from `examples/`. They must never be edited."""

import json
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from ..cli.inputs import OFFICE, ROOMS, SIDING, WAREHOUSE

GRID_PLAN = Path(__file__).with_name("grid_plan.json")
METRIC_PLAN = Path(__file__).with_name("metric_plan.json")
SMOOTH_PLAN = Path(__file__).with_name("smooth_plan.json")
SEARCH = """--time-limit none --algorithm xstar --target-bound 1.5 --window-radius 3
    --window-growth 2 --memory-limit-mb 500 --seed 1 --allow-rotations --no-allow-rotations"""
BODY = "--robot-radius 0.2 --occupied-threshold 50 --allow-unknown"
LATTICE = f"{BODY} --safety-margin 0.03 --cell-size 0.7"
FIGURES = """robots seconds trips trips_per_hour efficiency longest_wait robot_gap wall_gap
    contact longest_stand_by_goal slowest_trip slowest_trip_alone u_turns_per_trip
    robots_without_trip path_over_shortest farthest_from_goal goals_refused answered_by
    improved_by fleet_cpu jobs_cpu"""


def keys_of(data, prefix=""):
    """Every key of a JSON document, with those above it."""
    if isinstance(data, list):
        return set().union(*(keys_of(item, prefix) for item in data))
    if isinstance(data, dict):
        return {prefix}.union(*(keys_of(item, f"{prefix}.{key}") for key, item in data.items()))
    return {prefix}


def test_solve_takes_every_flag_for_a_grid(xstar):
    result = xstar("solve", *ROOMS, "-n", 3, "-o", "plan.json", "--json", *SEARCH.split())
    assert result.code == 0
    line = json.loads(result.out.splitlines()[-1])
    assert line.keys() >= {"cost", "lower_bound", "bound", "optimal", "elapsed"}
    plan = json.loads(Path("plan.json").read_text())
    assert (plan["version"], len(plan["agents"]), plan["allow_rotations"]) == (1, 3, False)
    assert keys_of(plan) >= keys_of(json.loads(GRID_PLAN.read_text()))


@pytest.mark.parametrize(
    ("flags", "settings"),
    [
        ("", [0.22, 0.025, 0, 65, False, 0.5]),
        (f"{LATTICE} --max-speed 1", [0.2, 0.03, 0.7, 50, True, 1]),
    ],
)
def test_solve_takes_every_flag_for_a_nav2_map(xstar, flags, settings):
    result = xstar("solve", *WAREHOUSE, "--agents", 2, "--output", "plan.json", *flags.split())
    assert result.code == 0
    plan = json.loads(Path("plan.json").read_text())
    names = "robot_radius safety_margin cell_size occupied_threshold allow_unknown max_speed"
    assert [plan["metric"][name] for name in names.split()] == settings
    assert plan["version"] == 1
    assert keys_of(plan) >= keys_of(json.loads(METRIC_PLAN.read_text()))


@pytest.mark.parametrize("plan", [GRID_PLAN, METRIC_PLAN, SMOOTH_PLAN])
def test_the_released_plans_are_valid(xstar, plan):
    result = xstar("check", plan)
    assert (result.code, result.err) == (0, "")
    assert "valid" in result.out


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "flags", "begins"),
    [
        (GRID_PLAN, "-o a.gif", b"GIF"),
        (GRID_PLAN, "--progress -o a.png", b"\x89PNG"),
        (METRIC_PLAN, "--output a.svg", b"<?xml"),
        (SMOOTH_PLAN, "-o a.png", b"\x89PNG"),
        (OFFICE, f"{LATTICE} -o a.png", b"\x89PNG"),
    ],
)
def test_plot_takes_every_flag_and_the_released_plans(xstar, file, flags, begins):
    assert xstar("plot", file, "--width", 300, *flags.split()).code == 0
    assert Path(flags.split()[-1]).read_bytes().startswith(begins)


def test_sdf_takes_every_flag(xstar):
    assert xstar("sdf", WAREHOUSE[0], "-o", "empty.sdf").code == 0
    assert xstar("sdf", *WAREHOUSE, "--output", "a.sdf", *BODY.split()).code == 0
    assert ElementTree.parse("a.sdf").find(".//model[@name='robot16']") is not None


def test_simulate_takes_every_flag_and_reports_every_figure(xstar):
    flags = f"--minutes 0.2 --seed 1 --stations 3 --dwell 1 --pose-error 0.01 {LATTICE}"
    flags += " --max-speed 0.6 --no-smooth --json"
    for robots in ("-n", "--robots"):
        result = xstar("simulate", WAREHOUSE[0], robots, 2, *flags.split())
        assert result.code == 0
        assert json.loads(result.out).keys() >= set(FIGURES.split())


@pytest.mark.parametrize("command", ["solve", "plot", "simulate"])
def test_a_keepout_mask_is_taken(xstar, command):
    Path("mask.pgm").write_bytes(b"P5 2 2 255 " + bytes([254] * 4))
    Path("mask.yaml").write_text(
        "{image: mask.pgm, resolution: 0.05, origin: [0, 0, 0], negate: 0, "
        "occupied_thresh: 0.65, free_thresh: 0.25}"
    )
    rest = {
        "solve": [WAREHOUSE[1], "-n", 2, "--no-smooth"],
        "plot": ["-o", "a.png", "--width", 300],
        "simulate": ["-n", 1, "--minutes", 0.1, "-o", "a.png"],
    }
    assert xstar(command, WAREHOUSE[0], *rest[command], "--keepout-mask", "mask.yaml").code == 0


def test_the_exit_codes_keep_their_meanings(xstar):
    Path("false.json").write_text(json.dumps(json.loads(GRID_PLAN.read_text()) | {"cost": 1}))
    Path("stuck.yaml").write_text(SIDING.read_text().replace("[2, 1],", "[2, 1], [3, 1],"))
    Path("robots.yaml").write_text(
        "robots: {a: {start: [0.5, 1.2], goal: [1.2, 2.6]}, b: {start: [0.5, 5.4], goal: [99, 0]}}"
    )
    commands = [
        ("solve", SIDING),
        ("check", "false.json"),
        ("solve", "absent.yaml"),
        ("solve", "stuck.yaml"),
        ("solve", *ROOMS, "--time-limit", 0),
        ("solve", WAREHOUSE[0], "robots.yaml"),
    ]
    assert [xstar(*command).code for command in commands] == [0, 1, 2, 3, 4, 5]


@pytest.mark.slow
def test_the_demo_takes_a_map_and_robots():
    pytest.importorskip("rclpy")
    command = [sys.executable, "-m", "xstar_ros", "demo", WAREHOUSE[0], "absent.yaml"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 2
    assert "absent.yaml: cannot be read" in done.stderr
