"""The floor that robots are committed to, beyond their stretches. It keeps them from deadlock.

A robot whose committed legs end off the lattice also holds its *entry*: the straight move from
there to its cell. A robot that commits legs across another's *follows* that one, and is cleared
for them only after it. Nobody follows in a circle, and nothing is committed that would block
another robot's legs or an earlier entry for good. So every robot can always get back onto the
lattice, where the dependency graph orders the moves.
"""

from collections.abc import Iterable, Sequence
from itertools import count

from xstar_ros.world.capsule import Capsule
from xstar_ros.world.kernels._native import Reservations

_SAME = 1e-6  # metres


class Commitments:
    def __init__(self) -> None:
        self.widths: dict[str, float] = {}
        """Of each robot, when it stands."""
        self._ranks = count()
        self._legs, self._ends, self._entering = Reservations(), Reservations(), Reservations()
        self._follows: dict[str, set[str]] = {}
        self.entries: dict[str, Capsule] = {}
        self._rank: dict[str, int] = {}

    def without_legs(self) -> "Commitments":
        """As they will be once all legs are driven."""
        other = Commitments()
        other.widths = dict(self.widths)
        other._ends, other._entering = self._ends.copy(), self._entering.copy()
        other.entries, other._rank = dict(self.entries), dict(self._rank)
        other._ranks = count(next(self._ranks))
        return other

    def set_legs(self, name: str, legs: Sequence[Capsule], end: complex) -> None:
        self._legs[name], self._ends[name] = legs, [Capsule(end, end, self.widths[name])]
        met = self._legs.overlapping(name, legs)
        followers = self.followers(name, met)
        self._follows[name] = set(met).difference(followers)
        for other in followers:
            self._follows[other].add(name)

    def leaders(self, name: str) -> list[str]:
        """Those that the robot follows, directly or through others."""
        found = list(self._follows.get(name, ()))
        for each in found:
            found += self._follows.get(each, set()).difference(found)
        return found

    def followers(self, name: str, among: Iterable[str]) -> list[str]:
        return [other for other in among if name in self.leaders(other)]

    def first_on(self, name: str, leg: Capsule) -> list[str]:
        """The others that must be cleared across one of the robot's legs before it is."""
        if not (leaders := self._follows[name]):
            return []
        return [other for other in self._legs.obstructing(name, [leg]) if other in leaders]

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
        self._follows.pop(name, None)
        self._legs[name], self._ends[name] = [], capsules

    def crossing(self, name: str, capsules: Sequence[Capsule]) -> list[str]:
        """The others whose legs, ends or entries would run into these capsules."""
        held = self._legs, self._ends, self._entering
        return [other for each in held for other in each.overlapping(name, capsules)]

    def against(self, name: str, legs: Sequence[Capsule], cell: complex) -> list[str]:
        """The others that forbid these legs, with an entry from their end to a cell.

        A robot passes before its followers, so it may cross where they will stop, but must not
        stop on their way. It passes after all others, so for them the reverse holds.
        """
        end, width = legs[-1].end, legs[-1].width
        entry = Capsule(end, cell, width if abs(cell - end) > _SAME else self.widths[name])
        passed = self._ends.obstructing(name, legs) + self._entering.obstructing(name, legs)
        return (
            [other for other in passed if name not in self.leaders(other)]
            or self._ends.overlapping(name, [entry]) + self._entering.overlapping(name, [entry])
            or self.followers(name, self._legs.overlapping(name, [entry]))
        )

    def against_entry(self, name: str) -> list[str]:
        """The others that must move before the robot can make its entry."""
        entry, rank = [self.entries[name]], self._rank[name]
        earlier = (o for o in self._entering.overlapping(name, entry) if self._rank[o] < rank)
        others = self._ends.obstructing(name, entry) or self._legs.obstructing(name, entry)
        return others or list(earlier)
