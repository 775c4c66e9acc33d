"""X* from given paths, a round at a time."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from xstar_ros.planning.board import UNLIMITED, Board, Path, Steps
from xstar_ros.planning.errors import NoSolution
from xstar_ros.planning.grid import Grid
from xstar_ros.planning.kernels._native import Budget
from xstar_ros.planning.options import Options
from xstar_ros.planning.search import WindowView
from xstar_ros.planning.wampf import wampf
from xstar_ros.planning.window import Window
from xstar_ros.planning.xstar import XStar

Cells = NDArray[np.int32]


class Repair(XStar):
    """WAMPF from given paths. A path that is in no window stays as it is."""

    def __init__(self, grid: Grid, paths: Sequence[Cells], options: Options) -> None:
        self._given: list[Path] = [grid._graph.vertices(path) for path in paths]
        starts, goals = (np.array([path[end] for path in self._given]) for end in (0, -1))
        budget = Budget(float(UNLIMITED), int(min(options.memory_limit_mb, 2**40) * 2**20), None)
        super().__init__(Board(grid, starts, goals, options, budget))
        self._rounds, self._offers, self.finished = wampf(self), 0, False

    @property
    def work(self) -> int:
        return self.board.budget.work

    def round(self, work: int) -> list[Cells] | None:
        """Go on for one round of windows, or that much work. Returns the plan if it is better."""
        board, limit = self.board, self.work + work
        cost, rounds, self.finished = board.cost, self._offers, True
        with suppress(NoSolution, MemoryError):
            for _ in self._rounds:
                if self.work > limit or self._offers > rounds:
                    self.finished = False
                    break
        if board.paths is None or board.cost == cost:
            return None
        return [board.graph.cells(path) for path in board.paths]

    def views(self) -> list[WindowView]:
        return [WindowView(tuple(window.spans), *window.box) for window in self.windows]

    def plan_independently(self) -> None:
        for agent, path in enumerate(self._given):
            self.plan[agent] = path

    def first_collision_window(self) -> Steps[Window | None]:
        self.board.budget.tick(2000)  # what a window costs in Python
        window = yield from super().first_collision_window()
        self._offers += window is None
        return window
