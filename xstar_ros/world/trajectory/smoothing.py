"""Smooths timed paths that are free of collisions, and keeps them so.

Robots take turns. Each replaces pieces of its path by straighter ones, where an exact check against
the paths of all the others, as they are by then, finds no meeting. A piece begins and ends at
points of the old path, in time to go on by the old path, so what cannot be improved stays valid.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from xstar_ros.world.geometry import ROUNDING
from xstar_ros.world.kernels._native import Tracks
from xstar_ros.world.lattice.lattice import Lattice
from xstar_ros.world.trajectory.rerouting import Rerouter
from xstar_ros.world.trajectory.shortcuts import shortcut
from xstar_ros.world.trajectory.taut import round_corner

SHORTEST_MOVE = 0.01  # seconds, so that stamps stay apart and rounding them adds no speed
_ROOMY = 1.25  # times the least distance between robots, which is kept where possible
_DELAYS = 0, 1, 2, 4, 8  # lane gaps' worth of time by which a robot may set off later
_WINDING = 1.05  # times the straight distance, from which another route may be worth a search
_RESTART = 6  # points in the first piece that is tried after a step of the old path


class Track(NamedTuple):
    """Uniform motion from point to point. The times rise."""

    times: list[float]
    points: list[complex]


def smooth_tracks(
    lattice: Lattice, tracks: Sequence[Track], speed: float, cancelled: Callable[[], bool]
) -> list[Track]:
    """Tracks with the same ends, none of which arrives later. Cancelled, it smooths fewer."""
    smoother = _Smoother(lattice, tracks, speed)
    left = [robot for robot, track in enumerate(tracks) if len(track.times) > 1]
    # Each robot that leaves the lanes may make room for another, hence the repeats.
    for distance in (_ROOMY * smoother.apart, smoother.apart):
        left = [r for r in left if not (cancelled() or smoother.replace_whole(r, distance))]
    for robot in left:
        if not cancelled():
            smoother.replace_pieces(robot)
    for robot in left:
        if not (cancelled() or smoother.replace_whole(robot, smoother.apart)):
            smoother.round_corners(robot)
    return smoother.tracks


class _Smoother:
    def __init__(self, lattice: Lattice, tracks: Sequence[Track], speed: float) -> None:
        self.tracks = list(tracks)
        self.apart = 2 * lattice.settings.clearance
        self._lattice, self._speed = lattice, speed
        self._index = Tracks(self.tracks)
        self._lines: dict[int, list[Track]] = {}

    def replace_whole(self, robot: int, distance: float) -> bool:
        """Let a robot drive its best line at full speed, if need be after a short wait."""
        if robot not in self._lines:
            self._lines[robot] = self._whole_lines(self.tracks[robot].points)
        step = self._lattice.settings.lane_gap / self._speed
        tracks = [
            _retimed(line, 0.0, k * step, 1.0) for line in self._lines[robot] for k in _DELAYS
        ]
        for track in sorted(tracks, key=lambda track: track.times[-1]):
            if track.times[-1] > self.tracks[robot].times[-1] + ROUNDING:
                break
            if self._obeys(track) and not self._index.first_meeting(
                robot, track, math.inf, distance, ROUNDING
            ):
                self._keep(robot, track)
                return True
        return False

    def replace_pieces(self, robot: int) -> None:
        """From the start on, take the longest piece that can be replaced, or else one old step."""
        old = self.tracks[robot]
        new = Track(old.times[:1], old.points[:1])
        first, last = 0, len(old.times) - 1
        end = last
        while first < last:
            piece, end = self._longest_piece(robot, first, end, new.times[-1])
            if piece is None and abs(old.points[end] - old.points[first]) > ROUNDING:
                step = Track(old.times[first : end + 1], old.points[first : end + 1])
                piece = _retimed(step, new.times[-1], 0.0, 1.0)
            if piece:
                new.times.extend(piece.times[1:])
                new.points.extend(piece.points[1:])
            first, end = end, last if end > first + 1 else min(last, end + _RESTART)
        self._keep(robot, new)

    def round_corners(self, robot: int) -> None:
        """Round what corners the robot drives through between pieces and on the lanes."""
        times, points = self.tracks[robot]
        new = Track(times[:1], points[:1])
        for i in range(1, len(times) - 1):
            before, corner, after = points[i - 1 : i + 2]
            arc = round_corner(self._lattice, before, corner, after)
            piece = Track([times[i]], [corner])
            if len(arc) > 2:  # Two would only cut an arc's own corner.
                early = (times[i] - times[i - 1]) * abs(arc[0] - corner) / abs(before - corner)
                late = (times[i + 1] - times[i]) * abs(arc[-1] - corner) / abs(after - corner)
                pace = (early + late) / (len(arc) - 1)
                bend = Track([times[i] - early + pace * k for k in range(len(arc))], arc)
                met = self._index.first_meeting(robot, bend, bend.times[-1], self.apart, ROUNDING)
                piece = piece if met or pace < SHORTEST_MOVE or not self._obeys(bend) else bend
            joined = int(piece.times[0] - new.times[-1] < ROUNDING)
            new.times.extend(piece.times[joined:])
            new.points.extend(piece.points[joined:])
        self._keep(robot, Track(new.times + times[-1:], new.points + points[-1:]))

    def _longest_piece(
        self, robot: int, first: int, end: int, ready: float
    ) -> tuple[Track | None, int]:
        """A piece from point `first`, where the robot stands from `ready` on, and where it ends."""
        times, points = self.tracks[robot]
        while end > first + 1:
            line = self._line(points[first : end + 1])
            until = math.inf if end + 1 == len(times) else times[end]
            free_until = ready
            for piece in filter(self._obeys, _timings(line, ready, times[first], times[end])):
                met = self._index.first_meeting(robot, piece, until, self.apart, ROUNDING)
                if not met:
                    return piece, end
                free_until = max(free_until, met[0])
            end = min(bisect_left(times, free_until) + 1, first + (end - first) * 3 // 4)
        return None, first + 1

    def _whole_lines(self, points: list[complex]) -> list[Track]:
        """The line along a route, and any shorter one that passes obstacles on other sides."""
        line = self._line(points)
        length = line.times[-1] * self._speed
        if length > _WINDING * abs(points[-1] - points[0]):
            route = self._rerouter.route(points[0], points[-1], length)
            if route and (other := self._line(route)).times[-1] < line.times[-1]:
                return [other, line]
        return [line]

    @cached_property
    def _rerouter(self) -> Rerouter:
        return Rerouter(self._lattice)

    def _line(self, points: list[complex]) -> Track:
        """The smooth line between the ends of a route, at full speed from time 0."""
        line = shortcut(self._lattice, points)
        moves = (max(abs(b - a) / self._speed, SHORTEST_MOVE) for a, b in pairwise(line))
        return Track(list(accumulate(moves, initial=0.0)), line)

    def _obeys(self, track: Track) -> bool:
        """Whether it keeps the one-way rules and the speed limits."""
        rules = self._lattice.rules
        if not rules.zones:
            return True
        points = np.array(track.points)
        a, b, seconds = points[:-1], points[1:], np.diff(track.times)
        fast = abs(b - a) > rules.speed_limits(a, b) * (seconds + 1e-12) + ROUNDING
        return not (fast | rules.forbidden(a, b)).any()

    def _keep(self, robot: int, track: Track) -> None:
        self.tracks[robot] = self._index[robot] = track


def _timings(line: Track, ready: float, leave: float, arrive: float) -> Iterator[Track]:
    """Ways to drive a line by the time `arrive`, quickest first. The old path left at `leave`."""
    duration = line.times[-1]
    if ready + duration <= arrive:
        yield _retimed(line, ready, ready, 1.0)
    if duration and leave + duration <= arrive:
        if leave > ready:
            yield _retimed(line, ready, leave, 1.0)
        yield _retimed(line, ready, leave, (arrive - leave) / duration)
        yield _retimed(line, ready, arrive - duration, 1.0)


def _retimed(line: Track, ready: float, delay: float, stretch: float) -> Track:
    """The line with its times stretched and delayed, after a wait at its start from `ready` on."""
    times = [delay + stretch * time for time in line.times]
    if times[0] > ready + ROUNDING:
        return Track([ready, *times], line.points[:1] + line.points)
    return Track([ready, *times[1:]], line.points)
