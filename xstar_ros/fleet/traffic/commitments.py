"""The floor that robots are committed to, beyond their stretches. It keeps them from deadlock.

A robot whose committed legs end off the lattice also holds its *entry*: the straight move from
there to its cell. Nothing is committed that would block another robot's legs or an earlier entry.
So every robot can always get back onto the lattice, where the dependency graph orders the moves.
"""

from collections.abc import Sequence
from itertools import count

from xstar_ros.world.capsule import Capsule
from xstar_ros.world.kernels._native import Reservations

_SAME = 1e-6  # metres


class Commitments:
    def __init__(self) -> None:
        self.widths: dict[str, float] = {}
        """Of each robot, when it stands."""
        self._ranks = count()
        self._legs, self._entering = Reservations(), Reservations()
        self.entries: dict[str, Capsule] = {}
        self._rank: dict[str, int] = {}

    def copy(self) -> "Commitments":
        other = Commitments()
        other.widths = dict(self.widths)
        other._legs, other._entering = self._legs.copy(), self._entering.copy()
        other.entries, other._rank = dict(self.entries), dict(self._rank)
        other._ranks = count(next(self._ranks))
        return other

    def set_legs(self, name: str, legs: Sequence[Capsule], end: complex) -> None:
        self._legs[name] = [*legs, Capsule(end, end, self.widths[name])]

    def set_entry(self, name: str, start: complex, cell: complex) -> None:
        """It is made after every entry that there is already."""
        self.entries.pop(name, None)
        self._entering[name] = []
        if abs(cell - start) > _SAME:
            self.entries[name] = entry = Capsule(start, cell, self.widths[name])
            self._entering[name], self._rank[name] = [entry], next(self._ranks)

    def set_obstacle(self, name: str, capsules: Sequence[Capsule]) -> None:
        """Make it something that does not move, or with no capsules forget it."""
        self.set_entry(name, 0j, 0j)
        self._rank.pop(name, None)
        self._legs[name] = capsules

    def crossing(self, name: str, capsules: Sequence[Capsule]) -> list[str]:
        """The others whose legs or entries would run into these capsules."""
        return self._legs.overlapping(name, capsules) + self._entering.overlapping(name, capsules)

    def against(self, name: str, legs: Sequence[Capsule], cell: complex) -> list[str]:
        """The others that forbid these legs, with an entry from their end to a cell."""
        end, width = legs[-1].end, legs[-1].width
        entry = Capsule(end, cell, width if abs(cell - end) > _SAME else self.widths[name])
        return (
            self._legs.obstructing(name, legs)
            or self._entering.obstructing(name, legs)
            or self.crossing(name, [entry])
        )

    def against_entry(self, name: str) -> list[str]:
        """The others that must move before the robot can make its entry."""
        entry, rank = [self.entries[name]], self._rank[name]
        earlier = (o for o in self._entering.overlapping(name, entry) if self._rank[o] < rank)
        return self._legs.obstructing(name, entry) or list(earlier)
