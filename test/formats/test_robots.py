import pytest

from xstar_ros.formats.robots import read_robots

from .savings import SAVINGS, refusal, saved

ROBOTS = """robots:
  no: {start: [1, 2.5], goal: [-3, 4e0, 1.57]}
  007:
    start: [5, 6, -1]
"""


@pytest.mark.parametrize("saving", SAVINGS)
def test_names_stay_as_typed_and_goals_are_optional(tmp_path, saving):
    robots = read_robots(saved(tmp_path, "a.yaml", SAVINGS[saving](ROBOTS)))
    assert [(robot.name, robot.start, robot.goal) for robot in robots] == [
        ("no", (1, 2.5, 0), (-3, 4, 1.57)),
        ("007", (5, 6, -1), None),
    ]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("goal", "gaol", "line 2, robots.no.gaol: unknown key; did you mean 'goal'?"),
        ("007", "no", "line 3: 'no' is given twice"),
        ("007", '"a\\nb"', "printable characters"),
        ("2.5", "nan", "line 2, robots.no.start[1]: expected a finite number"),
        ("2.5", "1e300", "at most 15 digits"),
        ("[5, 6, -1]", "[5]", "line 4, robots.007.start: expected 2 or 3 values"),
        ("start: [5", "goal: [5", "line 3, robots.007: the key 'start' is missing"),
        ("robots:", "radius: 0.3\nrobots:", "line 1, radius: unknown key"),
    ],
)
def test_mistakes_name_the_place_and_the_cause(tmp_path, old, new, expected):
    assert expected in refusal(read_robots, saved(tmp_path, "a.yaml", ROBOTS.replace(old, new)))


def test_the_number_of_robots_is_limited(tmp_path):
    text = "robots:\n" + "".join(f"  r{i}:\n" for i in range(10_001))
    assert "the limit is 10,000" in refusal(read_robots, saved(tmp_path, "a.yaml", text))
