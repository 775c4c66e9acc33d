"""The part of the plan in force that is not cleared yet, and whose turn it is."""

from collections import Counter, deque
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from xstar_ros.fleet.driving.claims import Claims, Point
from xstar_ros.fleet.driving.order import Move, driving_times
from xstar_ros.fleet.driving.roads import Edge, Roads
from xstar_ros.fleet.driving.track import Leg
from xstar_ros.planning.grid import Cell
from xstar_ros.world.pose import Pose


@dataclass(frozen=True)
class Berth:
    """Where a robot ends. The exits of all berths are clear of each other."""

    pose: Pose
    """Its goal, or where a robot without one belongs."""
    cell: Cell
    exit: Leg
    """From the cell to the pose. It has no length if the robot ends on the cell."""
    edges: Sequence[Edge]
    """Those along which another robot would overlap the exit."""
    is_goal: bool
    offset: float
    """How far from the pose the robot ends."""

    @property
    def point(self) -> Point:
        return complex(self.pose.x, self.pose.y)

    @property
    def end(self) -> Point:
        return self.exit.capsule.end

    @property
    def off_lattice(self) -> bool:
        return self.exit.capsule.start != self.exit.capsule.end

    def is_open(self, roads: Roads) -> bool:
        free = roads.lattice.grid.is_free(self.cell)
        return free and (not self.off_lattice or roads.allows(self.exit))


class Itinerary:
    """Each robot makes its entry move, then its lattice moves, then its exit move.

    Nothing can wait in a circle: an entry waits only for earlier entries, a lattice move for
    entries and earlier lattice moves, an exit for entries and lattice moves, and nothing for an
    exit. A robot `parked` at its berth keeps its entry in reserve, and needs it only in a plan
    that moves it or comes near it.
    """

    def __init__(
        self,
        roads: Roads,
        cells: Mapping[int, Cell],
        moves: Sequence[Move],
        entries: Mapping[int, Leg],
        parked: Collection[int],
        berths: Mapping[int, Berth],
    ) -> None:
        self.roads, self.berths = roads, berths
        self.cells = dict(cells)
        """Where each robot's next lattice move starts."""
        self.entries = dict(entries)
        """In an order in which they can be made."""
        self.moves: dict[int, deque[tuple[int, Move]]] = {robot: deque() for robot in cells}
        """Each with its place in the order of all moves."""
        self._queues: dict[Cell, deque[int]] = {}
        self._traffic: Counter[Edge] = Counter()
        for turn, move in enumerate(moves):
            self.moves[move.robot].append((turn, move))
            self._queues.setdefault(move.target, deque()).append(turn)
            self._traffic[move.source, move.target] += 1
        self._entering = Claims(roads.widths)
        self._ranks = {robot: rank for rank, robot in enumerate(entries)}
        for robot in entries.keys() - set(parked):
            self._entering[robot] = [entries[robot].capsule]
        self.parked = {r for r in parked if not self.moves[r] and self._berth_is_quiet(r)}
        for robot in set(parked) - self.parked:
            self._entering[robot] = [entries[robot].capsule]

    def next_leg(self, robot: int) -> Leg | None:
        if robot in self.parked or robot not in self.cells:
            return None
        if robot in self.entries:
            return self.entries[robot]
        if self.moves[robot]:
            _, (_, source, target) = self.moves[robot][0]
            return self.roads.lane(source, target)
        berth = self.berths[robot]
        return berth.exit if berth.off_lattice else None

    def is_due(self, robot: int, leg: Leg) -> bool:
        """Whether all moves that must come before the robot's next leg have been cleared."""
        if leg.target is None:
            return self._berth_is_quiet(robot)
        if leg.source is None:
            others = self._entering.overlapping(robot, leg.capsule)
            return all(self._ranks[robot] < self._ranks[other] for other in others)
        first = self._queues[leg.target][0] == self.moves[robot][0][0]
        return first and not self._entering.obstruct(robot, leg.capsule)

    def take(self, robot: int, leg: Leg) -> None:
        """The robot's next leg has been cleared."""
        if leg.target is None:
            self.entries[robot] = Leg(leg.capsule.reversed(), None, leg.source)
            self.parked.add(robot)
        elif leg.source is None:
            del self.entries[robot]
            self._entering[robot] = []
        else:
            self.moves[robot].popleft()
            self._queues[leg.target].popleft()
            self._traffic[leg.source, leg.target] -= 1
            self.cells[robot] = leg.target

    def remaining(self) -> list[Move]:
        return [move for _, move in sorted(each for own in self.moves.values() for each in own)]

    def move_to(self, roads: Roads) -> bool:
        """Take a new map with the same lanes. False if it blocks any of the moves."""
        self.roads = roads
        lanes = (roads.lane(source, target) for _, source, target in self.remaining())
        return (
            all(self.berths[robot].is_open(roads) for robot in self.cells)
            and all(map(roads.allows, self.entries.values()))
            and all(map(roads.allows, lanes))
        )

    def with_moves(self, moves: Sequence[Move]) -> "Itinerary":
        """The same request, met by other moves."""
        return Itinerary(self.roads, self.cells, moves, self.entries, self.parked, self.berths)

    def last_near_berths(self, moves: Sequence[Move], times: Sequence[int]) -> dict[int, int]:
        """For each robot that is not parked, when its last move and those near its exit end."""
        last = dict.fromkeys(self.cells.keys() - self.parked, 0)
        used: dict[Edge, int] = {}
        for (robot, source, target), time in zip(moves, times, strict=True):
            last[robot] = used[source, target] = used[target, source] = time
        return {
            robot: max([time, *(used.get(edge, 0) for edge in self.berths[robot].edges)])
            for robot, time in last.items()
        }

    def arrivals(self) -> list[int]:
        """An estimate of when the robots that still drive will arrive, in steps."""
        moves = self.remaining()
        return list(self.last_near_berths(moves, driving_times(moves)).values())

    def _berth_is_quiet(self, robot: int) -> bool:
        berth, traffic = self.berths[robot], self._traffic
        if any(traffic.get((a, b)) or traffic.get((b, a)) for a, b in berth.edges):
            return False
        return not self._entering.overlapping(robot, berth.exit.capsule)
