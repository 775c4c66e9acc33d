"""From a plan on the lattice to timed paths in metres.

Robots first drive onto the lattice. Then all step together, each step lasting as long as its
longest move needs. A robot drives off to its exact goal once nobody has to pass there any more.
Smoothing starts from those paths.
"""

import math
from collections.abc import Callable, Sequence
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xstar_ros.world.arrays import Flags, Floats, Ints
from xstar_ros.world.geometry import ROUNDING, as_points, close_pairs, length, point_to_segment
from xstar_ros.world.placement.placement import Move, Placement, has_trip
from xstar_ros.world.trajectory.smoothing import SHORTEST_MOVE, Track, smooth_tracks


class TimedPath(NamedTuple):
    times: Floats  # (n,) seconds from the start of the plan, rising from 0
    poses: Floats  # (n, 3) x, y and yaw in the map's frame
    offset: float  # metres from the last pose to the goal, or to where a parked robot stood


def timed_paths(
    placement: Placement,
    paths: Sequence[NDArray[np.integer]],
    max_speed: float,
    smooth: bool = True,
    cancelled: Callable[[], bool] = bool,
) -> dict[str, TimedPath]:
    """The path of each robot, given a collision-free plan for the placement's agents."""
    if not (math.isfinite(max_speed) and max_speed > 0):
        raise ValueError(f"max_speed must be a positive number, not {max_speed}")
    moving = _Schedule(placement, paths, max_speed).paths() if placement.names else {}
    timed = {name: moving.get(name) or _standing(placement, name) for name in placement.poses}
    if smooth:
        lanes = [
            Track(t.tolist(), as_points(poses[:, :2]).tolist()) for t, poses, _ in timed.values()
        ]
        tracks = smooth_tracks(placement.lattice, lanes, max_speed, cancelled)
        for (name, old), (times, points) in zip(timed.items(), tracks, strict=True):
            poses = np.column_stack([np.real(points), np.imag(points), np.zeros(len(times))])
            _head(poses, np.array([0, len(times)]), old.poses[:1, 2], old.poses[-1:, 2])
            timed[name] = TimedPath(np.array(times), poses, old.offset)
    return timed


def _head(poses: Floats, bounds: Ints, first_yaws: ArrayLike, last_yaws: ArrayLike) -> None:
    """Turn each pose the way the robot came, but for the ends of the paths between `bounds`."""
    strides = np.diff(poses[:, :2], axis=0, prepend=poses[:1, :2])
    poses[:, 2] = np.arctan2(strides[:, 1], strides[:, 0])
    poses[bounds[:-1], 2] = first_yaws
    turns = length(strides) > ROUNDING
    turns[bounds[:-1]] = True
    poses[:, 2] = poses[np.flatnonzero(turns)[np.cumsum(turns) - 1], 2]
    poses[bounds[1:] - 1, 2] = last_yaws


def _standing(placement: Placement, name: str) -> TimedPath:
    pose = placement.poses[name]
    yaw = placement.goal_poses.get(name, pose).yaw
    return TimedPath(np.zeros(1), np.array([[pose.x, pose.y, yaw]], dtype=np.float64), 0.0)


