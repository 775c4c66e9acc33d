"""How things stand, for the fleet and for each robot."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from xstar_ros.fleet.robot import RobotState

State = Literal["waiting", "planning", "feasible", "optimal", "failed"]

NO_USABLE_GOAL = "no robot has a goal that it can reach"
_NAMES_SHOWN = 8


class Figures(NamedTuple):
    """How good a plan is, in lattice steps, and the seconds that it took to find."""

    cost: int
    lower_bound: int
    elapsed: float


@dataclass(frozen=True)
class Status:
    state: State
    message: str
    """A sentence for people."""
    plan: int = 0
    """How many plans have been published."""
    cost: int | None = None
    lower_bound: int | None = None
    bound: float = math.inf
    elapsed: float = 0.0
    problems: Mapping[str, str] = field(default_factory=dict)
    """By robot name."""
    arrived: tuple[str, ...] = ()
    """The robots that stand at their goals. Only during execution."""
    warning: bool = False
    """Whether an input was refused or a robot is at fault."""

    @classmethod
    def of_plan(cls, figures: Figures, problems: Mapping[str, str], warning: bool) -> "Status":
        cost, lower_bound, elapsed = figures
        state: State = "optimal" if cost == lower_bound else "feasible"
        bound = 1.0 if cost == lower_bound else cost / lower_bound if lower_bound else math.inf
        message = f"the plan costs {cost} steps, at most {bound:.3f} times the optimum"
        if state == "optimal":
            message = f"the plan is optimal, at {cost} steps"
        return cls(state, message, 0, cost, lower_bound, bound, elapsed, problems, (), warning)

    @classmethod
    def without_plan(cls, state: State, message: str, problems: Mapping[str, str]) -> "Status":
        return cls(state, message, problems=problems, warning=state == "failed" or bool(problems))


class RobotStatus(NamedTuple):
    name: str
    state: RobotState
    message: str = ""
    goal_stamp_ns: int = 0
    """Of the goal that it speaks of."""
    distance_remaining: float = math.nan
    """Metres, where a route to the goal is known."""
    eta: float = math.nan
    """Seconds from now, likewise."""
    waiting_for: tuple[str, ...] = ()


def listed(names: Iterable[str]) -> str:
    every = list(names)
    more = len(every) - _NAMES_SHOWN
    return ", ".join(every[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")


def short_of_goal(offset: float) -> str:
    return f"ends at the nearest lattice point, {offset:.2f} m from its goal"
