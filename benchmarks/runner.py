"""Runs solvers on cases, one at a time, and shows progress."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timezone
from pathlib import Path

from rich.console import Console

from benchmarks.cases import Case
from benchmarks.checks import cross_check
from benchmarks.markdown import milliseconds
from benchmarks.peers import PEERS, run_peer
from benchmarks.planners import run_planner, warm_up
from benchmarks.runs import Run


class Runner:
    """Prints a line between runs: a live display would need a thread, which disturbs the clock."""

    def __init__(self, peers: Mapping[str, Path]) -> None:
        self._peers = peers
        self._batch = datetime.now(timezone.utc).isoformat(timespec="seconds")
        self._console = Console(stderr=True, highlight=False, markup=False, soft_wrap=True)
        warm_up()

    def run(
        self, cases: Sequence[Case], solvers: Sequence[str], time_limit: float, **options: int
    ) -> Iterator[Run]:
        """Take the solvers in turn on each case, leaving out the peers that were not given."""
        solvers = [solver for solver in solvers if solver in self._peers or solver not in PEERS]
        for number, case in enumerate(cases, 1):
            distances = case.reference and case.reference.sum_of_distances
            runs = [
                Run(case.suite, case.name, solver, time_limit, distances, batch=self._batch)
                for solver in solvers
            ]
            for run in runs:
                if run.solver in PEERS:
                    run_peer(self._peers[run.solver], case, run)
                else:
                    run_planner(case, run, **options)
            cross_check(case, runs)
            for run in runs:
                self._show(f"{case.suite} {number:>3}/{len(cases)}", run)
            yield from runs

    def _show(self, place: str, run: Run) -> None:
        line = f"{place:<15} {run.case:<36} {run.solver:<13}"
        last = run.at(run.time_limit)
        if math.isinf(last.cost):
            line += " no plan"
        else:
            line += f" first {milliseconds(run.first.seconds):>9}"
            line += f"  proof {milliseconds(run.proof.seconds):>9}"
            line += f"  cost {run.first.cost} > {last.cost}"
            line += f", at least {last.lower_bound}" if last.lower_bound else ""
        self._console.print(line)
        for fault in run.faults:
            self._console.print(f"  FAULT: {fault}", style="bold red")


def exit_status(runs: Sequence[Run]) -> int:
    """1 if one of this package's planners gave a bad plan or a false bound."""
    return int(any(run.faults for run in runs if run.solver not in PEERS))
