"""A request of moving robots, as a problem for the search."""

from collections.abc import Collection, Mapping, Sequence

from xstar_ros import Solution
from xstar_ros.fleet.driving.berthing import Berthing
from xstar_ros.fleet.driving.clearance import Clearance
from xstar_ros.fleet.driving.docking import Docking
from xstar_ros.fleet.driving.itinerary import Berth, Itinerary
from xstar_ros.fleet.driving.order import one_by_one
from xstar_ros.fleet.jobs import SearchJob
from xstar_ros.planning.options import Options
from xstar_ros.world.pose import Pose


class Draft:
    """Starts and ends for all robots that can take part. The others are obstacles.

    A robot without a goal that could not come back to where it stands is an obstacle too,
    unless the draft may `displace` it.
    """

    def __init__(
        self,
        clearance: Clearance,
        names: Sequence[str],
        absent: Collection[int],
        goals: Mapping[int, Pose],
        earlier: Mapping[int, Berth],
        displace: bool = False,
    ) -> None:
        self.roads = roads = clearance.roads
        self.pinned: set[int] = set()
        boxed_in: dict[int, str] = {}
        redocked = False
        while True:
            fixed = {*absent, *boxed_in, *self.pinned}
            docking = Docking(roads, names, clearance.tracks, fixed, goals, earlier)
            boxed_in |= docking.boxed_in
            if docking.boxed_in:
                continue
            berthing = Berthing(roads, names, clearance.tracks, docking, goals, earlier)
            pinned = berthing.cornered | (set() if displace else berthing.displaced)
            self.pinned |= pinned
            if pinned:
                continue
            if redocked or not _enter_elsewhere(docking, berthing):
                break
            earlier, redocked = berthing.berths, True
        self._docking = docking
        self.closed, self.berths, self.refused = docking.closed, berthing.berths, berthing.refused
        cornered = dict.fromkeys(self.pinned, "it waits: other robots leave it no room")
        reasons = cornered | boxed_in | berthing.blocked | berthing.refused
        self.stranded = {robot: text for robot, text in reasons.items() if robot in goals}
        """Why a robot is not sent to its goal."""
        self.robots = sorted(docking.cells)

    @classmethod
    def least_disturbing(
        cls,
        clearance: Clearance,
        names: Sequence[str],
        absent: Collection[int],
        goals: Mapping[int, Pose],
        earlier: Mapping[int, Berth],
    ) -> "Draft":
        """Displaces robots without a goal only if that gets more robots to theirs."""
        draft = cls(clearance, names, absent, goals, earlier)
        if draft.pinned and draft.stranded:
            other = cls(clearance, names, absent, goals, earlier, displace=True)
            if len(other.stranded) < len(draft.stranded):
                draft = other
        clearance.roads.forget_approaches()
        return draft

    def job(self, options: Options) -> SearchJob:
        starts = [self._docking.cells[robot] for robot in self.robots]
        goals = [self.berths[robot].cell for robot in self.robots]
        return SearchJob(self.robots, self._docking.grid, starts, goals, options)

    def itinerary(self, solution: Solution) -> Itinerary:
        entries = self._docking.entries
        parked = [
            robot
            for robot, entry in entries.items()
            if self.berths[robot].off_lattice
            and entry.capsule == self.berths[robot].exit.capsule.reversed()
        ]
        moves = one_by_one(self.robots, solution.paths)
        return Itinerary(self.roads, self._docking.cells, moves, entries, parked, self.berths)


def _enter_elsewhere(docking: Docking, berthing: Berthing) -> bool:
    """Whether a robot that stands at its berth would drive round to another cell for nothing."""
    return any(
        entry.capsule.start == berth.end and entry.target != berth.cell
        for robot, entry in docking.entries.items()
        for berth in [berthing.berths[robot]]
    )
