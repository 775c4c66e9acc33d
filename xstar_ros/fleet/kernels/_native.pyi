"""The kernel's interface. A cell is a number, and a time is in seconds on the robots' clock.

A route is (cells, times, arrival): the cells to visit from the one that the robot holds, when it
is expected in each, and the index of the visit at which it takes its goal. The times of all routes
also fix the order of the visits to each cell.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

class Trial:
    routes: dict[str, tuple[list[int], list[float], int]]
    arrivals: dict[str, float]
    """For the routes that stop at their targets."""
    moves: dict[str, int]
    work: int

class DependencyGraph:
    def __init__(
        self,
        points: NDArray[np.complex128],
        neighbours: NDArray[np.int32],
        admits: NDArray[np.float32],
        limits: NDArray[np.float32],
        reach: float,
        pace: Sequence[float],
        /,
    ) -> None:
        """Each cell has four `neighbours`, going round, or -1.

        The move to each `admits` robots up to a radius, and `limits` their speed. A robot
        keeps others from the cells within `reach`.
        """
    def set_prices(self, moving: NDArray[np.float32], standing: NDArray[np.float32], /) -> None:
        """For each move, where infinity closes it, and for ending a route before that move."""
    def set_no_waiting(self, cells: NDArray[np.int8], /) -> None:
        """Moves through these cells, and the one out of them, are made as one *passage*."""
    def passage(self, name: str, /) -> list[int]:
        """The robot's cell, and those of its next passage or else of its next move."""
    def split_passages(self) -> int:
        """How many passages must be made move by move, or robots would wait in a circle."""
    def set_locks(self, locks: NDArray[np.int32], /) -> None:
        """For each cell, the one whose order of visits it shares. At most one robot is in each."""
    def put(
        self, name: str, cells: Sequence[int], times: Sequence[float], arrival: int, /
    ) -> None: ...
    def route(self, name: str, /) -> tuple[list[int], list[float], int]: ...
    def remove(self, name: str, /) -> None: ...
    def set_start(
        self,
        name: str,
        time: float,
        heading: complex,
        speed: float,
        radius: float,
        reluctance: float,
        dwell: float,
        line: Sequence[complex],
        /,
    ) -> None: ...
    def aim(self, name: str, target: int, /) -> None:
        """Make the robot's distance table."""
    def append(self, name: str, cell: int, /) -> bool:
        """Add a move after all visits to its cell, unless it is closed or a route ends there."""
    def pushed(
        self, cut: float, order: Sequence[str], seed: int, prices: Sequence[float], /
    ) -> Trial:
        """The routes up to a time, and then moves that bring these robots to their targets.

        Robots on the way are pushed aside, and do not return. The graph stays as it is. Its times
        must be those of `retime`, so that no move up to the `cut` depends on a later one.
        """
    def cost(self, name: str, horizon: float, squeeze: float, /) -> float:
        """The time of arrival plus all prices. A route that ends short stands until `horizon`."""
    def cost_alone(self, name: str, /) -> float:
        """The least that this could be, by the distance table."""
    def intended(self, name: str, /) -> list[int]:
        """The cells from the route's end on to the target, by the distance table."""
    def metres_left(self, name: str, start: complex, goal: complex, /) -> float:
        """Along the route and the intended cells, with the corners cut."""
    def due_at(self, name: str, /) -> float:
        """When the robot would be at its target, if nothing held it up beyond its route."""
    def flows(self) -> NDArray[np.float32]:
        """For each move, how many robots intend to make it beyond their routes' ends."""
    def ending_on(self, cells: Sequence[int], /) -> list[str]:
        """The robots whose routes end on these cells, in their order."""
    def ahead_of(self, name: str, /) -> str | None:
        """The robot that must first pass a cell of the next passage."""
    def advance(self, name: str, /) -> None:
        """Commit the next move, which must be due."""
    def visits(self, cell: int, /) -> list[tuple[str, int, float]]:
        """In order: the robot, the index in its route, and the time."""
    def visitors(
        self, name: str, cells: Sequence[int], times: Sequence[float], margin: float, /
    ) -> list[str]:
        """The other robots that are in any of the cells within `margin` of its time."""
    def passed(self, name: str, /) -> list[str]:
        """The robots whose routes end on this one, where another has to pass later."""
    def retime(self) -> dict[str, float]:
        """Time every visit as early as the order allows. Returns when each route ends."""
    def steps(self) -> dict[str, list[int]]:
        """The earliest step of the planner for every visit."""
    def order(self) -> list[str]:
        """The robot of each move, in an order in which they can be made one by one."""
    def least_steps(self, name: str, start: int, goal: int, /) -> int:
        """The fewest moves between two cells under the rules alone; -1 if there is no way."""
    def search(
        self,
        name: str,
        query: tuple[int, float, float, bool, int],
        prices: Sequence[float],
        quota: int,
        /,
    ) -> tuple[tuple[list[int], list[float]] | None, int]:
        """A route that fits between the others, if `quota` expansions find one, and the work."""
