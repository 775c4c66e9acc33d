"""From an occupancy map to a lattice."""

import math
from collections.abc import Callable

import numpy as np

from xstar_ros.planning.errors import Message
from xstar_ros.planning.grid import Grid
from xstar_ros.planning.limits import MAX_CELLS
from xstar_ros.world.kernels._native import Mesh, Obstacles
from xstar_ros.world.lattice.frame import Frame, Outline
from xstar_ros.world.lattice.inherit import inherited_mesh, is_same_floor
from xstar_ros.world.lattice.lanes import choose_lanes
from xstar_ros.world.lattice.lattice import Lattice, edges_from
from xstar_ros.world.lattice.mend import mend
from xstar_ros.world.map.floor import Floor
from xstar_ros.world.map.occupancy import InvalidMap, OccupancyMap
from xstar_ros.world.map.spans import Scanner
from xstar_ros.world.settings import LatticeSettings

MAX_LANES = 20_000
_MOST_GROWTH = 4  # how many times the cells of an upright lattice a turned one may have,
_FEW_CELLS = 250_000  # unless it has fewer than these
_SPREADS = 1.0, 1.12
_TOLERATED = 0.01  # steps of unmended detour for each open cell


class BuildAbandoned(Exception):
    """The caller no longer wants the lattice."""


def build_lattice(
    occupancy: OccupancyMap,
    settings: LatticeSettings,
    previous: Lattice | None = None,
    cancelled: Callable[[], bool] = lambda: False,
    wider: Lattice | None = None,
) -> Lattice:
    """Lay lanes along the walls of a map, and thread the passages that they miss.

    `previous` is returned if nothing has changed, and lends its points if it shows the same floor.
    `wider` is a larger robot's lattice of this map and lane gap, whose points are all kept.
    Raises InvalidMap for too many cells, and BuildAbandoned soon after `cancelled()` is true.
    """
    if previous is not None and previous.settings != settings:
        previous = None
    if previous is not None and previous.occupancy == occupancy:
        return previous
    check_cells(occupancy, settings)

    def checkpoint() -> None:
        if cancelled():
            raise BuildAbandoned

    mask = settings.obstacles(occupancy.values)
    corner = complex(*occupancy.origin[:2])
    obstacles = Obstacles(mask, occupancy.resolution, corner, occupancy.origin.yaw)
    outline = Outline(occupancy, mask, settings)
    del mask
    checkpoint()

    def fits(frame: Frame) -> bool:
        """Whether the frame keeps the lattice in the limits, and in proportion to the map."""
        low, high = outline.extent(frame)
        across, up = _lanes_in((high - low).real, (high - low).imag, settings)
        most = max(_MOST_GROWTH * math.prod(_lanes_in(*occupancy.size, settings)), _FEW_CELLS)
        return max(across, up) <= MAX_LANES and across * up <= min(most, MAX_CELLS)

    if previous and not (is_same_floor(previous, obstacles) and fits(previous.frame)):
        previous = None
    lender = wider or previous
    frame = lender.frame if lender else outline.frame_of_walls()
    if not fits(frame):
        frame = outline.image
    low, high = outline.extent(frame)
    walls = outline.walls(obstacles, frame)
    rows = Scanner(walls, False, low.real, high.real, checkpoint)
    columns = Scanner(walls, True, low.imag, high.imag, checkpoint)
    if lender:
        mesh = inherited_mesh(lender, rows, columns, settings)
        mend(mesh, previous.mesh if previous else None, rows, columns, settings.lane_gap)
    else:
        mesh = _new_mesh(rows, columns, settings)
    grid = _grid_of(mesh)
    return Lattice(
        occupancy=occupancy,
        settings=settings,
        grid=grid,
        regions=grid.components(),
        positions=mesh.positions(),
        room=mesh.room(),
        floor=Floor(frame, rows, columns, occupancy.resolution, settings.robot_radius),
        obstacles=obstacles,
        inherited=previous is not None,
        frame=frame,
        mesh=mesh,
    )


def check_cells(occupancy: OccupancyMap, settings: LatticeSettings) -> None:
    """Refuse a map whose lattice would be past the limits, without building it."""
    width, height = occupancy.size
    across, up = _lanes_in(width, height, settings)
    if max(across, up) > MAX_LANES or across * up > MAX_CELLS:
        raise InvalidMap(
            Message(
                f"the map is too large for lanes {settings.lane_gap:.3g} m apart: it measures "
                f"{width:g}×{height:g} m, and the limit is {MAX_CELLS:,} cells in all and "
                f"{MAX_LANES:,} a side; check its resolution, or raise {{cell_size}}"
            )
        )


def _new_mesh(rows: Scanner, columns: Scanner, settings: LatticeSettings) -> Mesh:
    """Lanes as close as may be, or wider apart if that leaves too much unmended.

    A chain at 45° to the closest lanes has no slack for a bend or a junction.
    """
    tried = []
    for spread in _SPREADS:
        lanes = choose_lanes(rows, columns, spread * settings.lane_gap, settings.clearance)
        mesh = Mesh(rows.walls, *lanes, settings.clearance, settings.lane_gap)
        unmended = mend(mesh, None, rows, columns, settings.lane_gap)
        tried.append((max(unmended - _TOLERATED * int(mesh.is_open().sum()), 0), mesh))
        if tried[-1][0] == 0:
            break
    return min(tried, key=lambda result: result[0])[1]


def _lanes_in(width: float, height: float, settings: LatticeSettings) -> tuple[float, float]:
    return width / settings.lane_gap + 1, height / settings.lane_gap + 1


def _grid_of(mesh: Mesh) -> Grid:
    free, closed = mesh.is_open(), ~mesh.edges()
    closed[-1, :, 0] = closed[:, -1, 1] = False
    closed[:-1, :, 0] &= free[:-1] & free[1:]
    closed[:, :-1, 1] &= free[:, :-1] & free[:, 1:]
    found = np.argwhere(closed)
    return Grid(~free, edges_from(found[:, :2], found[:, 2]))
