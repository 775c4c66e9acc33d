"""An agent as a file lists it."""

from dataclasses import dataclass

from xstar_ros.planning.grid import Cell


@dataclass(frozen=True)
class Agent:
    """Cells are (row, col). `place` is where the file lists the agent."""

    name: str
    start: Cell
    goal: Cell
    place: str
