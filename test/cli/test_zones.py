"""Zones and profiles on the command line."""

import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from .inputs import ROOT, WAREHOUSE

ZONES, MIXED = ROOT / "examples/warehouse_zones.yaml", ROOT / "examples/mixed_robots.yaml"
SQUARE = "[[0, 0], [1, 0], [1, 1], [0, 1]]"


def test_a_plan_keeps_the_rules_and_the_checker_holds_it_to_them(xstar):
    result = xstar("solve", WAREHOUSE[0], MIXED, "--zones", ZONES, "-o", "plan.json")
    assert result.code == 0
    assert not result.err
    plan = json.loads(Path("plan.json").read_text())
    assert (plan["version"], plan["metric"]["robots"][0]["radius"]) == (2, 0.28)
    assert xstar("check", "plan.json").code == 0
    assert xstar("plot", "plan.json", "-o", "plan.png").code == 0
    everywhere = {"polygon": [[0, 0], [15, 0], [15, 8], [0, 8]]}
    for rule, words in (({"one_way": 0}, "against the one-way"), ({"max_speed": 0.1}, "faster")):
        plan["metric"]["zones"]["all"] = everywhere | rule
        Path("false.json").write_text(json.dumps(plan))
        result = xstar("check", "false.json")
        assert result.code == 1
        assert words in result.err and "'all'" in result.err


@pytest.mark.parametrize(("rule", "words"), [("exclusive", "both in"), ("no_waiting", "waits in")])
def test_rules_that_need_timing_are_kept_and_checked(xstar, rule, words):
    Path("zones.yaml").write_text(
        f"zones: {{mid: {{polygon: [[6.5, 0], [9, 0], [9, 8], [6.5, 8]], {rule}: true}}}}"
    )
    assert xstar("solve", *WAREHOUSE, "--zones", "zones.yaml", "-o", "plan.json").code == 0
    assert xstar("check", "plan.json").code == 0
    plan = json.loads(Path("plan.json").read_text())
    plan["metric"]["zones"]["mid"]["polygon"] = [[4, 0], [11, 0], [11, 8], [4, 8]]
    Path("false.json").write_text(json.dumps(plan))
    result = xstar("check", "false.json")
    assert result.code == 1
    assert f"{words} zone 'mid'" in result.err


def test_each_robot_is_planned_and_checked_with_its_own_size_and_speed(xstar):
    assert xstar("solve", WAREHOUSE[0], MIXED, "-o", "plan.json").code == 0
    assert xstar("check", "plan.json").code == 0
    plan = json.loads(Path("plan.json").read_text())
    assert plan["version"] == 2
    for robot in plan["metric"]["robots"]:
        steps = np.diff(robot["waypoints"], axis=0)
        fastest = (np.hypot(steps[:, 1], steps[:, 2]) / steps[:, 0]).max()
        assert fastest == pytest.approx(robot["max_speed"], 1e-3)
    plan["metric"]["robots"][1]["radius"] = 0.6
    Path("false.json").write_text(json.dumps(plan))
    assert xstar("check", "false.json").code == 1


def test_a_mixed_fleet_is_simulated_under_the_rules(xstar):
    flags = "--robots-file", MIXED, "--zones", ZONES, "--minutes", 2, "--json"
    report = json.loads(xstar("simulate", WAREHOUSE[0], *flags).out)
    assert (report["rules_broken"], report["contact"]) == (0, False)
    assert report["trips_by_robot"]["courier"] > report["trips_by_robot"]["tug"] > 0


def test_plot_finds_the_floor_that_can_be_entered_but_not_left(xstar):
    Path("trap.yaml").write_text(
        "zones: {a: {polygon: [[12, 0], [13, 0], [13, 8], [12, 8]], one_way: 0}}"
    )
    for zones, trapped in (("trap.yaml", True), (ZONES, False)):
        result = xstar("plot", WAREHOUSE[0], "--zones", zones, "-o", "a.png")
        assert ("can be entered but not left" in result.out) == trapped


def test_gazebos_robots_have_their_own_radii_and_a_lidar_unless_it_is_switched_off(xstar):
    for flags, lidars in (([], 4), (["--no-lidar"], 0)):
        assert xstar("sdf", WAREHOUSE[0], MIXED, "-o", "a.sdf", *flags).code == 0
        world = ElementTree.parse("a.sdf")
        assert len(world.findall(".//sensor[@type='gpu_lidar']")) == lidars
    bodies = world.findall(".//collision[@name='body']//radius")
    assert [float(radius.text) for radius in bodies] == [0.28, 0.15, 0.22, 0.22]


@pytest.mark.parametrize(
    ("zone", "cause"),
    [
        (f"polygon: {SQUARE}", "no rule"),
        (f"polygon: {SQUARE}, oneway: 1", "did you mean 'one_way'"),
        (f"polygon: {SQUARE}, one_way: 90", "radians"),
        (f"polygon: {SQUARE}, max_speed: 0", "at least 0.001"),
        (f"polygon: {SQUARE}, exclusive: maybe", "true or false"),
        ("polygon: [[0, 0], [1, 1]], exclusive: true", "found 2"),
        ("polygon: [[0, 0], [1, 1], [2, 2]], exclusive: true", "one line"),
        ("polygon: [[0, 0], [1, 1], [1, 0], [0, 2]], exclusive: true", "sides cross"),
        ("exclusive: true", "'polygon' is missing"),
    ],
)
def test_a_bad_zone_is_named_with_its_line_and_the_cause(xstar, zone, cause):
    good = f"{{polygon: {SQUARE}, exclusive: true}}"
    Path("zones.yaml").write_text(f"zones:\n  good: {good}\n  bay 2: {{{zone}}}\n")
    result = xstar("plot", WAREHOUSE[0], "--zones", "zones.yaml", "-o", "a.png")
    assert result.code == 2
    assert all(words in result.err for words in ("line 3", "bay 2", cause))
    assert len(result.err.splitlines()) == 1
