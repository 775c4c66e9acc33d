"""`xstar check`: validate a plan file."""

import argparse

from xstar_ros.cli.outcome import Exit, Failure, say
from xstar_ros.cli.summary import headline
from xstar_ros.formats.plan_reader import read_plan
from xstar_ros.formats.saved_plan import SavedPlan
from xstar_ros.planning.check import first_fault, sum_of_costs
from xstar_ros.planning.errors import spelled


def run(args: argparse.Namespace) -> Exit:
    plan = read_plan(args.plan)
    if fault := _first_fault(plan):
        raise Failure(f"{args.plan}: {fault}", Exit.FAULTY_PLAN)
    refused = [robot.name for robot in plan.metric.robots if robot.refusal] if plan.metric else []
    remark = f"; refused: {', '.join(refused)}" if refused else ""
    say(f"{args.plan}: valid. {headline(plan)}{remark}")
    return Exit.OK


def _first_fault(plan: SavedPlan) -> str | None:
    agents = plan.agents
    starts, goals = [agent.start for agent in agents], [agent.goal for agent in agents]
    paths = [agent.path for agent in agents]
    if fault := first_fault(plan.grid, starts, goals, paths, plan.allow_rotations):
        return spelled(fault, lambda index: agents[index].name)
    if (cost := sum_of_costs(paths)) != plan.cost:
        return f"the cost is given as {plan.cost}, but the paths cost {cost}"
    if plan.lower_bound > cost:
        return f"the lower bound of {plan.lower_bound} is false: this plan costs only {cost}"
    if plan.metric is None:
        return None
    from xstar_ros.cli.motion_check import first_motion_fault  # Loads SciPy.

    driven = {robot.name for robot in plan.metric.robots}
    if missing := [agent.name for agent in agents if agent.name not in driven]:
        return f"{missing[0]} has no waypoints"
    return first_motion_fault(plan.metric)
