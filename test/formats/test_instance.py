import pytest

from xstar_ros.formats.instance import read_instance

from .savings import SAVINGS, allocating_under, refusal, saved

INSTANCE = """map:
  dimensions: [3, 2]
  obstacles: [[2, 0], [-1, 0]]
agents:
  - {name: a, start: [0, 1], goal: [2, 1]}
  - {start: [1, 0], goal: [0, 0]}
"""


@pytest.mark.parametrize("saving", SAVINGS)
def test_x_and_y_become_rows_and_columns(tmp_path, saving):
    grid, agents = read_instance(saved(tmp_path, "a.yaml", SAVINGS[saving](INSTANCE)))
    assert grid.blocked.tolist() == [[0, 0, 1], [0, 0, 0]]
    trips = [(agent.name, agent.start, agent.goal) for agent in agents]
    assert trips == [("a", (1, 0), (1, 2)), ("agent1", (0, 1), (0, 0))]


@pytest.mark.parametrize("nothing", ["", "[]", "null"])
def test_a_map_may_have_no_obstacles(tmp_path, nothing):
    text = INSTANCE.replace("[[2, 0], [-1, 0]]", nothing)
    assert not read_instance(saved(tmp_path, "a.yaml", text))[0].blocked.any()


def test_tuples_as_python_dumps_them_are_lists(tmp_path):
    text = INSTANCE.replace("[2, 0]", "!!python/tuple [2, 0]")
    assert read_instance(saved(tmp_path, "a.yaml", text))[0].blocked[0, 2]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("[3, 2]", "[100000, 100000]", "line 2, map.dimensions: the map is too large"),
        ("[3, 2]", "[-3, -2]", "the map is empty"),
        ("[2, 1]", "[1, 2]", "line 5, agents[0].goal: [1, 2] is off the 3×2 map"),
        ("[2, 0]", "[2.5, 0]", "line 3, map.obstacles[0][0]: expected a whole number"),
        ("obstacles", "obstacle", "did you mean 'obstacles'?"),
        ("{start", "{name: a, start", "line 6, agents[1]: the name 'a' is given twice"),
        ("goal: [0, 0]", "potentialGoals: [[0, 0]]", "give each agent one goal"),
        ("map:", "image: a.pgm\nmap:", "is a Nav2 map; give a robots file"),
    ],
)
def test_mistakes_name_the_place_and_the_cause(tmp_path, old, new, expected):
    path = saved(tmp_path, "a.yaml", INSTANCE.replace(old, new))
    with allocating_under(4):
        assert expected in refusal(read_instance, path)
