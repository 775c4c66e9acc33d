"""Where a new plan starts: at the ends of the cleared stretches, on distinct lattice cells."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from xstar_ros.fleet.driving.claims import Capsule, Claims, Point, xy
from xstar_ros.fleet.driving.itinerary import Berth
from xstar_ros.fleet.driving.roads import Roads
from xstar_ros.fleet.driving.track import Leg, Track
from xstar_ros.planning.grid import Cell
from xstar_ros.world.pose import Pose
from xstar_ros.world.single import Refused, place_start

TRIES = 8  # cells tried for one robot
_NEIGHBOURHOOD = 8  # lane widths round a robot in which others matter to the choice of its cell


def standing_near(
    roads: Roads, claims: Claims, names: Sequence[str], robot: int, point: Point
) -> dict[str, tuple[float, float]]:
    """Where the other robots near a point will be, by name."""
    area = Capsule(point, point, _NEIGHBOURHOOD * roads.widths.lane)
    return {
        names[other]: xy(min((c.end for c in claims[other]), key=lambda end: abs(end - point)))
        for other in claims.near(area, but=robot)
    }


class Docking:
    """Start cells for all robots but the `fixed` ones, whose claims are closed off.

    A robot whose stretch ends off the lattice gets an entry move. Made in their order, the
    entries intrude on no other robot. A robot that can have none is `boxed_in`.
    """

    def __init__(
        self,
        roads: Roads,
        names: Sequence[str],
        tracks: Sequence[Track],
        fixed: Collection[int],
        goals: Mapping[int, Pose],
        berths: Mapping[int, Berth],
    ) -> None:
        self._roads, self._names, self._goals = roads, names, goals
        self.obstacles = {robot: tracks[robot].claim() for robot in sorted(fixed)}
        self.closed = {
            edge for claim in self.obstacles.values() for c in claim for edge in roads.edges_near(c)
        }
        self.grid = roads.grid_without(self.closed)
        self.cells: dict[int, Cell] = {}
        self.entries: dict[int, Leg] = {}
        self.boxed_in: dict[int, str] = {}
        self._ends = Claims(roads.widths)
        loose = {}
        for robot, track in enumerate(tracks):
            if robot in fixed:
                self._ends[robot] = self.obstacles[robot]
                continue
            point, cell = track.end
            short_of = [track.short_of] if track.short_of and not track.legs else []
            self._ends[robot] = [Capsule(point, point, roads.widths.close), *short_of]
            if cell is not None and self.grid.is_free(cell) and self.grid.neighbours(cell):
                self.cells[robot] = cell
            else:
                loose[robot] = point
        self._taken = set(self.cells.values())
        # Those that stand at their berths go first, so that they keep their cells.
        home = {r for r, p in loose.items() if r in berths and berths[r].exit.capsule.end == p}
        waiting = sorted(loose, key=lambda robot: robot not in home)
        while waiting:
            before, self.boxed_in = len(waiting), {}
            for robot in waiting:
                self._dock(robot, loose[robot], berths[robot].cell if robot in home else None)
            waiting = list(self.boxed_in) if len(self.boxed_in) < before else []

    def _dock(self, robot: int, point: Point, preferred: Cell | None) -> None:
        try:
            for cell in self._candidates(robot, point, preferred):
                entry = self._roads.entry(point, cell)
                if self._ends.in_the_way(robot, entry.capsule) is None:
                    end = entry.capsule.end
                    self._ends[robot] = [entry.capsule._replace(start=end)]
                    self.cells[robot], self.entries[robot] = cell, entry
                    self._taken.add(cell)
                    return
            self.boxed_in[robot] = f"other robots keep {self._names[robot]} from the lattice"
        except Refused as refusal:
            self.boxed_in[robot] = str(refusal)

    def _candidates(self, robot: int, point: Point, preferred: Cell | None) -> Iterable[Cell]:
        if preferred and preferred not in self._taken and self.grid.neighbours(preferred):
            yield preferred
        standing = standing_near(self._roads, self._ends, self._names, robot, point)
        taken = set(self._taken)
        for _ in range(TRIES):
            cell = place_start(
                self._roads.lattice,
                self._names[robot],
                Pose(*xy(point)),
                taken=taken,
                standing=standing,
                goal=self._goals.get(robot),
                grid=self.grid if self.closed else None,
            )
            taken.add(cell)
            yield cell
