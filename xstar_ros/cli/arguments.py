"""Every subcommand and flag."""

import argparse
import dataclasses
from collections.abc import Sequence
from typing import Any, NoReturn, TypeVar

from xstar_ros.cli.outcome import Failure
from xstar_ros.planning.errors import spelled
from xstar_ros.planning.options import ALGORITHMS, Options
from xstar_ros.world.settings import LatticeSettings

MAX_SPEED = 0.5

_Settings = TypeVar("_Settings", Options, LatticeSettings)
_EXIT_CODES = """exit codes: 0 done, 1 a faulty plan or a contact, 2 bad input, 3 no solution,
4 out of time or memory, 5 planned but for refused goals, 130 interrupted with no result"""


class _Parser(argparse.ArgumentParser):
    """Fails in one line. Takes no abbreviations, which a new flag could make ambiguous."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(allow_abbrev=False, **keywords)

    def error(self, message: str) -> NoReturn:
        raise Failure(f"{message} (see {self.prog} --help)")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """Parse a command line. What follows `demo` is kept in `rest`."""
    parser = _Parser(
        prog="xstar",
        description="Plan collision-free paths for many robots, with a bound on their cost.",
        epilog=_EXIT_CODES,
    )
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    commands.add_parser("demo", help="watch a simulated fleet (needs ROS 2)", add_help=False)
    _add_solve(commands.add_parser("solve", help="plan from files", epilog=_EXIT_CODES))
    _add_check(commands.add_parser("check", help="validate a plan file"))
    _add_plot(commands.add_parser("plot", help="draw a plan, or a map's lattice"))
    _add_simulate(commands.add_parser("simulate", help="count the trips that a fleet would make"))
    _add_sdf(commands.add_parser("sdf", help="make a Gazebo world from a map"))
    args, rest = parser.parse_known_args(argv or ["--help"])
    if getattr(args, "scenario", "") is None and rest and not rest[0].startswith("-"):
        args.scenario = rest.pop(0)  # argparse loses an optional file that comes after a flag.
    args.rest = rest
    if args.rest and args.command != "demo":
        command = commands.choices.get(args.command, parser)
        command.error(f"unrecognized arguments: {' '.join(args.rest)}")
    if args.command is None:
        parser.error("name a command")
    return args


def settings_from(args: argparse.Namespace, kind: type[_Settings]) -> _Settings:
    """The flags that were given, over the defaults of `kind`."""
    names = [field.name for field in dataclasses.fields(kind)]
    try:
        return kind(**{name: getattr(args, name) for name in names if name in args})
    except ValueError as error:
        raise Failure(as_flags(error)) from None


def as_flags(message: str | Exception) -> str:
    """A message, with its settings spelt as the flags that set them."""
    return spelled(message, setting=_flag)


def refuse_metric_flags(args: argparse.Namespace, reason: str) -> None:
    """Fail on a flag for Nav2 maps where it would have no effect."""
    for name in [
        *(field.name for field in dataclasses.fields(LatticeSettings)),
        "max_speed",
        "no_smooth",
        "keepout_mask",
        "zones",
    ]:
        if name in args:
            raise Failure(f"{_flag(name)} applies only to a Nav2 map, but {reason}")


def _add_solve(parser: argparse.ArgumentParser) -> None:
    parser.description = "Plan, and improve the plan until it is optimal. Ctrl-C keeps the best."
    add = parser.add_argument
    add("map", metavar="MAP", help="a MovingAI map, a Nav2 map or a libMultiRobotPlanning YAML")
    add("scenario", metavar="SCENARIO", nargs="?", help="a MovingAI scenario or a robots YAML")
    add("-n", "--agents", type=int, metavar="AGENTS", help="plan for the first so many only")
    add("-o", "--output", metavar="PLAN", help="write the best plan to this file")
    add("--json", action="store_true", help="print one line of JSON for each solution")

    search = parser.add_argument_group("search", argument_default=argparse.SUPPRESS)
    for name, kind, metavar, text in (
        ("time_limit", seconds, "SECONDS", "stop after this long; 'none' for no limit"),
        ("algorithm", str, "NAME", f"one of {', '.join(ALGORITHMS)}"),
        ("target_bound", float, "BOUND", "stop once the plan is within this factor of the optimum"),
        ("window_radius", int, "CELLS", "the first radius of a repair window"),
        ("window_growth", int, "CELLS", "how much a window grows each time"),
        ("memory_limit_mb", float, "MB", "the search's memory budget"),
        ("seed", int, "N", "the seed of all random choices"),
    ):
        text += f" (default: {getattr(Options, name)})"
        search.add_argument(_flag(name), type=kind, metavar=metavar, help=text)
    text = "let a closed ring of agents move in the same step (default: allowed)"
    search.add_argument("--allow-rotations", action=argparse.BooleanOptionalAction, help=text)

    text = f"sets the times of the paths (default: {MAX_SPEED})"
    lattice = _add_lattice(parser)
    lattice.add_argument("--max-speed", type=float, metavar="M/S", help=text)
    lattice.add_argument("--no-smooth", action="store_true", help="keep the paths on the lanes")


def _add_check(parser: argparse.ArgumentParser) -> None:
    parser.description = "Validate a plan file and name its first fault."
    parser.add_argument("plan", metavar="PLAN", help="a file from `xstar solve -o`")


def _add_plot(parser: argparse.ArgumentParser) -> None:
    parser.description = "Draw a plan, or a map's lattice and what it cannot reach."
    add = parser.add_argument
    add("file", metavar="FILE", help="a plan file, or a Nav2 map's YAML")
    add("-o", "--output", required=True, metavar="PICTURE", help="a .png, .svg or animated .gif")
    add("--progress", action="store_true", help="draw the plan's cost and lower bound over time")
    add("--width", type=int, default=1000, metavar="PIXELS", help="the most (default: 1000)")
    _add_lattice(parser)


def _add_simulate(parser: argparse.ArgumentParser) -> None:
    parser.description = "Simulate a shift, in which each robot that arrives gets its next goal."
    add = parser.add_argument
    add("map", metavar="MAP", help="a Nav2 map's YAML")
    fleet = parser.add_mutually_exclusive_group(required=True).add_argument
    fleet("-n", "--robots", type=int, metavar="ROBOTS", help="how many robots")
    fleet("--robots-file", metavar="FILE", help="a robots YAML, for their starts and profiles")
    for name, kind, default, metavar, text in (
        ("minutes", float, 4, "MINUTES", "of simulated time"),
        ("seed", int, 0, "N", "the seed of all random choices"),
        ("stations", str, 0, "N|FILE", "shared goals: a number, or a YAML list of [x, y, yaw]"),
        ("dwell", float, 0, "SECONDS", "spent at each goal"),
        ("pose_error", float, 0, "METRES", "how far localisation is out; AMCL's is about 0.04"),
        ("max_speed", float, MAX_SPEED, "M/S", "the robots' top speed"),
    ):
        text += f" (default: {default})"
        add(_flag(name), type=kind, default=str(default), metavar=metavar, help=text)
    add("--json", action="store_true", help="print every measure, as one line of JSON")
    text = "draw the shift (.gif), or where robots waited (.png or .svg)"
    add("-o", "--output", metavar="PICTURE", help=text)
    add("--no-smooth", action="store_true", help="keep the robots on the lanes")
    _add_lattice(parser)


def _add_sdf(parser: argparse.ArgumentParser) -> None:
    parser.description = "Make a Gazebo world: a map's obstacles as walls, and wheeled robots."
    add = parser.add_argument
    add("map", metavar="MAP", help="a Nav2 map's YAML")
    add("scenario", metavar="ROBOTS", nargs="?", help="a robots YAML, for their names and starts")
    add("-o", "--output", required=True, metavar="WORLD", help="the SDF file to write")
    add("--no-lidar", action="store_true", help="give the robots no lidar, which needs rendering")
    _add_lattice(parser, without=("safety_margin", "cell_size", "keepout_mask"))


def _add_lattice(
    parser: argparse.ArgumentParser, without: Sequence[str] = ()
) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("with a Nav2 map", argument_default=argparse.SUPPRESS)
    for name, kind, metavar, text in (
        ("robot_radius", float, "METRES", "of the disc that covers a robot"),
        ("safety_margin", float, "METRES", "kept free round each robot"),
        ("cell_size", float, "METRES", "least distance between lanes; 0 picks the smallest safe"),
        ("occupied_threshold", int, "PERCENT", "map cells from this value up are obstacles"),
    ):
        text += f" (default: {getattr(LatticeSettings, name)})"
        if name not in without:
            group.add_argument(_flag(name), type=kind, metavar=metavar, help=text)
    group.add_argument("--allow-unknown", action="store_true", help="drive through unknown space")
    if "keepout_mask" not in without:
        group.add_argument("--keepout-mask", metavar="MASK", help="a Nav2 keep-out mask's YAML")
        group.add_argument("--zones", metavar="FILE", help="a YAML of zones with traffic rules")
    return group


def seconds(text: str) -> float | None:
    return None if text.lower() == "none" else float(text)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
