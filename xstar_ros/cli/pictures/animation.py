"""A plan played as a GIF."""

import io
import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from PIL import Image

from xstar_ros.cli.pictures.paths import PlanPicture
from xstar_ros.cli.pictures.scene import Scene

_FRAMES_PER_STEP = 4
_MOST_FRAMES = 240  # Longer plans play faster.
_FRAME_MS, _PAUSE_MS = 60, 1000
_NO_DITHER: Any = 0  # Pillow 9.0 and later versions name these two differently.
_OCTREE = 2


def animate(scene: Scene, width: int) -> bytes:
    """A looping GIF that pauses on the first and the last frame."""
    count = min(math.ceil(scene.duration / scene.step_time * _FRAMES_PER_STEP) + 1, _MOST_FRAMES)
    durations = [_FRAME_MS] * count
    durations[0] = durations[-1] = _PAUSE_MS
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        frames = _frames(scene, width, count)
        opening = next(frames)
        # One palette for all frames: colours do not flicker, and only changes are stored.
        palette = opening.quantize(255, method=_OCTREE)
        colours = np.reshape(palette.getpalette() or [], (-1, 3))
        colours[colours.min(axis=1) >= 250] = 255  # Quantising greys the white page.
        palette.putpalette(colours.ravel().tolist())
        first = opening.quantize(palette=palette, dither=_NO_DITHER)
        rest = (frame.quantize(palette=palette, dither=_NO_DITHER) for frame in frames)
        timing = durations if count > 1 else _PAUSE_MS
        first.save(buffer, "GIF", save_all=True, append_images=rest, duration=timing, loop=0)
    return buffer.getvalue()


def _frames(scene: Scene, width: int, count: int) -> Iterator[Image.Image]:
    """The map is drawn once, and only what moves is drawn over it for each frame."""
    picture = PlanPicture(scene, width)
    canvas: Any = picture.figure.canvas
    for artist in picture.moving:
        artist.set_animated(True)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())
    still = pixels.copy()
    for time in np.linspace(0, scene.duration, count):
        pixels[:] = still
        picture.show(time)
        for artist in picture.moving:
            picture.figure.draw_artist(artist)
        yield Image.fromarray(pixels[..., :3].copy())
