"""Rerun the experiments of the X* paper's section 8, at a size that fits minutes."""

import argparse
import math
import sys
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks import markdown
from benchmarks.cases import Case, Reference, random_case, scenario_case
from benchmarks.markdown import milliseconds, table
from benchmarks.peers import add_peer_options, given_peers
from benchmarks.plots import EVENTS, plot_times
from benchmarks.runner import Runner, exit_status
from benchmarks.runs import Run, save

SOLVERS = ["xstar", "auto", "cbsh2"]
TABLE2_MAPS = ["den520d", "brc202d", "lak303d", "ht_mansion_n", "ost003d", "w_woundedcoast"]


@dataclass
class Lab:
    """The settings that the experiments share, and all their runs."""

    args: argparse.Namespace
    runner: Runner
    runs: list[Run] = field(default_factory=list)

    def run(
        self, cases: list[Case], solvers: list[str], time_limit: float | None = None, **options: int
    ) -> list[Run]:
        runs = list(self.runner.run(cases, solvers, time_limit or self.args.time_limit, **options))
        self.runs += runs
        return runs

    def grids(self, suite: str, side: int, share_blocked: float, agents: int) -> list[Case]:
        seeds = range(self.args.trials)
        return [random_case(suite, side, share_blocked, agents, seed) for seed in seeds]


def crossing(lab: Lab) -> dict[str, str]:
    """Table 1: four agents cross an empty 20×20 grid between the middles of its sides."""
    starts = [(10, 0), (10, 19), (0, 10), (19, 10)]
    goals = [(10, 19), (10, 0), (19, 10), (0, 10)]
    blocked = np.zeros((20, 20), dtype=bool)
    case = Case("table1", "crossing/4", blocked, starts, goals, Reference(76, 76, math.inf))
    runs = lab.run([case] * lab.args.trials, ["xstar", "nwa", "astar", "auto"], time_limit=30.0)
    by_solver = _grouped(runs, lambda run: run.solver)
    states = {s: median(r.stats.get("expansions", 0) for r in by_solver[s]) for s in by_solver}
    proofs = {s: median(r.proof.seconds for r in by_solver[s]) for s in by_solver}
    rows = [[s, *_times(by_solver[s]), f"{states[s]:,.0f}"] for s in by_solver]
    return {
        "Table 1: four agents crossing": table(["Planner", *_TIMES, "States expanded"], rows)
        + f"\n\nTo reach the optimum, NWA* expands {states['nwa'] / states['xstar']:.2f}× as many "
        f"states as X*, and takes {proofs['nwa'] / proofs['xstar']:.2f}× as long."
    }


def random_grids(lab: Lab) -> dict[str, str]:
    """Sections 8.2 and 8.4, which share their runs."""
    panels = {
        f"{share:.0%} blocked": {
            agents: lab.run(lab.grids("grids", 100, share, agents), SOLVERS)
            for agents in (20, 40, 60)
        }
        for share in (0.01, 0.05, 0.1)
    }
    plot_times(panels, "agents", lab.args.out / "random-grids.png")
    groups = {f"{name}, {n}": runs for name, panel in panels.items() for n, runs in panel.items()}
    xstar = [run for runs in groups.values() for run in runs if run.solver == "xstar"]
    return {
        "Section 8.2: random 100×100 grids": _comparison("Grid, agents", groups),
        "Section 8.4: X*'s time against its largest window": _by_largest_window(xstar),
    }


def sparsity(lab: Lab) -> dict[str, str]:
    """Section 8.3: 500 cells for each agent, a tenth of them blocked."""
    groups = {
        agents: lab.run(lab.grids("sparsity", round(math.sqrt(500 * agents)), 0.1, agents), SOLVERS)
        for agents in (20, 40, 80, 160)
    }
    plot_times({"500 cells an agent": groups}, "agents", lab.args.out / "sparsity.png")
    return {"Section 8.3: constant sparsity": _comparison("Agents", groups)}


