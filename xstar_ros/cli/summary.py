"""A plan's figures in words."""

from xstar_ros.formats.saved_plan import SavedPlan


def headline(plan: SavedPlan) -> str:
    """Such as `4 robots: cost 41, optimal`."""
    count, noun = (len(plan.metric.robots), "robot") if plan.metric else (len(plan.agents), "agent")
    start = f"{count:,} {noun}{'' if count == 1 else 's'}: cost {plan.cost:,}"
    if plan.cost == plan.lower_bound:
        return f"{start}, optimal"
    bound = bound_text(plan.cost, plan.lower_bound)
    return f"{start}, lower bound {plan.lower_bound:,}, bound {bound}"


def bound_text(cost: int, lower_bound: int) -> str:
    """The bound rounded up, so that what is shown is true too."""
    if cost == 0:
        return "1.0000"
    return f"{-(-cost * 10_000 // lower_bound) / 10_000:.4f}" if lower_bound else "inf"
