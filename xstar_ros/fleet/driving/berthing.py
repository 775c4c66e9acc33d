"""Where a new plan ends: a berth for each robot, at its goal or where it already belongs."""

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import replace

from xstar_ros.fleet.driving.claims import Claims, Point, xy
from xstar_ros.fleet.driving.docking import TRIES, Docking, standing_near
from xstar_ros.fleet.driving.itinerary import Berth
from xstar_ros.fleet.driving.roads import Roads
from xstar_ros.fleet.driving.track import Track
from xstar_ros.planning.grid import Cell
from xstar_ros.world.pose import Pose
from xstar_ros.world.single import Refused, place_goal


class Berthing:
    """Earlier berths are kept where they still hold, so a new goal never displaces an old one."""

    def __init__(
        self,
        roads: Roads,
        names: Sequence[str],
        tracks: Sequence[Track],
        docking: Docking,
        goals: Mapping[int, Pose],
        earlier: Mapping[int, Berth],
    ) -> None:
        self._roads, self._names, self._tracks, self._docking = roads, names, tracks, docking
        self._regions = docking.grid.components() if docking.closed else roads.lattice.regions
        self.berths: dict[int, Berth] = {}
        self.refused: dict[int, str] = {}
        """Goals that cannot be used."""
        self.blocked: dict[int, str] = {}
        """Goals that only the fixed robots keep their owners from."""
        self.displaced: set[int] = set()
        """Robots without a goal that would have to move for good."""
        self._taken: set[Cell] = set()
        self._exits, self._obstacles = Claims(roads.widths), Claims(roads.widths)
        for robot, claim in docking.obstacles.items():
            self._obstacles[robot] = claim
        for robot, berth in earlier.items():
            if goals.get(robot) == (berth.pose if berth.is_goal else None):
                self._keep(robot, berth)
        unplaced = sorted(docking.cells.keys() - self.berths.keys())
        self.displaced = {r for r in unplaced if r not in goals and not self._stay(r)}
        for robot, goal in goals.items():
            if robot in docking.cells and robot not in self.berths:
                self._seek(robot, goal)
        homeless = [r for r in unplaced if r not in self.berths and not self._stay(r)]
        self.cornered = {robot for robot in homeless if not self._step_aside(robot)}
        """Robots for which there is no berth at all."""

    def _keep(self, robot: int, berth: Berth) -> None:
        start = self._docking.cells.get(robot)
        if start is None:
            if berth.is_goal:  # reserved for its return
                self._add(robot, berth)
        elif self._regions[start] == self._regions[berth.cell]:
            self._try(robot, berth)

    def _stay(self, robot: int) -> bool:
        """Berth a robot where its stretch ends."""
        track, cell = self._tracks[robot], self._docking.cells[robot]
        point = track.end[0]
        berth = self._berth(Pose(*xy(point), track.sighting.yaw), cell, point, is_goal=False)
        return (not berth.off_lattice or self._roads.allows(berth.exit)) and self._try(robot, berth)

    def _step_aside(self, robot: int) -> bool:
        """Berth a robot at the nearest cell that nobody needs."""
        queue = deque([self._docking.cells[robot]])
        seen = set(queue)
        while queue:
            cell = queue.popleft()
            point = self._roads.point(cell)
            pose = Pose(*xy(point), self._tracks[robot].sighting.yaw)
            if self._try(robot, self._berth(pose, cell, point, is_goal=False)):
                return True
            queue += (more := [n for n in self._docking.grid.neighbours(cell) if n not in seen])
            seen.update(more)
        return False

    def _seek(self, robot: int, goal: Pose) -> None:
        roads, docking, name = self._roads, self._docking, self._names[robot]
        point, start = complex(goal.x, goal.y), docking.cells[robot]
        settled = standing_near(roads, self._exits, self._names, robot, point)
        standing = settled | standing_near(roads, self._obstacles, self._names, robot, point)
        grid = docking.grid if docking.closed else None
        taken = set(self._taken)
        try:
            nearby = []
            for _ in range(TRIES):
                found = place_goal(
                    roads.lattice, name, goal, start, taken=taken, standing=standing, grid=grid
                )
                if found.exact and self._try(robot, self._berth(goal, found.cell, point)):
                    return
                nearby.append(self._berth(goal, found.cell, roads.point(found.cell)))
                if not found.exact and any(self._try(robot, berth) for berth in nearby):
                    return
                taken.add(found.cell)
            reason = f"other robots leave no room at the goal of {name}"
        except Refused as refusal:
            reason = str(refusal)
        if any(self._try(robot, berth) for berth in nearby):
            return
        if docking.obstacles and self._usable_without_obstacles(robot, goal, settled):
            self.blocked[robot] = "it waits: a robot that cannot move is in the way to its goal"
        else:
            self.refused[robot] = reason

    def _usable_without_obstacles(
        self, robot: int, goal: Pose, standing: Mapping[str, tuple[float, float]]
    ) -> bool:
        name, start = self._names[robot], self._docking.cells[robot]
        try:
            place_goal(self._roads.lattice, name, goal, start, taken=self._taken, standing=standing)
        except Refused:
            return False
        return True

    def _berth(self, pose: Pose, cell: Cell, point: Point, is_goal: bool = True) -> Berth:
        offset = round(abs(point - complex(pose.x, pose.y)), 6)
        if abs(point - self._roads.point(cell)) <= 1e-6:
            point = self._roads.point(cell)
        return Berth(pose, cell, self._roads.exit(cell, point), (), is_goal, offset)

    def _try(self, robot: int, berth: Berth) -> bool:
        """Take a berth if it is clear of the other berths and of the fixed robots."""
        berth = self._as_it_stands(robot, berth)
        capsule = berth.exit.capsule
        if (
            berth.cell in self._taken
            or self._exits.overlapping(robot, capsule) is not None
            or self._obstacles.overlapping(robot, capsule) is not None
        ):
            return False
        if berth.off_lattice and not berth.edges:
            berth = replace(berth, edges=self._roads.edges_near(capsule))
        self._add(robot, berth)
        return True

    def _as_it_stands(self, robot: int, berth: Berth) -> Berth:
        """The berth, moved to the robot if that is as good as there already."""
        entry, end = self._docking.entries.get(robot), berth.exit.capsule.end
        if entry is None or entry.target != berth.cell or not berth.off_lattice:
            return berth
        if not 0 < abs(entry.capsule.start - end) <= self._roads.widths.snap:
            return berth
        return replace(berth, exit=self._roads.exit(berth.cell, entry.capsule.start), edges=())

    def _add(self, robot: int, berth: Berth) -> None:
        self.berths[robot] = berth
        self._taken.add(berth.cell)
        self._exits[robot] = [berth.exit.capsule]
