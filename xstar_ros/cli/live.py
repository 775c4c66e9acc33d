"""The line that shows a search's progress on a terminal."""

import sys
import time

from xstar_ros.cli.summary import bound_text
from xstar_ros.formats.saved_plan import Progress


def wants_live_line(as_json: bool) -> bool:
    """Only on a terminal, and not on one that lines of JSON are going to."""
    return sys.stderr.isatty() and not (as_json and sys.stdout.isatty())


class LiveLine:
    """Redraws itself on standard error, and is gone afterwards."""

    def __init__(self, time_limit: float | None) -> None:
        from rich.console import Console
        from rich.live import Live

        self._limit = "" if time_limit is None else f" of {time_limit:g}"
        self._began = time.monotonic()
        self._live = Live(
            console=Console(stderr=True, highlight=False),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
        )

    def __enter__(self) -> None:
        self._live.start()

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def show(self, best: Progress | None) -> None:
        figures = "no plan yet"
        if best:
            figures = (
                f"cost [bold]{best.cost:,}[/]  lower bound [bold]{best.lower_bound:,}[/]  "
                f"bound [bold green]{bound_text(best.cost, best.lower_bound)}[/]"
            )
        clock = f"{time.monotonic() - self._began:.1f}{self._limit} s"
        self._live.update(f"{clock}  {figures}  [dim]Ctrl-C stops[/]", refresh=True)
