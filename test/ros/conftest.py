import importlib.util

import pytest

if importlib.util.find_spec("rclpy") is None:
    collect_ignore_glob = ["test_*.py"]


@pytest.fixture
def graph():
    from .harness import ros_graph

    with ros_graph() as graph:
        yield graph
