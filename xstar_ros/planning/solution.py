"""A plan, and how far it can be from the optimum."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Solution:
    """A collision-free plan.

    `paths` holds, per agent, its (row, col) at each step from the start to its last arrival.
    `cost` is the sum of their steps, and no plan costs less than `lower_bound`. `elapsed` is in
    seconds from the call.
    """

    paths: list[NDArray[np.int32]] = field(repr=False)
    cost: int
    lower_bound: int
    elapsed: float

    @property
    def bound(self) -> float:
        """This plan costs at most so many times the optimum."""
        return self.cost / self.lower_bound if self.cost else 1.0

    @property
    def optimal(self) -> bool:
        return self.cost == self.lower_bound
