"""The kernels' interface. A vertex is a free cell's number; a path has one vertex per step.

A box is (top, left, bottom, right), inclusive. Stands are rows of (time, vertex). Any call on a
problem may raise `Stopped` or `OutOfMemory`; the object that raised is then unfit for use.
"""

from collections.abc import Sequence
from enum import Enum
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Ints: TypeAlias = NDArray[np.int32]
_Box: TypeAlias = tuple[int, int, int, int]

class Stopped(Exception):
    """The deadline passed, or the cancel flag was set."""

class OutOfMemory(MemoryError):
    """The memory budget is spent."""

def untrack(*objects: object) -> None:
    """Hide from Python's cycle collector objects that are part of no cycle."""

class Flag:
    def set(self) -> None: ...
    def is_set(self) -> bool: ...

class Budget:
    def __init__(self, seconds: float, size: int, cancel: Flag | None, /) -> None: ...
    def tick(self, work: int, /) -> None:
        """Count work done in Python, and check the clock and the flag."""
    @property
    def elapsed(self) -> float: ...
    @property
    def stopped(self) -> bool: ...
    @property
    def work(self) -> int:
        """A count of the work done so far, the same in every run."""
    @property
    def spare(self) -> int:
        """Bytes left."""

class Lease:
    """Books bytes that Python holds, for as long as it lives."""

    def __init__(self, budget: Budget, size: int, /) -> None: ...

class Graph:
    def __init__(
        self, blocked: NDArray[np.bool_], closed_edges: _Ints, one_way: _Ints, /
    ) -> None: ...
    def __len__(self) -> int: ...
    def vertices(self, cells: _Ints, /) -> _Ints:
        """-1 for a cell that is blocked or off the grid."""
    def cells(self, vertices: _Ints, /) -> _Ints: ...
    def neighbours(self, vertex: int, /) -> _Ints: ...
    def regions(self, vertices: _Ints, /) -> _Ints: ...
    @property
    def tiles(self) -> int:
        """How many blocks of 8×8 cells hold a vertex."""
    def region_size(self, vertex: int, /) -> int: ...
    def extent(self, vertices: _Ints, /) -> list[int]:
        """The smallest box that holds them."""
    def stay_in(self, path: _Ints, box: _Box, first: int, last: int, /) -> tuple[int, int]:
        """Stretch the steps `first` to `last` for as long as the path stays in the box."""

class Problem:
    def __init__(
        self,
        graph: Graph,
        budget: Budget,
        starts: _Ints,
        goals: _Ints,
        allow_rotations: bool,
        seed: int,
        /,
    ) -> None: ...
    def distances(self, first: int, end: int, second_thread: bool, /) -> list[int]: ...
    def shortest_path(self, agent: int, /) -> _Ints: ...
    def crossings(self, cut: _Ints, /) -> list[tuple[int, int, int]]:
        """Each agent that cannot avoid the cut, with its distances to the cut and on from it."""
    def least_delay(self, demands: Sequence[tuple[int, int, int, int]], effort: int, /) -> int:
        """A lower bound on the total delay if each (a, x, b, y) delays a by x or b by y."""

class Traffic:
    def __init__(self, problem: Problem, /) -> None: ...
    def put(self, agent: int, path: _Ints, /) -> None: ...
    def put_shortest(self, agent: int, /) -> _Ints:
        """Give the agent a shortest path, one that is clear of the others if there is one."""
    def path(self, agent: int, /) -> _Ints: ...
    def collisions(self, most: int, /) -> list[tuple[int, bool, list[int]]]:
        """The earliest, as (time, moving, agents). Of a pair's collisions only the first counts."""
    def collisions_of(self, agents: Sequence[int], /) -> list[tuple[int, bool, list[int]]]: ...
    def bystanders(self, agent: int, size: int, cells: int, /) -> list[int]: ...

class Constraints:
    def __init__(self, problem: Problem, /) -> None: ...
    def without_stands(self, stands: _Ints, /) -> Constraints: ...
    def without_move(self, source: int, target: int, arrival: int, /) -> Constraints: ...
    def without_vertex(self, vertex: int, since: int, /) -> Constraints: ...

class SafeIntervalSearch:
    def __init__(self, problem: Problem, /) -> None: ...
    def within(self, agent: int, constraints: Constraints, max_cost: int, /) -> _Ints | None: ...
    def replan(self, traffic: Traffic, agents: Sequence[int], max_total: int, /) -> bool:
        """Replan the agents in this order, clear of all others; undo that if it costs more."""

class Mdd:
    @staticmethod
    def build(
        problem: Problem, agent: int, constraints: Constraints, cost: int, max_nodes: int, /
    ) -> Mdd | None: ...
    def __len__(self) -> int: ...
    def layer(self, time: int, /) -> _Ints: ...
    def least_colliding(self, traffic: Traffic, dear: Sequence[int], price: int, /) -> _Ints:
        """Colliding with a `dear` agent costs `price`, and with any other 1."""
    def forced_collision(self, other: Mdd, /) -> int | None: ...
    def exclusions(
        self, other: Mdd, path: _Ints, other_path: _Ints, /
    ) -> tuple[tuple[_Ints, _Ints], tuple[_Ints, _Ints]]:
        """The doomed stands and the rival stands, each per agent: see `mutexes.hpp`."""

class Outcome(Enum):
    FOUND = 0
    NO_PATH = 1
    REACHED_LIMIT = 2
    PAUSED = 3

class SearchTree:
    def __init__(
        self,
        problem: Problem,
        agents: Sequence[int],
        box: _Box,
        start_time: int,
        leads: Sequence[_Ints],
        exits: Sequence[int],
        parks: Sequence[bool],
        avoid: Traffic | None,
        /,
    ) -> None: ...
    @property
    def expansions(self) -> int: ...
    def search(self, f_max: int, quota: int, /) -> Outcome: ...
    def open_bound(self) -> int | None: ...
    def outside_bound(self) -> int | None: ...
    def repair(self) -> list[_Ints]: ...
    def widen(self, box: _Box, /) -> None: ...
    def move_start(
        self, start_time: int, leads: Sequence[_Ints], to_old_entries: Sequence[_Ints], /
    ) -> int | None: ...
    def move_goal(self, exits: Sequence[int], parks: Sequence[bool], /) -> None: ...

class Lacam:
    def __init__(self, problem: Problem, order: Sequence[int], guided: bool, /) -> None: ...
    @property
    def exhausted(self) -> bool: ...
    def search(self, quota: int, /) -> list[_Ints] | None: ...

class Lns:
    def __init__(self, problem: Problem, paths: Sequence[_Ints], horizon: int, /) -> None:
        """With a horizon above 0 it plans on bitboards, and no path gets longer than that."""
    def improve(self, blockers: bool, size: int, work: int, enough: int, /) -> int:
        """The steps saved by so much work, on neighbourhoods of blockers or else bystanders."""
    def changes(self) -> dict[int, _Ints]:
        """The paths that have changed since the last call."""

class PuzzleSearch:
    def __init__(self, problem: Problem, /) -> None: ...
    @property
    def exhausted(self) -> bool: ...
    @property
    def bound(self) -> int:
        """No plan costs less."""
    def search(self, below: int, quota: int, /) -> list[_Ints] | None:
        """Expand up to `quota` states. Returns an optimal plan, if one costs less than `below`."""
