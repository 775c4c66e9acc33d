"""An oracle for the promise: play timed paths in straight lines, and measure every distance.

It shares no code with the package, and reads only a map's `values`, `resolution` and `origin`.
Points are complex numbers.
"""

import cmath
import math
from itertools import pairwise

import numpy as np
from scipy.spatial import cKDTree

TOLERANCE = 1e-7  # metres
BACKING_OFF = 0.005  # how far a robot that is backing off a ragged wall may dip towards it again


def broken_promise(
    occupancy,
    radius,
    paths,
    starts=None,
    max_speed=None,
    occupied_threshold=65,
    allow_unknown=False,
):
    """The first way in which `paths`, {name: (times, points or poses)}, break it, or None.

    A robot stands at its first point before its first time, and at its last point ever after.
    """
    tracks = {
        name: (np.asarray(path[0], float), np.asarray(path[1], float)[:, :2] @ [1, 1j])
        for name, path in paths.items()
    }

    def clearance(a, b):
        ends = (a.real, a.imag), (b.real, b.imag)
        return wall_distance(occupancy, *ends, 2 * radius, occupied_threshold, allow_unknown)

    for name, (times, points) in tracks.items():
        if not (np.isfinite(times).all() and np.isfinite(points).all()):
            return f"{name}'s path is not finite"
        if (np.diff(times) <= 0).any():
            return f"{name}'s stamps do not rise"
        if starts is not None and abs(points[0] - complex(*starts[name][:2])) > TOLERANCE:
            return f"{name}'s path does not begin at its position"
        if max_speed and (abs(np.diff(points)) > max_speed * np.diff(times) + TOLERANCE).any():
            return f"{name} drives faster than {max_speed}"
        if fault := _wall_fault(points, radius, clearance):
            return f"{name} {fault}"
    return _robot_fault(tracks, radius) if len(tracks) > 1 else None


def wall_distance(occupancy, a, b=None, within=1.0, occupied_threshold=65, allow_unknown=False):
    """Metres from a point or segment to the nearest obstacle or map edge; at most `within`."""
    x, y, yaw = occupancy.origin
    size = occupancy.resolution
    p, q = (
        (complex(*point[:2]) - complex(x, y)) * cmath.exp(-1j * yaw) / size
        for point in (a, a if b is None else b)
    )
    height, width = occupancy.values.shape
    left, right = sorted((p.real, q.real))
    bottom, top = sorted((p.imag, q.imag))
    reach = min(within / size, left, bottom, width - right, height - top)
    if reach <= 0:
        return 0.0
    row, col = int(bottom - reach), int(left - reach)
    window = occupancy.values[row : math.ceil(top + reach), col : math.ceil(right + reach)]
    rows, cols = np.nonzero((window >= occupied_threshold) | ((window < 0) & (not allow_unknown)))
    if not len(rows):
        return reach * size
    if ((rows + row == int(p.imag)) & (cols + col == int(p.real))).any():
        return 0.0
    c = (cols + col + 1j * (rows + row))[:, None] + np.array([0, 1, 1 + 1j, 1j])
    d = np.roll(c, 1, axis=1)
    if (_straddles(p, q, c, d) & _straddles(c, d, p, q)).any():
        return 0.0
    nearest = (_closest(c - p, d - p), _closest(c - q, d - q), _closest(p - c, q - c))
    return min(reach, *(distances.min() for distances in nearest)) * size


def _wall_fault(points, radius, clearance):
    for index, (a, b) in enumerate(pairwise(points)):
        if a == b or clearance(a, b) >= radius - TOLERANCE:
            continue
        where = f"on its way from ({a.real:.3f}, {a.imag:.3f}) to ({b.real:.3f}, {b.imag:.3f})"
        at_start = clearance(a, a)
        docked = (points[:index] == a).all() and 0 < at_start < radius
        if not docked or clearance(a, b) < at_start - TOLERANCE or clearance(b, b) < radius:
            return f"touches an obstacle {where}"
        seen = np.minimum([clearance(p, p) for p in np.linspace(a, b, 50)], radius)
        if (np.maximum.accumulate(seen) - seen).max() > BACKING_OFF:
            return f"does not move away from the obstacle {where}"
    return None


def _robot_fault(tracks, radius):
    names = list(tracks)
    moments = np.unique(np.concatenate([times for times, _ in tracks.values()]))
    frames = np.array([np.interp(moments, *track) for track in tracks.values()]).T
    for moment, (now, then) in zip(moments, pairwise(frames), strict=False):
        tree = cKDTree(np.column_stack([now.real, now.imag]))
        i, j = tree.query_pairs(2 * radius + 2 * abs(then - now).max(), output_type="ndarray").T
        before = now[i] - now[j]
        # Two that overlap can only have started so, and may do nothing but part.
        allowed = np.minimum(abs(before), 2 * radius) - TOLERANCE
        for pair in np.flatnonzero(_closest(before, then[i] - then[j]) < allowed):
            return f"{names[i[pair]]} and {names[j[pair]]} overlap after {moment:.3f} s"
    return None


def _closest(u, v):
    """How near the segment from u to v comes to zero."""
    step = v - u
    share = -(u * np.conj(step)).real / np.maximum(abs(step) ** 2, 1e-300)
    return abs(u + np.clip(share, 0, 1) * step)


def _straddles(a, b, c, d):
    """Whether c and d lie on opposite sides of the line through a and b."""
    return (np.conj(b - a) * (c - a)).imag * (np.conj(b - a) * (d - a)).imag < 0
