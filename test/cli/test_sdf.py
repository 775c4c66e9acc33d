import xml.etree.ElementTree as ET
from pathlib import Path

import pytest

import xstar_ros

MAP = Path(xstar_ros.__file__).parent / "maps" / "warehouse.yaml"


def models(file):
    return [model.get("name") for model in ET.parse(file).iterfind("world/model")]


def test_it_writes_the_map_and_the_robots(xstar):
    Path("robots.yaml").write_text("robots: {ada: {start: [0.26, 1]}, bea: {start: [0.47, 1]}}")
    assert xstar("sdf", MAP, "--robot-radius", 0.1, "robots.yaml", "-o", "world.sdf").code == 0
    assert models("world.sdf") == ["map-floor", "map-walls", "ada", "bea"]


def test_robots_are_optional(xstar):
    assert xstar("sdf", MAP, "-o", "world.sdf").code == 0
    assert models("world.sdf") == ["map-floor", "map-walls"]


@pytest.mark.parametrize(
    ("robots", "cause"),
    [
        ("{'a<b': {start: [1, 1]}}", "'a<b' cannot name"),
        ("{world: {start: [1, 1]}}", "'world' cannot name"),
        ("{ada: {start: [0.36, 1]}}", "ada starts in an obstacle"),
        ("{ada: {start: [4, 1.9]}}", "ada starts in an obstacle"),
        ("{ada: {start: [1, 1]}, bea: {start: [1.4, 1]}}", "ada and bea overlap"),
    ],
)
def test_a_bad_robot_is_refused_by_name(xstar, robots, cause):
    Path("robots.yaml").write_text(f"robots: {robots}")
    line = xstar("sdf", MAP, "robots.yaml", "-o", "world.sdf").failure(2)
    assert "robots.yaml" in line
    assert cause in line
    assert not Path("world.sdf").exists()


def test_an_input_is_not_overwritten(xstar):
    Path("robots.yaml").write_text("robots: {ada: {start: [1, 1]}}")
    assert "inputs" in xstar("sdf", MAP, "robots.yaml", "-o", "robots.yaml").failure(2)
