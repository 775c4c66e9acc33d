"""Figures and tables as Markdown."""

import math
from collections.abc import Iterable, Sequence

from benchmarks.runs import Run

NONE = "–"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in [header, *rows]]
    return "\n".join([lines[0], "|" + "---|" * len(header), *lines[1:]])


def document(sections: dict[str, str]) -> str:
    return "\n".join(f"### {title}\n\n{text}\n" for title, text in sections.items())


def milliseconds(seconds: float) -> str:
    value = seconds * 1000
    if math.isinf(value):
        return NONE
    return f"{value:,.{2 if value < 10 else 1 if value < 100 else 0}f} ms"


def ratio(value: float) -> str:
    return f"{value:.4f}" if math.isfinite(value) else NONE


def faults(runs: Sequence[Run]) -> str:
    rows = [(run.solver, run.suite, run.case, run.faults[0]) for run in runs if run.faults]
    summary = f"Of {len(runs)} runs, {len(rows) or 'none'} had a fault."
    return f"{summary}\n\n{table(['Solver', 'Suite', 'Case', 'Fault'], rows)}" if rows else summary
