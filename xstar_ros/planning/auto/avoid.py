"""Avoiding collisions before repairing them: ties among shortest paths go to the clearest."""

from xstar_ros.planning.joint_plan import JointPlan
from xstar_ros.planning.kernels._native import Constraints, Diagram

MAX_NODES = 100_000


def plan_clear_of_others(plan: JointPlan, agents: list[int]) -> None:
    """Give the agents shortest paths, each avoiding those that are already in the plan."""
    board = plan.board
    free = Constraints(board.problem)
    for agent in sorted(agents, key=board.distances.__getitem__):  # short trips have least choice
        distance = board.distances[agent]
        if plan.replan([agent], distance):
            continue
        diagram = Diagram.build(board.problem, agent, free, distance, MAX_NODES)
        plan[agent] = (
            diagram.least_colliding(plan.traffic, (), 1)
            if diagram
            else board.problem.shortest_path(agent)
        )