class _Schedule:
    """The plan's cells in one array, agent after agent, and when each is reached."""

    def __init__(
        self, placement: Placement, paths: Sequence[NDArray[np.integer]], speed: float
    ) -> None:
        self.placement, self.lattice, self.speed = placement, placement.lattice, speed
        self.keep = 2 * self.lattice.settings.clearance
        self.entries, self.exits = (
            np.array([move[:2] for move in moves], complex).view(np.float64).reshape(-1, 2, 2)
            for moves in (placement.entries, placement.exits)
        )
        self.counts = np.array([len(path) for path in paths])
        self.firsts = np.cumsum(self.counts) - self.counts
        self.agents = np.repeat(np.arange(len(paths)), self.counts)
        self.steps = np.arange(len(self.agents)) - self.firsts[self.agents]
        cells = np.concatenate(paths)
        self.points = self.lattice.points(cells)
        strides = length(np.diff(self.points, axis=0, prepend=self.points[:1]))
        moved = np.flatnonzero((strides > 0) & (self.steps > 0))
        ends = as_points(self.points[moved - 1]), as_points(self.points[moved])
        strides[moved] *= np.maximum(speed / self.lattice.rules.speed_limits(*ends), 1)
        longest = np.full(self.counts.max(), self.lattice.settings.lane_gap)
        np.maximum.at(longest, self.steps[moved], strides[moved])
        self.clock = (np.cumsum(longest) - longest[0]) / speed
        self.last_use = np.zeros(2 * self.lattice.grid.blocked.size, dtype=np.intp)
        edges = self.lattice.edge_ids(np.stack([cells[moved - 1], cells[moved]], axis=1))
        np.maximum.at(self.last_use, edges, self.steps[moved])

    def paths(self) -> dict[str, TimedPath]:
        """The paths of the robots that move."""
        moving = self._moving()
        ready = np.zeros(len(moving))
        set_off, entered = self._sequence(self.placement.entries, self.entries, ready, moving)
        clock = self.clock + entered.max()
        ready = clock[np.maximum(self.counts - 1, self._last_passed(self.exits))]
        leave, arrive = self._sequence(self.placement.exits, self.exits, ready, moving)
        # A robot that ends on its cell has nothing to wait for there.
        stays = arrive == leave
        leave[stays] = arrive[stays] = clock[self.counts - 1][stays]

        firsts = self.firsts + 5 * np.arange(len(moving))
        lasts = firsts + self.counts + 4
        times = np.empty(lasts[-1] + 1)
        poses = np.empty((len(times), 3))
        for slots, when, where in (
            (firsts, 0.0, self.entries[:, 0]),
            (firsts + 1, set_off, self.entries[:, 0]),
            (firsts + 2, entered, self.entries[:, 1]),
            (firsts[self.agents] + 3 + self.steps, clock[self.steps], self.points),
            (lasts - 1, leave, self.exits[:, 0]),
            (lasts, arrive, self.exits[:, 1]),
        ):
            times[slots], poses[slots, :2] = when, where
        kept = np.diff(times, prepend=0.0) > ROUNDING
        kept[firsts] = True
        bounds = np.append(np.cumsum(kept)[firsts] - 1, np.count_nonzero(kept))
        return self._split(times[kept], poses[kept], bounds, moving)

    def _split(
        self, times: Floats, poses: Floats, bounds: Ints, moving: Flags
    ) -> dict[str, TimedPath]:
        """Head each pose the way the robot came, and cut the arrays into paths."""
        placement = self.placement
        starts = [placement.poses[name] for name in placement.names]
        ends = list(map(placement.goal_poses.get, placement.names, starts))
        _head(poses, bounds, [start.yaw for start in starts], [end.yaw for end in ends])
        poses[bounds[1:] - 1, :2] = self.exits[:, 1]
        return {
            name: TimedPath(times[first:stop], poses[first:stop], abs(move.target - end.point))
            for name, first, stop, move, end, moves in zip(
                placement.names, bounds[:-1], bounds[1:], placement.exits, ends, moving, strict=True
            )
            if moves
        }

    def _last_passed(self, moves: Floats) -> Ints:
        """The last step in which a robot on the lattice comes near each move (n, 2, 2), or 0."""
        owners, edges = self.lattice.edges_near(moves[:, 0], moves[:, 1], self.keep)
        last = np.zeros(len(moves), dtype=np.intp)
        np.maximum.at(last, owners, self.last_use[self.lattice.edge_ids(edges)])
        return last

    def _moving(self) -> Flags:
        """Who moves: robots with somewhere to go, and parked ones that are in somebody's way."""
        poses, goals = self.placement.poses, self.placement.goal_poses
        moving: Flags = self.counts > 1
        moving |= [has_trip(poses[name], goals.get(name)) for name in self.placement.names]
        parked = np.flatnonzero(~moving)
        if not len(parked):
            return moving
        moving[parked] = self._last_passed(self.entries[parked][:, [0, 0]]) > 0
        a, b = np.concatenate([self.entries, self.exits[:, ::-1]]).transpose(1, 0, 2)
        moves, near = close_pairs(a, self.entries[parked, 0], self.keep + length(b - a).max())
        a, b, spot = a[moves], b[moves], self.entries[parked[near], 0]
        allowed = np.minimum(length(a - spot), self.keep) - ROUNDING
        disturbs = (point_to_segment(spot, a, b) < allowed) | (length(b - spot) < self.keep)
        movers, disturbed = moves[disturbs] % len(moving), parked[near[disturbs]]
        while (woken := moving[movers] & ~moving[disturbed]).any():
            moving[disturbed[woken]] = True
        return moving

    def _sequence(
        self, moves: list[Move], ends: Floats, ready: Floats, moving: Flags
    ) -> tuple[Floats, Floats]:
        """When each move begins and ends, at the earliest from `ready` on."""
        lengths = length(ends[:, 1] - ends[:, 0]) * moving
        limits = self.lattice.rules.speed_limits(as_points(ends[:, 0]), as_points(ends[:, 1]))
        durations = np.maximum(lengths / np.minimum(limits, self.speed), SHORTEST_MOVE) * (
            lengths > ROUNDING
        )
        begins = ready.copy()
        waiting = {agent: move.after for agent, move in enumerate(moves) if move.after}
        for agent in TopologicalSorter(waiting).static_order():
            for other in moves[agent].after:
                if moving[other]:
                    begins[agent] = max(begins[agent], begins[other] + durations[other])
        return begins, begins + durations
