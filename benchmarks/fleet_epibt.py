"""The trips that EPIBT, a lifelong planner, makes in ideal steps on a MovingAI map.

python -m benchmarks.fleet_epibt PROGRAM MAP [ROBOTS ...]
"""

import argparse
import csv
import random
import subprocess
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.markdown import table

STEPS = 171  # Four minutes, with cells of 0.7 m at 0.5 m/s.
GOALS = 100  # for each robot
SETTINGS = {
    "map_type": "GAME",  # Its plain lane directions; the warehouse types fit one map each.
    "planner_type": "EPIBT_LNS",
    "scheduler_type": "CONST",
    "graph_guidance_type": "ENABLE",
    "tasks_path": "tasks.csv",
    "agents_path": "agents.csv",
    "output_path": "out/",
    "steps_num": STEPS,
    "step_time": 100,
}


def trips_per_hour(program: Path, floor: Path, robots: int, seed: int) -> float:
    """By its own count, with random starts and goals."""
    free = np.array([[c == "." for c in row] for row in floor.read_text().split()[7:]])
    cells, chance, width = np.flatnonzero(free).tolist(), random.Random(seed), free.shape[1]
    starts, goals = chance.sample(cells, robots), chance.choices(cells, k=GOALS * robots)
    with TemporaryDirectory() as name:
        folder, settings = Path(name), SETTINGS | {"map_file": floor.resolve()}
        places = (f"{k},{cell // width},{cell % width}" for k, cell in enumerate(starts))
        (folder / "agents.csv").write_text("\n".join(["agent id,row,col", *places]))
        (folder / "tasks.csv").write_text("\n".join(["targets", *map(str, goals)]))
        (folder / "config").write_text("".join(f"{k} = {v}\n" for k, v in settings.items()))
        subprocess.run([program.resolve(), "config"], cwd=folder, check=True, capture_output=True)
        metrics = dict(csv.reader((folder / "out/0/metrics.csv").read_text().splitlines()))
    return 15 * int(metrics["finished tasks"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("map", type=Path)
    parser.add_argument("robots", type=int, nargs="*", default=[50, 100, 200])
    parser.add_argument("--seeds", type=int, default=3)
    args = parser.parse_args()
    runs = (
        (count, median(trips_per_hour(args.program, args.map, count, s) for s in range(args.seeds)))
        for count in args.robots
    )
    print(table(("Robots", "Trips per hour"), [(count, f"{rate:,.0f}") for count, rate in runs]))


if __name__ == "__main__":
    main()
