"""What `xstar solve` plans, and how to speak of it in the terms of the user's files."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from xstar_ros.cli.outcome import Failure
from xstar_ros.formats.agent import Agent
from xstar_ros.formats.errors import FilePath
from xstar_ros.formats.saved_plan import MetricPlan
from xstar_ros.planning.cancel import Cancel
from xstar_ros.planning.errors import PlanningError, spelled
from xstar_ros.planning.grid import Cell, Grid
from xstar_ros.planning.options import Options
from xstar_ros.planning.search import Search
from xstar_ros.planning.solution import Solution


@dataclass(frozen=True)
class Problem:
    """Agents on a grid. `source` is the file that lists them, and `inputs` all that were read."""

    grid: Grid
    agents: list[Agent]
    source: str
    inputs: list[FilePath]
    refusals: list[str] = field(default_factory=list)

    def solutions(self, options: Options, cancel: Cancel) -> Iterator[tuple["Problem", Solution]]:
        """Ever better ones, each with the problem that it solves: a search may refuse goals."""
        starts, goals = [each.start for each in self.agents], [each.goal for each in self.agents]
        return ((self, found) for found in Search(self.grid, starts, goals, options, cancel))

    def in_metres(self, solution: Solution) -> MetricPlan | None:
        return None

    def spell(self, cell: Cell) -> str:
        return f"(x={cell[1]}, y={cell[0]})"

    def explain(self, error: PlanningError) -> str:
        """The planner's message with the file, the place, and the file's names and coordinates."""
        cause = spelled(error, lambda index: self.agents[index].name, self.spell)
        places = [self.agents[max(error.agents)].place] if error.agents else []
        return ": ".join([self.source, *places, cause])


def agent_count(wanted: int | None, available: int, source: str) -> int:
    """How many of a file's agents to plan for."""
    if wanted is not None and not 0 <= wanted <= available:
        raise Failure(f"{source}: holds {available:,} agents, so -n cannot be {wanted}")
    return available if wanted is None else wanted
