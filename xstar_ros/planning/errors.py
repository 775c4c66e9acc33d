"""What can go wrong in planning."""

from collections.abc import Iterable


class PlanningError(Exception):
    """The base of all planning errors. `agents` holds the indices of the agents concerned."""

    def __init__(self, message: str, agents: Iterable[int] = ()) -> None:
        super().__init__(message)
        self.agents = tuple(agents)


class InvalidProblem(PlanningError, ValueError):
    """The grid, a start, a goal or an option makes no sense."""


class NoSolution(PlanningError):
    """It is proved that no plan exists."""


class BudgetExceeded(PlanningError):
    """Time or memory ran out, or the search was cancelled, before the first plan."""
