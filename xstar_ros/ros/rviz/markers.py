"""The picture on `~/markers`."""

import itertools
import textwrap
from collections.abc import Collection, Iterator
from functools import lru_cache

import numpy as np
from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker

from xstar_ros.colours import DISTINCT, robot_colours, zone_colour
from xstar_ros.fleet.output import Scene
from xstar_ros.fleet.reporting.status import Status
from xstar_ros.ros.rviz.layout import CAPTION_COLUMNS, CAPTION_LINES, CHARACTER_WIDTH, Layout
from xstar_ros.ros.rviz.shapes import (
    Layer,
    ahead,
    band,
    circle,
    corners,
    joined,
    legs,
    outline,
    points,
)
from xstar_ros.world.geometry import as_points
from xstar_ros.world.lattice.lattice import Lattice

LATTICE = Layer("lattice", 0.01)
ZONES = Layer("zones", 0.015)
ZONE_NAMES = Layer("zone_names", 0.15)
CLEARED = Layer("cleared", 0.02, alpha=0.35)
PATHS = Layer("paths", 0.03)
WINDOWS = Layer("windows", 0.04, alpha=0.8)
ERASED = Layer("erased", 0.045)
GOALS = Layer("goals", 0.05)
ROBOTS = Layer("robots", 0.06)
HEADINGS = Layer("headings", 0.08)
SELECTED = Layer("selected", 0.09)
PROBLEMS = Layer("problems", 0.10)
NAMES = Layer("names", 0.15)
STATUS = Layer("status", 0.15)
#: A text's background shares its namespace, so that the two are switched off together.
NAME_PLATES, STATUS_PLATE = Layer(NAMES.name, 0.055), Layer(STATUS.name, 0.055)
_PLATE_ID = -1

BLACK, GREY, WHITE = (0.1, 0.1, 0.1), (0.8, 0.8, 0.8), (1.0, 1.0, 1.0)
RED, AMBER = (0.85, 0.0, 0.0), (1.0, 0.65, 0.0)

#: Paths are drawn so many line widths aside, or those in one lane would hide each other.
_SIDES = (0, 1, -1, 2, -2)


