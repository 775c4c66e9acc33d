"""The kernels' interface. A point is x + iy, in metres in the map's frame.

Arrays of points broadcast against each other and against single points.
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Points: TypeAlias = NDArray[np.complex128] | complex
_Floats: TypeAlias = NDArray[np.float64]
_Capsules: TypeAlias = Sequence[tuple[complex, complex, float]]

def nearest_on_segment(point: complex, a: complex, b: complex, /) -> complex: ...
def point_to_segment(point: complex, a: complex, b: complex, /) -> float: ...
def points_to_segments(points: _Points, a: _Points, b: _Points, /) -> _Floats: ...
def segments_to_segments(a: _Points, b: _Points, c: _Points, d: _Points, /) -> _Floats: ...
def earliest_starts(
    moves: Sequence[tuple[str, tuple[complex, complex, float], float]], /
) -> list[float]:
    """When each move, of so many seconds, can start if it waits for earlier ones that it meets."""

class Obstacles:
    """The true pixels of a mask, as squares. All outside the mask is an obstacle too."""

    def __init__(
        self, mask: NDArray[np.bool_], resolution: float, origin: complex, yaw: float, /
    ) -> None: ...
    def distance(self, a: complex, b: complex, limit: float, /) -> float:
        """How near the move from `a` to `b` comes to an obstacle, or `limit` if that is less."""
    def distances(self, a: _Points, b: _Points, limit: float, /) -> _Floats: ...
    def nearest(self, point: complex, limit: float, /) -> complex | None:
        """The nearest point of any obstacle, if one is within `limit`."""

def pull_taut(
    walls: Obstacles,
    start: complex,
    points: Sequence[complex] | NDArray[np.complex128],
    pinned: Sequence[bool] | NDArray[np.bool_],
    count: int,
    limits: tuple[float, float, float, float],
    /,
) -> NDArray[np.complex128]:
    """See `trajectory.taut`. The limits are contact, clearance, comfort and leash, in metres."""

_Track: TypeAlias = tuple[Sequence[float], Sequence[complex]]

class Tracks:
    """Each robot's rising times and its points. It stands before the first and after the last."""

    def __init__(self, tracks: Sequence[_Track], /) -> None: ...
    def __setitem__(self, robot: int, track: _Track, /) -> None: ...
    def first_meeting(
        self, robot: int, track: _Track, until: float, distance: float, slack: float, /
    ) -> tuple[float, float, int] | None:
        """Between which times `robot`, on this track, first comes within `distance` of whom.

        Robots that are already that near meet only if they come nearer, by more than `slack`.
        """

class Reservations:
    """Capsules by owner. A capsule is (start, end, width): all points so near that segment."""

    def copy(self) -> Reservations: ...
    def __setitem__(self, owner: str, capsules: _Capsules, /) -> None:
        """Replace what the owner holds. With no capsules, the owner is forgotten."""
    def overlapping(self, owner: str, capsules: _Capsules, /) -> list[str]:
        """The other owners whose capsules overlap any of these, in order."""
    def obstructing(self, owner: str, moves: _Capsules, /) -> list[str]:
        """The same, but a move that starts inside a capsule counts only if it goes deeper in."""

# The lattice. These work in its own frame, but where they say otherwise.

def outline(mask: NDArray[np.bool_], per_side: int, /) -> NDArray[np.complex64]:
    """Points round the false pixels, `per_side` to a pixel's side. The unit is a pixel."""

class Walls:
    """Obstacles in a frame, with their outline: points `step` apart between `low` and `high`."""

    def __init__(
        self,
        obstacles: Obstacles,
        origin: complex,
        axis: complex,
        outline: NDArray[np.complex64],
        step: float,
        low: complex,
        high: complex,
        tile: float,
        /,
    ) -> None: ...
    def spans(self, bottoms: _Floats, tops: _Floats, radius: float, along_y: bool, /) -> _Floats:
        """Rows of (band, low, high): where a disc can cross each band from bottom to top."""

class Mesh:
    """Points and edges, which open only where they keep the promise. All start closed.

    A cell is row * columns + column, and its home is where lanes `xs[column]` and `ys[row]` cross.
    """

    xs: list[float]
    ys: list[float]
    longest: float
    """No edge is longer."""
    def __init__(
        self, walls: Walls, xs: _Floats, ys: _Floats, clearance: float, lane_gap: float, /
    ) -> None: ...
    def fill(self, first_row: int, stop_row: int, /) -> None:
        """Open the closed cells that fit at their homes, and the edges that fit."""
    def inherit(self, old: Mesh, more_rows: int, more_columns: int, /) -> None:
        """Open what was open in `old` and still fits, with its cells renumbered."""
    def is_open(self) -> NDArray[np.bool_]: ...
    def edges(self) -> NDArray[np.bool_]:
        """For each row and column, whether the edges to the next row and column are open."""
    def room(self) -> _Floats: ...
    def positions(self) -> NDArray[np.complex128]:
        """In the map's frame."""
    def cells_near(self, point: complex, radius: float, /) -> list[int]:
        """The open cells near a point in the map's frame, nearest first."""
    def cells_round(self, a: _Points, b: _Points, reach: float, /) -> NDArray[np.intp]:
        """Rows of (move, open cell near it), for moves in the map's frame."""

class Mender:
    """Threads chains of cells through a mesh. It leaves detours within `slack` steps be."""

    def __init__(self, mesh: Mesh, slack: float, /) -> None: ...
    def lay_corridors(self) -> None:
        """Lay straight lanes in new corridors that lack them."""
    def straighten(self, earlier: Mesh, /) -> None:
        """Put points back on their lanes where the obstacles that shifted them have gone."""
    def unmended(self) -> float:
        """The steps of detour that remain where a roomy passage could not be threaded."""
    def drop_islands(self) -> None:
        """Close the parts of the mesh that are too small to be worth joining, unless all are."""
    def mend(self, low: complex, high: complex, effort: int, /) -> list[complex]:
        """Mend the mesh in a box. Returns the ends of the chains that lead out of it.

        The worst faults come first, and after `effort` (checks of an edge) only those are mended.
        """
