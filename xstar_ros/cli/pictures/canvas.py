"""Figures: their size, their look and their bytes. Nothing here touches pyplot or a display."""

import io
import warnings

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

INK, FAINT = "#2b3240", "#7b8494"
BLUE, ORANGE, RED = "#2166c4", "#e8890c", "#d1344b"
WIDTH_INCHES = 9.0

Box = tuple[float, float, float, float]  # Left, right, bottom and top, as Matplotlib orders them.

_LEFT, _RIGHT, _BOTTOM, _TOP = 0.65, 0.2, 0.55, 0.45  # Margins, in inches.
_NARROWEST = 6.5  # Inches, to fit a title and a legend.


def new_axes(
    width: int, aspect: float, title: str, footer: float = 0.0, indent: float = 0.0
) -> tuple[Figure, Axes]:
    """Axes `aspect` times as high as wide, with extra inches below and to the left of them."""
    left = _LEFT + indent
    across = min(WIDTH_INCHES - left - _RIGHT, WIDTH_INCHES / aspect)
    up = across * aspect
    size = max(left + across + _RIGHT, _NARROWEST), footer + _BOTTOM + up + _TOP
    dpi = (width + 1e-6) / WIDTH_INCHES  # The size in pixels is rounded down.
    figure = Figure(figsize=size, dpi=dpi, facecolor="white")
    FigureCanvasAgg(figure)
    left = (size[0] - across + left - _RIGHT) / 2
    axes = figure.add_axes(
        (left / size[0], (footer + _BOTTOM) / size[1], across / size[0], up / size[1])
    )
    figure.text(_LEFT / size[0], 1 - 0.3 / size[1], title, color=INK, size=12)
    axes.tick_params(colors=FAINT, labelsize=9, which="both")
    for axis in (axes.xaxis, axes.yaxis):
        axis.label.set(color=FAINT, size=9)
    for spine in axes.spines.values():
        spine.set_color("#c5cad3")
    return figure, axes


def map_axes(
    width: int, view: Box, unit: str, title: str, footer: float = 0
) -> tuple[Figure, Axes]:
    """Axes that show `view` undistorted."""
    left, right, bottom, top = view
    figure, axes = new_axes(width, abs(top - bottom) / (right - left), title, footer)
    axes.set(xlim=(left, right), ylim=(bottom, top), xlabel=f"x ({unit})", ylabel=f"y ({unit})")
    axes.set_autoscale_on(False)
    if unit == "cells":
        axes.locator_params(integer=True, min_n_ticks=1)
    return figure, axes


def points_per_unit(axes: Axes) -> float:
    """How large one metre or cell comes out, in the points that line widths are given in."""
    left, right = axes.get_xlim()
    return float(axes.bbox.width / axes.figure.dpi * 72 / (right - left))


def encode(figure: Figure, kind: str) -> bytes:
    """The figure as "png" or "svg". The same figure always gives the same bytes."""
    buffer = io.BytesIO()
    with rc_context({"svg.hashsalt": "xstar"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # A name in a script that the font lacks.
        metadata = {"Date": None} if kind == "svg" else {}
        figure.savefig(buffer, format=kind, dpi=figure.dpi, metadata=metadata)
    return buffer.getvalue()
