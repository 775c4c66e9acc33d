"""Cost and lower bound over time."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from xstar_ros.cli.pictures.canvas import BLUE, ORANGE, new_axes


def progress_figure(history: Sequence[tuple[float, int, int]], title: str, width: int) -> Figure:
    """Draw a search's solutions, each given as (elapsed seconds, cost, lower bound)."""
    times, costs, bounds = np.array([*history, history[-1]], dtype=float).T
    times = np.maximum(times, 1e-6)
    times[-1] = max(times[-1] * 1.3, times[0] * 4)
    figure, axes = new_axes(width, 0.45, title, indent=0.25)
    axes.fill_between(times, bounds, costs, step="post", color="#e9edf4", linewidth=0)
    for values, colour, style, label in (
        (costs, BLUE, "-", "cost of the best plan"),
        (bounds, ORANGE, "--", "lower bound on the optimum"),
    ):
        axes.step(times, values, where="post", color=colour, linestyle=style, label=label)
        changes = np.flatnonzero(np.diff(values, prepend=-1))
        if len(changes) <= 60:
            axes.plot(times[changes], values[changes], "o", color=colour, markersize=4)
    room = max((costs.max() - bounds.min()) * 0.1, 1)
    axes.set(xscale="log", xlim=(times.min() / 1.3, times.max()), xlabel="time since the call")
    axes.set(ylim=(bounds.min() - room, costs.max() + 2.2 * room), ylabel="sum of steps")
    is_short = times[-1] / times[0] < 300
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if is_short else (1,)))
    axes.xaxis.set_major_formatter(FuncFormatter(_time_label))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.locator_params(axis="y", integer=True)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}"))
    axes.grid(color="#dde1e8", linewidth=0.5)
    axes.legend(loc="upper right", frameon=False)
    return figure


def _time_label(seconds: float, _: object) -> str:
    return f"{seconds * 1000:g} ms" if seconds < 1 else f"{seconds:g} s"
