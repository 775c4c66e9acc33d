"""What a plan costs to drive. All figures are seconds, for a robot like the default follower's."""

from typing import NamedTuple

from xstar_ros.fleet.settings import Settings


class Pace(NamedTuple):
    """How long driving takes."""

    speed: float
    """In m/s."""
    diagonal: float = 0.5
    """The share of its time that a move takes if it makes a diagonal with the one before."""
    bend: float = 0.1
    """Lost in a turn; twice as much round a wall."""
    stop: float = 0.5
    """Lost in braking, or in setting off."""
    radian: float = 0.65
    """Of turning on the spot."""
    headway: float = 0.8
    """From one robot's reaching its next cell to another's reaching the cell that it left."""
    stay: float = 2.0
    """The least stop at a goal, with the last turn."""

    @classmethod
    def of(cls, settings: Settings) -> "Pace":
        pace = cls(settings.max_speed)
        return pace if settings.smooth else pace._replace(diagonal=1.0, bend=1.5)


class Prices(NamedTuple):
    """What the search for one route charges, besides the time of its moves."""

    wait: float = 1.0
    """For each second of waiting."""
    squeeze: float = 2.0
    """For each second by which the robot behind would be held up."""
    oncoming: float = 0.15
    """For each robot whose route takes the same edge the other way."""
    stray: float = 0.15
    """The most for a cell that lies off the straight way to the goal."""


NEAR_WALL = 0.3
"""The most for an edge that leaves little room for error."""
DISPLACE = 4.0
"""For making a robot step aside from its goal. It may well have another goal by then."""
DISPLACE_SETTLED = 16.0
"""The same for one that has no goal, or stays on at it."""
BRUSH_PAST = 0.3
"""The share of that for each edge that it is parked too near."""
AGAINST_A_QUEUE = 3.0
"""For each edge of a queued robot's way to its goal, when it is driven the other way."""
THROUGH_A_STATION = 2.0
"""For entering a cell that robots queue for. Only passing traffic can avoid it."""
WORTH_A_CHANGE = 0.5
"""What a new plan must gain for each route that it changes."""
