"""Which of the three kinds of input `xstar solve` was given."""

import argparse
from pathlib import Path

from xstar_ros.cli.arguments import refuse_metric_flags
from xstar_ros.cli.problem import Problem, agent_count
from xstar_ros.formats.agent import Agent
from xstar_ros.formats.errors import FileError
from xstar_ros.formats.instance import read_instance
from xstar_ros.formats.movingai import read_map, read_scenario
from xstar_ros.formats.nav2 import SUFFIXES


def load_problem(args: argparse.Namespace) -> Problem:
    suffix = Path(args.map).suffix.lower()
    if args.scenario is not None and suffix in SUFFIXES:
        from xstar_ros.cli.metric_problem import load_metric_problem  # Loads SciPy.

        return load_metric_problem(args)
    if args.scenario is not None:
        source, grid = args.scenario, read_map(args.map)
        agents = [
            Agent(f"agent{index}", trip.start, trip.goal, f"line {trip.line}")
            for index, trip in enumerate(read_scenario(source, grid.shape))
        ]
    elif suffix in (".map", ".scen"):
        raise FileError(args.map, "give both a MovingAI map and its scenario")
    else:
        source, (grid, agents) = args.map, read_instance(args.map)
    refuse_metric_flags(args, f"{args.map} is a grid of cells")
    agents = agents[: agent_count(args.agents, len(agents), source)]
    return Problem(grid, agents, source, [args.map, source])
