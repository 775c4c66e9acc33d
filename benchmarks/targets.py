"""The project's targets, each judged on the median of per-case ratios."""

import math
from collections.abc import Callable, Iterator, Sequence
from operator import attrgetter
from statistics import median
from typing import NamedTuple

from benchmarks.markdown import milliseconds, ratio
from benchmarks.runs import Point, Run, select

FIRST, PROOF = attrgetter("first"), attrgetter("proof")
Event = Callable[[Run], Point]


class Verdict(NamedTuple):
    measured: str
    met: bool | None  # None if a solver that it needs was not run.


NOT_RUN = Verdict("not run", None)


def judge(runs: Sequence[Run]) -> Iterator[tuple[str, str, Verdict]]:
    """The suite, the wording and the verdict of each target whose suite was run."""
    for suite in dict.fromkeys(run.suite for run in runs):
        for target, check, solvers, *arguments in TARGETS[suite]:
            by_solver = [select(runs, suite, solver) for solver in solvers]
            cases = [case for case in by_solver[0] if all(case in each for each in by_solver)]
            rows = [tuple(each[case] for each in by_solver) for case in cases]
            verdict = check(rows, *arguments) if rows else NOT_RUN
            if any(run.batch != row[0].batch for row in rows for run in row):
                verdict = verdict._replace(measured=f"{verdict.measured} (across separate runs)")
            yield suite, target, verdict


def _count(runs: Sequence[Run], event: Event) -> int:
    return sum(math.isfinite(event(run).seconds) for run in runs)


def _on_every_case(rows: list[tuple[Run]], event: Event) -> Verdict:
    count = _count([run for (run,) in rows], event)
    return Verdict(f"{count} of {len(rows)}", count == len(rows))


def _as_many(rows: list[tuple[Run, Run]], event: Event) -> Verdict:
    ours, theirs = (_count(runs, event) for runs in zip(*rows, strict=True))
    return Verdict(f"{ours} against {theirs}, of {len(rows)}", ours >= theirs)


def _sooner(rows: list[tuple[Run, Run]], event: Event, factor: float) -> Verdict:
    """Our failure scores 0, the peer's counts as its time limit, and a shared one is left out."""
    speedups = [
        min(event(peer).seconds, peer.time_limit) / event(ours).seconds
        for ours, peer in rows
        if _count([ours, peer], event)
    ]
    if not speedups:
        return Verdict("neither finished a case", False)
    spread = f"{min(speedups):.2f}× to {max(speedups):,.1f}×"
    measured = f"{median(speedups):.2f}× ({spread}; {len(speedups)} cases)"
    return Verdict(measured, median(speedups) >= factor)


def _no_slower(rows: list[tuple[Run, Run]], event: Event) -> Verdict:
    """Both the median of the ratios and the ratio of the medians must hold."""
    ours, theirs = (median(event(run).seconds for run in runs) for runs in zip(*rows, strict=True))
    measured, met = _sooner(rows, event, 1.0)
    times = f"{milliseconds(ours)} against {milliseconds(theirs)}"
    return Verdict(f"{measured}; {times}", met and ours <= theirs)


def _at_most(rows: list[tuple[Run, ...]], figure: Callable[..., float], most: float) -> Verdict:
    values = [figure(*row) for row in rows]
    within = f"{sum(value <= most for value in values)} of {len(values)} within"
    measured = f"{ratio(median(values))} (worst {ratio(max(values))}; {within})"
    return Verdict(measured, median(values) <= most)


def _first_cost(run: Run) -> float:
    return run.first.cost / run.sum_of_distances


def _cost_against_best(ours: Run, *peers: Run) -> float:
    cost = ours.at(5.0).cost
    return cost / min(peer.at(5.0).cost for peer in peers) if math.isfinite(cost) else math.inf


def _punctual(rows: list[tuple[Run]]) -> Verdict:
    late = max(0.0, *(run.returned - run.time_limit for (run,) in rows))
    return Verdict(f"at worst {milliseconds(late)}", late <= 0.05)


_PLANS_ALL = ("First plan on every case", _on_every_case, ["auto"], FIRST)
_PUNCTUAL = ("Returns within 50 ms of the time limit", _punctual, ["auto"])
_SPARSE = [
    _PLANS_ALL,
    ("First plan 5× sooner than lacam3", _sooner, ["auto", "lacam3-quick"], FIRST, 5),
    ("First cost at most 1.01 × the sum of distances", _at_most, ["auto"], _first_cost, 1.01),
    ("Proof 3× sooner than CBSH2-RTC", _sooner, ["auto", "cbsh2"], PROOF, 3),
    ("As many proofs as CBSH2-RTC", _as_many, ["auto", "cbsh2"], PROOF),
]

# For each suite: the wording, the check, the solvers that it compares, and its other arguments.
TARGETS = {
    "small": [("Every case proved", _on_every_case, ["auto"], PROOF)],
    "table2": [
        (f"`{ours}`: {what} no later than the authors' X*", _no_slower, [ours, "authors-xstar"], at)
        for ours in ("auto", "xstar")
        for what, at in (("first plan", FIRST), ("proof", PROOF))
    ],
    "standard": [
        *_SPARSE,
        ("Bound after 1 s at most 1.002", _at_most, ["auto"], lambda r: r.bound_at(1.0), 1.002),
        _PUNCTUAL,
    ],
    "grids": _SPARSE,
    "crowded": [
        _PLANS_ALL,
        ("First plan 2× sooner than lacam3", _sooner, ["auto", "lacam3-quick"], FIRST, 2),
        (
            "Cost after 5 s no higher than the better of MAPF-LNS2 and lacam3",
            _at_most,
            ["auto", "lns2", "lacam3"],
            _cost_against_best,
            1.0,
        ),
        _PUNCTUAL,
    ],
}
