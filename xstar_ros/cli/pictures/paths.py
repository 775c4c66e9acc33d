"""A plan's picture: each robot, the way ahead of it, and a ring where it ends."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from xstar_ros.cli.pictures.canvas import FAINT, map_axes, points_per_unit
from xstar_ros.cli.pictures.scene import Scene

_MOST_LABELS = 60
_SMALLEST_DISC = 4.0  # Points across. On a large map, discs to scale would vanish.


class PlanPicture:
    """A scene at one moment. `moving` holds the artists that `show` changes, lowest first."""

    def __init__(self, scene: Scene, width: int) -> None:
        self._scene = scene
        backdrop, colours, count = scene.backdrop, scene.colours, len(scene.tracks)
        self.figure, axes = map_axes(width, backdrop.view(), backdrop.unit, scene.title)
        backdrop.draw(axes)
        scale = points_per_unit(axes)
        disc = max(2 * scene.radius * scale, _SMALLEST_DISC)
        line = float(np.clip(disc / 9, 0.8, 3.0))
        # On a grid, ways that share a lane are drawn side by side.
        self._shifts = ((np.arange(count) * 3 % 7 - 3) / 6 * scene.spread)[:, None]
        self._ways = LineCollection([], colors=colours, linewidths=line, alpha=0.75)
        axes.add_collection(self._ways, autolim=False)
        xs, ys = np.reshape([track.points[-1] for track in scene.tracks], (-1, 2)).T
        radii = np.array([track.radius or scene.radius for track in scene.tracks])
        areas = np.maximum(2 * radii * scale, _SMALLEST_DISC) ** 2
        axes.scatter(xs, ys, s=areas, facecolors="none", edgecolors=colours, linewidths=line)
        self._discs = axes.scatter(xs, ys, s=areas, facecolors=colours, linewidths=0, zorder=3)
        named = scene.tracks if count <= _MOST_LABELS else []
        self._labels = [
            axes.annotate(track.label, (0, 0), (0, 0), textcoords="offset points", ha="center")
            for track in named
        ]
        size = min(disc / max([2, *(len(track.label) * 0.8 for track in named)]), 14)
        for label, colour in zip(self._labels, colours, strict=False):
            if size >= 6:
                label.set(color="white", size=size, va="center_baseline")
            else:
                halo = withStroke(linewidth=2, foreground="white")
                label.set(color=colour, size=8, position=(0, disc / 2 + 2), path_effects=[halo])
            label.set(weight="bold", zorder=4)
        across, up = self.figure.get_size_inches()
        self.note = self.figure.text(1 - 0.2 / across, 0.1 / up, "", ha="right", color=FAINT)
        self.moving: list[Artist] = [self._ways, self._discs, *self._labels, self.note]

    def show(self, time: float) -> None:
        tracks = self._scene.tracks
        positions = [track.at(time) for track in tracks]
        ways = zip(tracks, self._shifts, strict=True)
        self._ways.set_segments([track.after(time) + shift for track, shift in ways])
        self._discs.set_offsets(np.reshape(positions, (-1, 2)))
        for label, position in zip(self._labels, positions, strict=False):
            label.xy = position
        self.note.set_text(self._scene.clock_format.format(time))


def plan_figure(scene: Scene, width: int) -> Figure:
    """The whole plan, with the robots at their starts."""
    picture = PlanPicture(scene, width)
    picture.show(0.0)
    picture.note.set_text("● start   ○ end")
    return picture.figure
