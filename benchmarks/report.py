"""The tables of the solver benchmark."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import median

from benchmarks import markdown
from benchmarks.markdown import NONE, milliseconds, ratio, table
from benchmarks.runs import Run, select
from benchmarks.targets import judge

OUTCOMES = {True: "met", False: "**missed**", None: NONE}


def report(runs: Sequence[Run]) -> str:
    targets = [
        (f"`{suite}`", target, verdict.measured, OUTCOMES[verdict.met])
        for suite, target, verdict in judge(runs)
    ]
    columns = ["Planned", "First plan", "First cost", "Last cost", "Last bound", "Proved", "Proof"]
    sections = {
        "Targets": table(["Suite", "Target", "Measured", "Outcome"], targets),
        "Medians by suite": table(["Suite", "Solver", *columns], _medians(runs)),
        "Collisions that X* windows resolve under `auto`": table(
            ["Suite", "For the first plan", "For the proof"], _shares(runs)
        ),
    }
    if crowded := [run for run in runs if run.suite == "crowded"]:
        sections["Crowded cases: last cost over the sum of distances"] = _last_costs(crowded)
    return markdown.document(sections | {"Checks": markdown.faults(runs)})


def _medians(runs: Sequence[Run]) -> Iterator[list[str]]:
    """Medians over all cases: a case without a plan or a proof counts as the worst."""
    for suite, solver in dict.fromkeys((run.suite, run.solver) for run in runs):
        chosen = select(runs, suite, solver).values()
        firsts, proofs = [r.first.seconds for r in chosen], [r.proof.seconds for r in chosen]
        last_plan_only = solver == "lacam3"
        yield [
            f"`{suite}`",
            solver,
            f"{sum(map(math.isfinite, firsts))} of {len(chosen)}",
            NONE if last_plan_only else milliseconds(median(firsts)),
            NONE
            if last_plan_only
            else ratio(median(r.first.cost / r.sum_of_distances for r in chosen)),
            ratio(median(map(_last_cost, chosen))),
            ratio(median(r.bound_at(r.time_limit) for r in chosen)),
            str(sum(map(math.isfinite, proofs))),
            milliseconds(median(proofs)),
        ]


def _shares(runs: Sequence[Run]) -> Iterator[list[str]]:
    for suite in dict.fromkeys(run.suite for run in runs if run.solver == "auto"):
        total = sum((Counter(run.stats) for run in select(runs, suite, "auto").values()), Counter())
        yield [f"`{suite}`", _share(total, "collisions"), _share(total, "proof_collisions")]


def _share(stats: Counter[str], kind: str) -> str:
    by_xstar = stats[f"{kind}_by_xstar"]
    resolved = by_xstar + stats[f"{kind}_by_other"]
    return f"{by_xstar / resolved:.1%} of {resolved:,}" if resolved else "none resolved in windows"


def _last_cost(run: Run) -> float:
    return run.at(run.time_limit).cost / run.sum_of_distances


def _last_costs(runs: Sequence[Run]) -> str:
    costs = {(run.case, run.solver): ratio(_last_cost(run)) for run in runs}
    cases, solvers = (list(dict.fromkeys(keys)) for keys in zip(*costs, strict=True))
    rows = [[case, *(costs.get((case, solver), NONE) for solver in solvers)] for case in cases]
    return table(["Scenario/agents", *solvers], rows)
