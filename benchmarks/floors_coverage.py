"""How much of a floor a lattice serves, measured on the pixels and apart from the builder."""

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree


def connected_cells(lattice):
    """Which cells belong to the largest connected part of the lattice."""
    regions = lattice.regions
    return regions == np.bincount(regions[regions >= 0], minlength=1).argmax()


def rooms_reached(lattice, centres):
    """The share of rooms whose centre is within 1.25 m of the connected lattice.

    Rooms are at least 3 m a side, so such a point lies inside the room.
    """
    return float(np.mean(_distance_to_lattice(lattice, centres) <= 1.25))


def floor_covered(lattice):
    """The share of the floor that is within the least lane gap of a connected lattice point.

    The floor is the largest connected set of pixel centres where the robot fits, without margin.
    """
    occupancy, settings = lattice.occupancy, lattice.settings
    free = np.pad(~settings.obstacles(occupancy.values), 1)
    room = (ndimage.distance_transform_edt(free)[1:-1, 1:-1] - 0.5) * occupancy.resolution
    parts, _ = ndimage.label(room >= settings.robot_radius)
    floor = np.argwhere(parts == 1 + np.bincount(parts.ravel())[1:].argmax())
    points = occupancy.to_frame((floor[:, ::-1] + 0.5) * occupancy.resolution)
    return float(np.mean(_distance_to_lattice(lattice, points) <= settings.lane_gap))


def _distance_to_lattice(lattice, points):
    return cKDTree(lattice.points(np.argwhere(connected_cells(lattice)))).query(points)[0]
