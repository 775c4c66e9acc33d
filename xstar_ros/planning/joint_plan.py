"""A path for every agent, collisions and all: the paper's π."""

from collections.abc import Iterable

from xstar_ros.planning.board import Board, Path
from xstar_ros.planning.kernels._native import SafeIntervalSearch, Traffic

# (time, moving, agents): with `moving` the agents swap or rotate in the step that ends at `time`.
Collision = tuple[int, bool, list[int]]


class JointPlan:
    def __init__(self, board: Board) -> None:
        self.board = board
        self.traffic = Traffic(board.problem)
        self.search = SafeIntervalSearch(board.problem)
        self._paths: dict[int, Path] = {}

    def __getitem__(self, agent: int) -> Path:
        return self._paths[agent]

    def __setitem__(self, agent: int, path: Path) -> None:
        if self._paths.get(agent) is not path:
            self.traffic.put(agent, path)
            self._paths[agent] = path

    def paths(self) -> list[Path]:
        return [self._paths[agent] for agent in self.board.agents]

    def at(self, agent: int, time: int) -> int:
        path = self._paths[agent]
        return int(path[min(time, len(path) - 1)])

    def cost(self, agents: Iterable[int]) -> int:
        return sum(len(self._paths[agent]) - 1 for agent in agents)

    def plan_clear_of_others(self, agents: Iterable[int]) -> None:
        """Give the agents shortest paths. Ties go to the paths that avoid those in the plan."""
        for agent in sorted(agents, key=self.board.distances.__getitem__):  # least choice first
            self._paths[agent] = self.traffic.put_shortest(agent)

    def replan(self, agents: list[int], max_total: int) -> bool:
        """Plan the agents in this order, clear of all others, if that costs at most `max_total`."""
        if not self.search.replan(self.traffic, agents, max_total):
            return False
        for agent in agents:
            self._paths[agent] = self.traffic.path(agent)
        return True
