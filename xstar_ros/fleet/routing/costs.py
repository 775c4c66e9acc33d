"""What a plan costs to drive, and how patient the planner is. All figures are seconds."""

from typing import NamedTuple

from xstar_ros.fleet.settings import Settings


class Pace(NamedTuple):
    """How long driving takes, for a robot like the default follower's."""

    diagonal: float = 0.5
    """The share of its time that a move takes if it makes a diagonal with the one before."""
    bend: float = 0.1
    """Lost in a turn; twice as much round a wall."""
    stop: float = 0.5
    """Lost in braking, or in setting off."""
    radian: float = 0.65
    """Of turning on the spot."""
    gap: float = 0.2
    """Metres beyond a lane gap at which one robot follows another."""
    lag: float = 0.4
    """By which it follows later still, as poses and stretches take time."""
    stay: float = 2.0
    """The least stop at a goal, with the last turn."""

    @classmethod
    def of(cls, settings: Settings) -> "Pace":
        return cls() if settings.smooth else cls(diagonal=1.0, bend=1.5)


class Prices(NamedTuple):
    """What the search for one route charges, besides its moves' times and prices."""

    wait: float = 0.8
    """For each second of waiting. Less than for driving, which takes more floor."""
    squeeze: float = 4.0
    """For each second by which the robot behind would be held up, and those behind that one."""
    oncoming: float = 0.15
    """For each robot whose route takes the same edge the other way."""
    stray: float = 0.15
    """The most for a cell that lies off the straight way to the goal."""
    unforeseen: float = 0.06
    """What the search expects these to add to each second ahead, times the fleet's `patience`.

    It then tries fewer ways. With much more, a line across open floor gets a bend.
    """


class PushPrices(NamedTuple):
    """What the choice of where to push a robot charges for each move, which itself costs 1."""

    astray: float = 0.9
    """For a move away from that robot's own goal. One towards it costs as much less."""
    wait: float = 0.5
    """For waiting as long as a move takes."""
    chance: float = 0.5
    """The most that is added at random, so that trials differ."""


NEAR_WALL = 0.3
"""The most for an edge that leaves little room for error."""
SQUEEZING_THROUGH = 8.0
"""For an edge through a gap that only just fits, where any error scrapes a wall."""
DISPLACE = 4.0
"""For making a robot step aside from its goal. It may well have another goal by then."""
DISPLACE_SETTLED = 16.0
"""The same for one that has no goal, or stays on at it."""
DISPLACE_IN_ZONE = 160.0
"""The same where robots are not to give way, so that almost any way round is taken."""
BRUSH_PAST = 0.3
"""The share of that for each edge that it is parked too near."""
AGAINST_A_QUEUE = 3.0
"""For each edge of a queued robot's way to its goal, when it is driven the other way."""
THROUGH_A_STATION = 2.0
"""For entering a cell that robots queue for. Only passing traffic can avoid it."""
AGAINST_THE_LANE = 30.0
"""For an edge of a single lane against its direction, times the share of cells with robots on."""
CROWDING = 0.04
"""For entering a cell, and each other robot that means to."""
IN_THE_WAY = 1.0
"""For ending a route on a cell, and each other robot that means to pass there."""
HEAD_ON = 10.0
"""For ending a route in a single lane that another robot means to take the other way."""
WORTH_A_CHANGE = 0.5
"""What a new plan must gain for each route that it changes."""
IMPATIENCE = 15.0
"""Of waiting, after which a robot's time counts double."""
NO_HURRY = 0.7
"""What the time of a robot counts that is not on its way to a goal."""
_MANY = 300


def patience(robots: int) -> float:
    """How much less often a large fleet is surveyed and improved, so that one core can drive it."""
    return max(1.0, robots / _MANY)
