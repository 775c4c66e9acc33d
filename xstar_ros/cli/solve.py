"""`xstar solve`: plan, report each solution, and keep the best."""

import argparse
import json
import signal
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, nullcontext

from xstar_ros.cli.arguments import settings_from
from xstar_ros.cli.live import LiveLine, wants_live_line
from xstar_ros.cli.loading import load_problem
from xstar_ros.cli.outcome import Exit, Failure, say, warn
from xstar_ros.cli.outputs import check_output
from xstar_ros.cli.problem import Problem
from xstar_ros.cli.summary import headline
from xstar_ros.formats.plan_writer import write_plan
from xstar_ros.formats.saved_plan import AgentPath, Progress, SavedPlan
from xstar_ros.planning.cancel import Cancel
from xstar_ros.planning.errors import BudgetExceeded, NoSolution, PlanningError
from xstar_ros.planning.options import Options
from xstar_ros.planning.solution import Solution

_REFRESH_SECONDS = 0.1


def run(args: argparse.Namespace) -> Exit:
    options = settings_from(args, Options)
    problem = load_problem(args)
    if args.output is not None:
        check_output(args.output, problem.inputs)
    for refusal in problem.refusals:
        warn(refusal)
    search = _Run(problem, options, args.json)
    with _cancel_on_signals(search.cancel):
        solved, best = search.finish()
        for refusal in solved.refusals[len(problem.refusals) :]:
            warn(refusal)
        plan = _saved(solved, options, best, search.history)
        if args.output is not None:
            write_plan(args.output, plan)
        _report(plan, search.cancel.is_set(), args.json)
    return Exit.GOALS_REFUSED if solved.refusals else Exit.OK


class _Run:
    """A search on its own thread, which leaves the main one free for signals and the display."""

    def __init__(self, problem: Problem, options: Options, as_json: bool) -> None:
        self._problem, self._options, self._as_json = problem, options, as_json
        self.cancel = Cancel()
        self.history: list[Progress] = []

    def finish(self) -> tuple[Problem, Solution]:
        live = LiveLine(self._options.time_limit) if wants_live_line(self._as_json) else None
        with live or nullcontext(), ThreadPoolExecutor(max_workers=1) as pool:
            future = pool.submit(self._search)
            while not wait([future], timeout=_REFRESH_SECONDS).done:
                if live:
                    live.show(self.history[-1] if self.history else None)
        try:
            return future.result()
        except PlanningError as error:
            raise self._failure(error) from None

    def _search(self) -> tuple[Problem, Solution]:
        for solved, best in self._problem.solutions(self._options, self.cancel):  # noqa: B007
            self.history.append(Progress(best.elapsed, best.cost, best.lower_bound))
            if self._as_json and not say(_json_line(best)):
                break
        return solved, best

    def _failure(self, error: PlanningError) -> Failure:
        message = self._problem.explain(error)
        if isinstance(error, NoSolution):
            return Failure(f"no solution: {message}", Exit.NO_SOLUTION)
        if isinstance(error, BudgetExceeded):
            return Failure(
                message, Exit.INTERRUPTED if self.cancel.is_set() else Exit.OUT_OF_BUDGET
            )
        return Failure(message)


@contextmanager
def _cancel_on_signals(cancel: Cancel) -> Iterator[None]:
    numbers = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(number, lambda *_: cancel.set()) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)


def _json_line(solution: Solution) -> str:
    keys = ("cost", "lower_bound", "bound", "optimal", "elapsed")
    return json.dumps({key: getattr(solution, key) for key in keys})


def _saved(
    problem: Problem, options: Options, best: Solution, history: list[Progress]
) -> SavedPlan:
    trips = zip(problem.agents, best.paths, strict=True)
    return SavedPlan(
        grid=problem.grid,
        agents=[AgentPath(agent.name, agent.start, agent.goal, path) for agent, path in trips],
        allow_rotations=options.allow_rotations,
        cost=best.cost,
        lower_bound=best.lower_bound,
        history=history,
        metric=problem.in_metres(best),
    )


def _report(plan: SavedPlan, interrupted: bool, as_json: bool) -> None:
    for robot in plan.metric.robots if plan.metric else []:
        if robot.goal and not robot.refusal and robot.offset > 0:
            warn(f"{robot.name} ends {robot.offset:.2f} m from its goal, to keep clear")
    if not as_json:
        first, last = plan.history[0], plan.history[-1]
        say(
            f"{headline(plan)}{' (interrupted)' if interrupted else ''}; first plan after "
            f"{_duration(first.elapsed)}, last after {_duration(last.elapsed)}"
        )


def _duration(seconds: float) -> str:
    return f"{seconds * 1000:.1f} ms" if seconds < 1 else f"{seconds:.2f} s"
