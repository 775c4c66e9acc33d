"""Where routes end: a cell for each robot, and the straight move from it to the exact place."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice, takewhile
from typing import NamedTuple

from xstar_ros.planning.grid import Cell
from xstar_ros.world.capsule import Capsule
from xstar_ros.world.geometry import ROUNDING
from xstar_ros.world.kernels._native import Reservations
from xstar_ros.world.lattice.lattice import Lattice
from xstar_ros.world.placement.ways import keeps_margin, serving

Usable = Callable[[str, "Parking"], bool]
Offers = Callable[[str, complex], Iterator["Parking"]]

_TRIES = 12  # cells that a robot tries when exits must be traded


class Parking(NamedTuple):
    cell: Cell
    exit: Capsule
    """From the cell to the place. It has no length if the robot parks on the cell."""


class ParkingPlaces:
    """The exits of all places are clear of each other, so robots can park in any order."""

    def __init__(self, floor: Callable[[str], Lattice]) -> None:
        """`floor` gives the lattice for a robot's size."""
        self._floor = floor
        self.places: dict[str, Parking] = {}
        self._exits = Reservations()

    def put(self, name: str, parking: Parking | None) -> None:
        self._exits[name] = [parking.exit] if parking else []
        self.places.pop(name, None)
        if parking:
            self.places[name] = parking

    def on(self, name: str, cell: Cell, place: complex | None = None) -> Parking:
        there = complex(self._floor(name).positions[cell])
        end = there if place is None or abs(place - there) < ROUNDING else place
        return Parking(cell, Capsule(there, end, self._floor(name).settings.clearance))

    def is_open(self, name: str, parking: Parking) -> bool:
        """Whether the map and the rules let a robot drive its exit."""
        return keeps_margin(self._floor(name), parking.exit.start, parking.exit.end)

    def rivals(self, name: str, capsule: Capsule) -> list[str]:
        return self._exits.overlapping(name, [capsule])

    def park(self, name: str, place: complex, usable: Usable) -> bool:
        """Park exactly, or else on a cell near."""
        return (
            self.park_exactly(name, place, usable)
            or self._take_first(name, self._beside(name, place), usable)
            or (self._has_room(name, place) and self._displace(name, place, usable, self._beside))
            or self.park_near(name, place, usable)
        )

    def park_exactly(self, name: str, place: complex, usable: Usable) -> bool:
        """If need be, by giving neighbours other exits."""
        if not self._covering(name, place) and self._take_first(
            name, self._exact(name, place), usable
        ):
            return True
        return self._has_room(name, place) and self._displace(name, place, usable, self._exact)

    def in_the_way(self, name: str, place: complex) -> list[str]:
        """Those that cover a place, or else its best exit."""
        exits = (
            parking.exit for parking in self._exact(name, place) if self.is_open(name, parking)
        )
        return self._covering(name, place) or next(
            filter(None, (self.rivals(name, e) for e in exits)), []
        )

    def park_near(self, name: str, place: complex, usable: Usable) -> bool:
        return self._take_first(name, self._near(name, place), usable)

    def _covering(self, name: str, place: complex) -> list[str]:
        return self.rivals(name, Capsule(place, place, self._floor(name).settings.clearance))

    def _has_room(self, name: str, place: complex) -> bool:
        """Whether only the others' exits cover it, and not their places."""
        room = self._floor(name).settings.clearance - ROUNDING
        others = (self.places[other].exit for other in self._covering(name, place))
        return all(abs(other.end - place) >= room + other.width for other in others)

    def _displace(self, name: str, place: complex, usable: Usable, offers: Offers) -> bool:
        """Take an offer that one or two others are in the way of, if they can take one too."""
        for parking in islice(offers(name, place), _TRIES):
            rivals = {rival: self.places[rival] for rival in self.rivals(name, parking.exit)}
            if len(rivals) > 2 or not (self.is_open(name, parking) and usable(name, parking)):
                continue
            before = {name: self.places.get(name), **rivals}
            for each in before:
                self.put(each, parking if each == name else None)
            if all(
                self._take_first(rival, islice(offers(rival, old.exit.end), _TRIES), usable)
                for rival, old in rivals.items()
            ):
                return True
            for each, old_parking in before.items():
                self.put(each, old_parking)
        return False

    def _exact(self, name: str, place: complex) -> Iterator[Parking]:
        return (self.on(name, way.cell, place) for way in serving(self._floor(name), place))

    def _near(self, name: str, place: complex) -> Iterator[Parking]:
        return (self.on(name, way.cell) for way in serving(self._floor(name), place))

    def _beside(self, name: str, place: complex) -> Iterator[Parking]:
        gap = self._floor(name).settings.lane_gap
        return takewhile(
            lambda parking: abs(parking.exit.end - place) < gap, self._near(name, place)
        )

    def _take_first(self, name: str, offered: Iterable[Parking], usable: Usable) -> bool:
        for parking in offered:
            if (
                not self.rivals(name, parking.exit)
                and self.is_open(name, parking)
                and usable(name, parking)
            ):
                self.put(name, parking)
                return True
        return False
