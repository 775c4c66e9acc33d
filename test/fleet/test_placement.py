"""A fleet that drives is placed as its preview is."""

import numpy as np
import pytest

from xstar_ros.fleet.coordinator import Coordinator
from xstar_ros.fleet.fleet import Fleet
from xstar_ros.fleet.settings import Settings
from xstar_ros.world.placement.placement import place

from ..world.scenes import room, scattered

FLOOR = room(9, 7, (3, 2, 3.4, 5), (6, 0, 6.1, 3))


def executing(poses, goals):
    """The coordinator of a fleet whose robots have stood for a while, and have just been placed."""
    fleet = Fleet(list(poses), Settings(), execute=True)
    fleet.set_map(FLOOR)
    fleet.set_goals(list(goals.values()))
    for now in np.arange(1, 5, 0.25):
        for name, pose in poses.items():
            fleet.set_pose(name, pose, now)
        for job in fleet.update(now, now).jobs:
            for result in job.run() if job.kind == "lattice" else ():
                fleet.deliver(result)
        if (coordinator := fleet._mode.coordinator) and coordinator.graph.cells:
            return coordinator
    pytest.fail("nobody was placed")


@pytest.mark.parametrize("seed", range(8))
def test_both_choose_the_same_start_and_goal_cells(seed, monkeypatch):
    monkeypatch.setattr(Coordinator, "drive", lambda *_: set())  # It would commit first moves.
    rng = np.random.default_rng(seed)
    poses = scattered(rng, FLOOR, 12, clearance=0.25, apart=0.55, within=6)
    goals = scattered(rng, FLOOR, 12, clearance=0.25, apart=0.9)
    coordinator = executing(poses, goals)
    graph, places = coordinator.graph, coordinator.places
    preview = place(graph.roadmap.lattice, poses, goals)
    assert preview.names == list(poses)
    assert [graph.roadmap.cell(graph.cells[name][0]) for name in poses] == preview.starts
    assert [places.parking(name).exit[:2] for name in poses] == [m[:2] for m in preview.exits]
