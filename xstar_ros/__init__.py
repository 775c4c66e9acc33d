"""Anytime multi-robot path planning with X*. Works without ROS."""

from xstar_ros.planning.api import plan, solve
from xstar_ros.planning.cancel import Cancel
from xstar_ros.planning.errors import BudgetExceeded, InvalidProblem, NoSolution, PlanningError
from xstar_ros.planning.grid import Grid
from xstar_ros.planning.solution import Solution

__all__ = [
    "BudgetExceeded",
    "Cancel",
    "Grid",
    "InvalidProblem",
    "NoSolution",
    "PlanningError",
    "Solution",
    "plan",
    "solve",
]
