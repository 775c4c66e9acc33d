"""Colours that tell robots apart. A robot has the same one in RViz, the demo and pictures."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Colour: TypeAlias = tuple[float, float, float]

#: Beyond so many, the eye cannot tell more apart, and the colours repeat.
DISTINCT = 60

_FIRST = bytes.fromhex("1f63d6 e8710a 1a9c3c d12d8c 0aa5b5 7a3fd1 8a5a2b 6b8e00")


def robot_colours(count: int) -> list[Colour]:
    """A few fixed ones, then always the one that looks least like any so far."""
    candidates = np.indices((11, 11, 11)).reshape(3, -1).T / 10
    lightness, *hue = _appearance(candidates).T
    candidates = candidates[(lightness > 0.4) & (lightness < 0.72) & (np.hypot(*hue) > 0.07)]
    looks = _appearance(candidates)
    chosen = np.frombuffer(_FIRST, np.uint8).reshape(-1, 3) / 255
    while len(chosen) < min(count, DISTINCT):
        nearest = np.linalg.norm(looks[:, None] - _appearance(chosen), axis=2).min(axis=1)
        chosen = np.vstack([chosen, candidates[nearest.argmax()]])
    return [(red, green, blue) for red, green, blue in np.resize(chosen, (count, 3)).tolist()]


def _appearance(rgb: NDArray[np.float64]) -> NDArray[np.float64]:
    """Approximate Oklab coordinates (Ottosson 2020), where distance is seen difference."""
    cones = np.array([[0.412, 0.536, 0.051], [0.212, 0.681, 0.107], [0.088, 0.282, 0.630]])
    axes = np.array([[0.210, 0.794, -0.004], [1.978, -2.429, 0.451], [0.026, 0.783, -0.809]])
    return np.asarray(np.cbrt(rgb**2.2 @ cones.T) @ axes.T)


def zone_colour(exclusive: bool, no_waiting: bool) -> Colour:
    """Purple, orange or, for the other rules, green."""
    return (0.5, 0.15, 0.65) if exclusive else (0.8, 0.4, 0.0) if no_waiting else (0.0, 0.45, 0.25)
