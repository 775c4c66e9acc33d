"""Which floor the main part of a lattice serves, and why it does not serve the rest."""

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from xstar_ros.cli.pictures.backdrop import FREE, Backdrop, map_backdrop
from xstar_ros.world.arrays import Flags
from xstar_ros.world.lattice.lattice import Lattice

SERVED, TOO_NEAR, MISSED, WALLED_OFF = FREE, 3, 4, 5  # Kinds of floor, beside the backdrop's own.


@dataclass(frozen=True)
class Reach:
    """A map with its floor sorted into kinds. `main` marks the lattice's largest part."""

    backdrop: Backdrop
    main: Flags
    traps: Flags
    """The points from which one-way rules let no robot return to the largest circuit."""

    def summary(self) -> str:
        served, missed, walled_off = (
            np.count_nonzero(self.backdrop.kinds == kind) * self.backdrop.pitch**2
            for kind in (SERVED, MISSED, WALLED_OFF)
        )
        traps = np.count_nonzero(self.traps)
        return (
            f"{np.count_nonzero(self.main):,} connected lattice points serve {served:,.1f} m²; "
            f"{missed:,.1f} m² are missed by the lanes, and {walled_off:,.1f} m² are walled off"
            + (f"; {traps:,} points can be entered but not left" if traps else "")
        )


def survey(lattice: Lattice) -> Reach:
    """Sort the places where a robot's centre could be."""
    backdrop = map_backdrop(lattice.occupancy, lattice.settings, lattice.rules.zones)
    ys, xs = ((np.arange(count) + 0.5) * backdrop.pitch for count in backdrop.kinds.shape)
    x, y, yaw = backdrop.origin
    corner, axis = complex(x, y), cmath.rect(1, yaw)
    parts = lattice.floor.parts_on(corner + axis * (xs + 1j * ys[:, None]))
    sizes = np.bincount(lattice.regions[lattice.regions >= 0], minlength=1)
    main = lattice.regions == sizes.argmax()
    points = lattice.positions[main]
    largest = np.bincount(parts[parts >= 0], minlength=1).argmax()
    home = lattice.floor.part_at(points[0]) if len(points) else largest
    seeds = np.zeros(parts.shape, dtype=bool)
    pixels = (points - corner) / axis / backdrop.pitch
    seeds[pixels.imag.astype(np.intp), pixels.real.astype(np.intp)] = True
    # Spread by a lane gap over the floor, not through walls.
    steps = math.ceil(min(lattice.settings.lane_gap / backdrop.pitch, max(parts.shape)))
    near = ndimage.binary_dilation(seeds, np.ones((3, 3)), iterations=steps, mask=parts >= 0)
    floor = np.select([parts < 0, parts != home, near], [TOO_NEAR, WALLED_OFF, SERVED], MISSED)
    kinds = np.where(backdrop.kinds == FREE, floor, backdrop.kinds).astype(np.uint8)
    return Reach(replace(backdrop, kinds=kinds), main, _traps(lattice, main))


def _traps(lattice: Lattice, main: Flags) -> Flags:
    if not (len(lattice.grid.one_way) and main.any()):
        return np.zeros_like(main)
    circuits = lattice.reach.circuits
    largest = circuits == np.bincount(circuits[main]).argmax()
    row, col = np.argwhere(largest)[0].tolist()
    return np.asarray(lattice.reach.of((row, col)) & ~largest)