def radius(lab: Lab) -> dict[str, str]:
    """Section 8.5: the same cases of 30 agents under each initial window radius."""
    groups, seeds = {}, range(3 * lab.args.trials)
    for size in (1, 2, 3, 4, 5):
        cases = [random_case(f"radius {size}", 100, 0.05, 30, seed) for seed in seeds]
        groups[size] = lab.run(
            cases, ["xstar", "auto"], lab.args.time_limit / 2, window_radius=size
        )
    plot_times({"30 agents, 5% blocked": groups}, "initial radius", lab.args.out / "radius.png")
    return {"Section 8.5: initial window radius": _comparison("Radius", groups)}


def table2(lab: Lab) -> dict[str, str]:
    """Table 2: the 50 shortest trips of each scenario of six maps."""
    folder, groups = lab.args.data / "movingai", {}
    for name in TABLE2_MAPS:
        scenarios = sorted(folder.glob(f"{name}-random-*.scen"))
        cases = [scenario_case("table2", folder / f"{name}.map", each, 50) for each in scenarios]
        groups[name] = lab.run(cases, ["xstar", "auto"])
    return {"Table 2: the 50 shortest trips of each scenario": _comparison("Map", groups)}


EXPERIMENTS = {
    "table1": crossing,
    "grids": random_grids,
    "sparsity": sparsity,
    "radius": radius,
    "table2": table2,
}
_TIMES = [event.capitalize() for event in EVENTS]


def _times(runs: Sequence[Run]) -> list[str]:
    """The median time of each event and, if some runs did not reach it, how many did."""
    cells = []
    for seconds in EVENTS.values():
        times = [seconds(run) for run in runs]
        done = sum(map(math.isfinite, times))
        cells.append(milliseconds(median(times)) + f" ({done}/{len(runs)})" * (done < len(runs)))
    return cells


def _grouped(runs: Sequence[Run], key) -> dict:
    groups = defaultdict(list)
    for run in runs:
        groups[key(run)].append(run)
    return groups


def _comparison(setting: str, groups: Mapping[object, Sequence[Run]]) -> str:
    rows = []
    for value, runs in groups.items():
        by_solver = _grouped(runs, lambda run: run.solver)
        rows.append([value, *(cell for each in by_solver.values() for cell in _times(each))])
    return table([setting, *(f"{s}: {event}" for s in by_solver for event in EVENTS)], rows)


def _by_largest_window(runs: Sequence[Run]) -> str:
    """A run without a first plan counts under the largest window that it tried."""
    first = _grouped(runs, lambda run: (run.first_stats or run.stats).get("largest_window", 0))
    whole = _grouped(runs, lambda run: run.stats.get("largest_window", 0))
    rows = []
    for size in sorted({*first, *whole}):
        row = [size]
        for column, group in enumerate((first[size], whole[size])):
            row += [len(group), _times(group)[column] if group else markdown.NONE]
        rows.append(row)
    return table(["Most agents in a window", "Cases", _TIMES[0], "Cases", _TIMES[1]], rows)


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.paper", description=__doc__)
    add = parser.add_argument
    add("data", type=Path, nargs="?", help="the folder that holds movingai/; table2 needs it")
    add("--out", type=Path, default=Path("results"), help="where to write (default: results)")
    add("--experiments", nargs="+", choices=EXPERIMENTS, default=list(EXPERIMENTS))
    add("--trials", type=int, default=10, help="cases for each setting (default: 10)")
    add("--time-limit", type=float, default=1.0, metavar="SECONDS", help="default: 1")
    add_peer_options(parser, ["cbsh2"])
    args = parser.parse_args(argv)
    if "table2" in args.experiments and not (args.data and (args.data / "movingai").is_dir()):
        parser.error("table2 needs a data folder that holds movingai/")

    args.out.mkdir(parents=True, exist_ok=True)
    lab, sections = Lab(args, Runner(given_peers(args))), {}
    try:
        for name in args.experiments:
            sections |= EXPERIMENTS[name](lab)
    finally:
        save(lab.runs, args.out / "paper.jsonl")
    text = markdown.document(sections | {"Checks": markdown.faults(lab.runs)})
    (args.out / "paper.md").write_text(text)
    print(text)
    return exit_status(lab.runs)


if __name__ == "__main__":
    sys.exit(main())
