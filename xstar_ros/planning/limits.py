"""The largest problems that the planner takes."""

MAX_CELLS = 10**8
MAX_AGENTS = 10_000
