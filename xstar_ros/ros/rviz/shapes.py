"""Markers for simple shapes on the floor, and the lines that they follow."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from geometry_msgs.msg import Point
from numpy.typing import ArrayLike, NDArray
from visualization_msgs.msg import Marker

from xstar_ros.colours import Colour
from xstar_ros.planning.search import WindowView
from xstar_ros.ros.geometry import pose_message
from xstar_ros.world.arrays import Points
from xstar_ros.world.kernels._native import points_to_segments

#: Metres by which a later pass of a path must be nearer to a robot than an earlier one, to count.
_NEARER = 0.05
#: Radians. Up to this bend, RViz narrows a strip by less than a tenth.
_GENTLE = 0.4


@dataclass(frozen=True)
class Layer:
    """A marker namespace, drawn at a height of its own so that layers do not flicker.

    Stamps are zero: RViz then shows a marker whatever the clocks say.
    """

    name: str
    height: float
    alpha: float = 1.0

    def line(
        self,
        index: int,
        points: list[Point],
        width: float,
        colour: Colour,
        at: Sequence[float] = (0, 0),
    ) -> Marker:
        """A line through points that are relative to the pose `at`."""
        marker = self._marker(index, Marker.LINE_STRIP, at, colour)
        marker.scale.x, marker.points = width, points
        return marker

    def segments(self, index: int, ends: list[Point], width: float, colour: Colour) -> Marker:
        """A line between each two points."""
        marker = self.line(index, ends, width, colour)
        marker.type = Marker.LINE_LIST
        return marker

    def disc(self, index: int, at: Sequence[float], radius: float, colour: Colour) -> Marker:
        marker = self._marker(index, Marker.CYLINDER, at, colour)
        marker.scale.x = marker.scale.y = 2 * radius
        marker.scale.z = 0.01
        return marker

    def text(self, index: int, at: complex, text: str, size: float, colour: Colour) -> Marker:
        marker = self._marker(index, Marker.TEXT_VIEW_FACING, (at.real, at.imag), colour)
        # RViz's font lacks most characters beyond ASCII, and RViz 2 takes x as a space's width.
        marker.text = text.replace("×", "x").encode("ascii", "replace").decode()
        marker.scale.x, marker.scale.z = 0.5 * size, size
        return marker

    def _marker(self, index: int, kind: int, at: Sequence[float], colour: Colour) -> Marker:
        marker = Marker(ns=self.name, id=index, type=kind, pose=pose_message(*at))
        marker.pose.position.z = self.height
        marker.color.r, marker.color.g, marker.color.b = colour
        marker.color.a = self.alpha
        return marker


def points(line: ArrayLike) -> list[Point]:
    """Messages for complex points."""
    return [Point(x=z.real, y=z.imag) for z in np.asarray(line, complex).ravel().tolist()]


def legs(line: Points) -> list[Point]:
    """Both ends of each leg of a line. As one strip, RViz would pinch it at every corner."""
    return points(np.repeat(line, 2)[1:-1])


def band(line: Points) -> list[Point]:
    """A line for one wide strip. In separate legs, a curve would be a fan of stripes.

    RViz pinches both legs of a sharp corner, unless each has a point just beside it.
    """
    steps = np.diff(line)
    sharp = np.flatnonzero(np.abs(np.angle(steps[1:] * steps[:-1].conj())) > _GENTLE) + 1
    beside = np.r_[line[sharp] - steps[sharp - 1] / 100, line[sharp] + steps[sharp] / 100]
    places = np.r_[np.arange(len(line)), sharp - 0.1, sharp + 0.1]
    return points(np.r_[line, beside][np.argsort(places)])


def circle(radius: float) -> list[Point]:
    """A closed ring that starts on the x axis."""
    return points(radius * np.exp(1j * np.linspace(0, 2 * np.pi, 21)))


def corners(line: Points) -> Points:
    """A line without its waits, and without the points on straight runs."""
    line = line[np.abs(np.diff(line, prepend=np.inf)) > 1e-9]
    if len(line) < 3:
        return line
    return line[np.r_[True, _bends(np.diff(line)), True]]


def ahead(line: Points, robot: complex, within: float) -> Points:
    """What is left of a line for a robot on it; all of it, if the robot is farther off."""
    if len(line) < 2:
        return line
    away = points_to_segments(np.asarray(robot), line[:-1], line[1:])
    if not away.min() <= within:
        return line
    leg = int(np.argmax(away <= away.min() + _NEARER))
    while leg + 1 < len(away) and away[leg + 1] < away[leg]:
        leg += 1
    return np.asarray(np.r_[robot, line[leg + 1 :]])


def joined(edges: NDArray[np.integer], positions: Points) -> NDArray[np.int64]:
    """Join (n, 2, 2) pairs of adjacent cells into the longest straight runs, as pairs of ends."""
    if not len(edges):
        return np.empty((0, 2, 2), np.int64)
    low, high = edges.min(axis=1).astype(np.int64), edges.max(axis=1).astype(np.int64)
    in_row = low[:, 0] == high[:, 0]
    lane, along = np.where(in_row, low.T, low.T[::-1])
    order = np.lexsort((along, lane, in_row))
    low, high, in_row = low[order], high[order], in_row[order]
    breaks = (low[1:] != high[:-1]).any(axis=1) | (in_row[1:] != in_row[:-1])
    breaks |= _bends(positions[tuple(high.T)] - positions[tuple(low.T)])
    return np.stack([low[np.r_[True, breaks]], high[np.r_[breaks, True]]], axis=1)


def outline(window: WindowView, positions: Points, margin: float) -> Points:
    """A closed line that runs `margin` outside a window's outermost lattice points."""
    along = (positions[0, -1] - positions[0, 0]) or -1j * (positions[-1, 0] - positions[0, 0]) or 1
    right: complex = margin * along / abs(along)
    cells = positions[window.top : window.bottom + 1, window.left : window.right + 1]
    line: list[complex] = []
    for side in (cells[0], cells[:, -1], cells[-1, ::-1], cells[::-1, 0]):
        line += [side[0] - right - 1j * right, *(side - 1j * right)]
        right *= 1j
    return corners(np.array([*line, line[0]]))


def _bends(steps: Points) -> NDArray[np.bool_]:
    return np.asarray(np.abs(np.diff(steps / np.abs(steps))) > 1e-6)