class Painter:
    """Turns scenes into markers. A robot keeps its markers' id, and its colour, while it stays."""

    def __init__(self) -> None:
        self._ids: dict[str, int] = {}
        self._colours = robot_colours(DISTINCT)
        self._lattice: Lattice | None = None
        self._lanes: list[Point] = []
        self._layout = Layout()

    def paint(self, scene: Scene, frame: str, selected: str | None) -> list[Marker]:
        markers = [] if scene.lattice is None else [*self._floor(scene, scene.lattice)]
        markers += [*self._fleet(scene, selected), *self._caption(scene.status)]
        for marker in markers:
            marker.header.frame_id = frame
        return markers

    def _floor(self, scene: Scene, lattice: Lattice) -> Iterator[Marker]:
        positions, gap = lattice.positions, lattice.settings.lane_gap
        if lattice is not self._lattice:
            self._lattice, self._layout = lattice, Layout.of(lattice.occupancy)
            ends = joined(lattice.open_edges(), positions)
            self._lanes = points(positions[ends[..., 0], ends[..., 1]])
        if self._lanes:
            yield LATTICE.segments(0, self._lanes, gap / 25, GREY)
        for index, zone in enumerate(scene.zones):
            colour = zone_colour(zone.exclusive, zone.no_waiting)
            sides = legs(np.array([*zone.polygon, zone.polygon[0]]))
            middle, size = sum(zone.polygon) / len(zone.polygon), 0.6 * self._layout.text_height
            if arrow := zone.arrow():
                tail, tip = arrow
                barb = (tail - tip) / abs(tail - tip) * gap / 3
                sides += points(
                    [tail, tip, tip, tip + barb * (1 + 0.5j), tip, tip + barb * (1 - 0.5j)]
                )
                middle += _beside(tip - tail, zone.label(), size)
            yield ZONES.segments(index, sides, gap / 12, colour)
            yield ZONE_NAMES.text(index, middle, zone.label(), size, colour)
        for index, (at, _, size) in enumerate(scene.erased):
            crossed = [*circle(size), *points([-size])]
            yield ERASED.line(index, crossed, gap / 20, RED, at=(at.real, at.imag, 0.0))
        for index, window in enumerate(scene.windows):
            line = legs(outline(window, positions, gap / 2))
            yield WINDOWS.segments(index, line, gap / 10, AMBER)

    def _fleet(self, scene: Scene, selected: str | None) -> Iterator[Marker]:
        size, plates = max(1.3 * scene.robot_radius, 0.6 * self._layout.text_height), []
        paths = scene.paths
        for name, index in self._identify(scene.poses).items():
            radius = scene.radii.get(name, scene.robot_radius)
            spoke, halo, dial = _outlines(radius)
            colour, pose, goal = (
                self._colours[index % DISTINCT],
                scene.poses[name],
                scene.goals[name],
            )
            here = complex(np.nan) if pose is None else complex(*pose[:2])
            path, stretch = (
                ahead(corners(as_points(poses)), here, 2 * radius)
                for poses in (paths[name], scene.cleared[name])
            )
            if len(path) > 1:
                aside = _SIDES[index % len(_SIDES)] * radius / 4 * (1 + 1j)
                yield PATHS.segments(index, legs(path + aside), radius / 4, colour)
            if len(stretch) > 1:
                yield CLEARED.line(index, band(stretch), 1.5 * radius, colour)
            if goal is not None and np.isfinite(goal).all():
                yield GOALS.line(index, dial, radius / 4, colour, at=goal)
            if pose is None or not np.isfinite(pose).all():
                continue
            yield ROBOTS.disc(index, pose, radius, colour)
            yield HEADINGS.line(index, spoke, radius / 4, WHITE, at=pose)
            label = here + 1j * (1.4 * radius + size / 2)
            yield NAMES.text(index, label, name, size, colour)
            plates += _plate(label, len(name), size)
            if name in scene.status.problems:
                yield PROBLEMS.line(index, halo, radius / 5, RED, at=pose)
            if name == selected:
                yield SELECTED.line(index, halo, radius / 2.5, BLACK, at=pose)
        if plates:
            yield NAME_PLATES.segments(_PLATE_ID, plates, size, WHITE)

    def _identify(self, names: Collection[str]) -> dict[str, int]:
        kept = {name: index for name, index in self._ids.items() if name in names}
        free = itertools.filterfalse(set(kept.values()).__contains__, itertools.count())
        self._ids = {name: kept[name] if name in kept else next(free) for name in names}
        return self._ids

    def _caption(self, status: Status) -> Iterator[Marker]:
        """The cost, the bound and the status sentence: white on red if something is wrong."""
        wrong = status.warning or status.state == "failed"
        headline: str = status.state
        if wrong:
            headline = "FAILED" if status.state == "failed" else "WARNING"
        elif status.cost is not None:
            headline += (
                f": cost {status.cost}, lower bound {status.lower_bound}, bound {status.bound:.3f}"
            )
        sentence = textwrap.wrap(status.message, CAPTION_COLUMNS, max_lines=CAPTION_LINES - 1)
        lines = [headline, *sentence]
        at, size = self._layout.caption(len(lines)), self._layout.text_height
        yield STATUS.text(0, at, "\n".join(lines), size, WHITE if wrong else BLACK)
        plate = _plate(at, max(map(len, lines)), size)
        depth = (len(lines) + 0.4) * size
        yield STATUS_PLATE.segments(_PLATE_ID, plate, depth, RED if wrong else WHITE)


@lru_cache
def _outlines(radius: float) -> tuple[list[Point], list[Point], list[Point]]:
    """A robot's heading, a ring round it, and its goal."""
    spoke = points([0, radius])
    return spoke, circle(1.3 * radius), [spoke[0], *circle(radius)]


def _beside(way: complex, text: str, size: float) -> complex:
    """How far to move a text from a line that runs this way, so that it is not struck through."""
    left, lines = 1j * way / abs(way), text.split("\n")
    width, height = CHARACTER_WIDTH * max(map(len, lines)), len(lines)
    return left * size * (abs(left.real) * width + abs(left.imag) * height + 0.6) / 2


def _plate(centre: complex, characters: int, size: float) -> list[Point]:
    """The ends of a band behind a text, which keeps it readable over walls and unknown space."""
    half = (characters + 1) * CHARACTER_WIDTH * size / 2
    return points([centre - half, centre + half])
