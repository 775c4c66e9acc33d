"""A plan as discs that move over a backdrop, whether it is in cells or in metres."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from xstar_ros.cli.pictures.backdrop import Backdrop, grid_backdrop, map_backdrop
from xstar_ros.cli.summary import headline
from xstar_ros.colours import Colour, robot_colours
from xstar_ros.formats.saved_plan import SavedPlan

_AGENT_RADIUS = 0.35  # Cells: just small enough for one agent to follow another round a corner.


@dataclass(frozen=True)
class Track:
    label: str
    times: NDArray[np.float64]
    points: NDArray[np.float64]  # (n, 2) x and y.
    radius: float | None = None  # Where it differs from the scene's.

    def at(self, time: float) -> tuple[float, float]:
        x, y = (float(np.interp(time, self.times, axis)) for axis in self.points.T)
        return x, y

    def after(self, time: float) -> NDArray[np.float64]:
        """The way that is still ahead."""
        return np.vstack([self.at(time), self.points[self.times > time]])


@dataclass(frozen=True)
class Scene:
    title: str
    backdrop: Backdrop
    tracks: list[Track]
    radius: float
    step_time: float  # About how long a move to the next cell takes, in the tracks' time.
    clock_format: str
    spread: float = 0.0  # How far apart to draw ways that coincide.

    @property
    def duration(self) -> float:
        return max((float(track.times[-1]) for track in self.tracks), default=0.0)

    @property
    def colours(self) -> list[Colour]:
        return robot_colours(len(self.tracks))


def scene_of(plan: SavedPlan) -> Scene:
    if metric := plan.metric:
        tracks = [
            Track(
                _label(robot.name),
                robot.waypoints[:, 0],
                robot.waypoints[:, 1:3],
                robot.profile.radius,
            )
            for robot in metric.robots
        ]
        backdrop, settings = (
            map_backdrop(metric.occupancy, metric.settings, metric.zones),
            metric.settings,
        )
        step_time = settings.lane_gap / metric.max_speed
        return Scene(headline(plan), backdrop, tracks, settings.robot_radius, step_time, "{:.0f} s")
    tracks = [
        Track(_label(a.name), np.arange(len(a.path), dtype=float), a.path[:, ::-1].astype(float))
        for a in plan.agents
    ]
    return Scene(
        headline(plan),
        grid_backdrop(plan.grid),
        tracks,
        _AGENT_RADIUS,
        1,
        "step {:.0f}",
        _AGENT_RADIUS,
    )


def _label(name: str) -> str:
    """A name as Matplotlib should print it. Of `robot12`, the number is enough."""
    return re.sub(r"^(agent|robot)_?(?=\d+$)", "", name)[:24].replace("$", r"\$")
