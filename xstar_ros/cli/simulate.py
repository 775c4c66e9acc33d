"""`xstar simulate`: run a shift without ROS, and say what the fleet achieved."""

import argparse
import json
import sys
from dataclasses import asdict
from pathlib import Path

from rich.console import Console
from rich.progress import Progress

from xstar_ros.cli.arguments import settings_from
from xstar_ros.cli.metric_problem import load_lattice
from xstar_ros.cli.outcome import Exit, Failure, say, warn
from xstar_ros.cli.outputs import check_output
from xstar_ros.fleet.settings import Settings, margin_for
from xstar_ros.formats.errors import FileError
from xstar_ros.formats.files import write_atomically
from xstar_ros.formats.robots import parse_pose, read_robots
from xstar_ros.formats.safe_yaml import read_yaml
from xstar_ros.planning.limits import MAX_AGENTS
from xstar_ros.simulation.body import TOP_SPEED
from xstar_ros.simulation.report import Report, measure
from xstar_ros.simulation.robot import Faults
from xstar_ros.simulation.shift import Shift
from xstar_ros.world.pose import Pose
from xstar_ros.world.settings import LatticeSettings

_RANGES = {
    "robots": (1, MAX_AGENTS),
    "minutes": (0.1, 100_000),
    "dwell": (0, 100_000),
    "pose_error": (0, 1),
    "max_speed": (0.01, TOP_SPEED.linear),
}
_FILMED = 60.0  # seconds at the end of the shift that an animation shows


def run(args: argparse.Namespace) -> Exit:
    shift, kind = _prepare(args), Path(args.output or "").suffix.lower().lstrip(".")
    film: list[list[complex]] = []
    ticks = round(args.minutes * 60 / shift.tick_length)
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not sys.stderr.isatty()) as progress:
        bar = progress.add_task("", total=ticks)
        for tick in range(ticks):
            shift.tick()
            if kind == "gif" and (ticks - tick) * shift.tick_length <= _FILMED:
                film.append([robot.point for robot in shift.robots.values()])
            if tick % 10 == 0:
                done = len(shift.trips) - len(shift.under_way)
                text = f"{_clock(shift, shift.now)} simulated, {done:,} trips"
                progress.update(bar, completed=tick, description=text)
    report = measure(shift)
    for line in [json.dumps(asdict(report))] if args.json else _summary(report):
        say(line)
    if report.goals_refused:
        warn(f"the planner refused {report.goals_refused} goals, which were replaced")
    if report.driven_off:
        warn(f"{report.driven_off} robots were driven off their goals while they were loaded")
    for time, zone, robot, rule in shift.warden.breaches[:5]:
        warn(f"{robot} broke the rule {rule} of zone {zone!r}, after {_clock(shift, time)}")
    if kind:
        from xstar_ros.cli.pictures.shift import draw_shift  # Loads Matplotlib.

        write_atomically(args.output, draw_shift(shift, film, _headline(report), kind))
    if report.contact:
        gap = min(shift.referee.between_robots, shift.referee.to_walls, key=lambda gap: gap.metres)
        who = " touched ".join([*gap.robots, "a wall"][:2])
        where = f"({gap.point.real:.2f}, {gap.point.imag:.2f})"
        raise Failure(f"{who} at {where}, after {_clock(shift, gap.time)}", Exit.FAULTY_PLAN)
    return Exit.OK


def _prepare(args: argparse.Namespace) -> Shift:
    for name, (least, most) in _RANGES.items():
        if (value := getattr(args, name)) is not None and not least <= value <= most:
            raise Failure(f"--{name.replace('_', '-')} must be from {least} to {most}, not {value}")
    stations = _stations(args.stations)
    robots = read_robots(args.robots_file) if args.robots_file else []
    for robot in robots:
        if (robot.profile.max_speed or 0) > TOP_SPEED.linear:
            cause = f"a simulated robot's max_speed is at most {TOP_SPEED.linear:g}"
            raise FileError(args.robots_file, cause, robot.place)
    lattice, files = load_lattice(args.map, args, robots)
    if args.output is not None:
        if Path(args.output).suffix.lower() not in (".png", ".svg", ".gif"):
            raise FileError(args.output, "a picture's name must end in .png, .svg or .gif")
        check_output(args.output, [*files, args.stations, args.robots_file or args.map])
    settings = Settings(
        **asdict(settings_from(args, LatticeSettings)),
        max_speed=args.max_speed,
        smooth=not args.no_smooth,
        dwell=args.dwell,
        profiles={robot.name: robot.profile for robot in robots},
    )
    if args.pose_error and settings.safety_margin < (needed := margin_for(args.pose_error)) - 1e-9:
        warn(
            f"with a pose error of {args.pose_error:g} m, robots are sure to touch nothing only "
            f"with --safety-margin {needed:g} or more, not {settings.safety_margin:g}"
        )
    faults = Faults(pose_error=args.pose_error)
    try:
        starts = {robot.name: robot.start for robot in robots} or args.robots
        return Shift(
            lattice.occupancy,
            starts,
            settings,
            faults,
            args.seed,
            stations,
            args.dwell,
            lattice.rules.zones,
        )
    except ValueError as error:
        raise FileError(args.map, str(error)) from None


def _stations(text: str) -> int | list[Pose]:
    try:
        count = int(text)
    except ValueError:
        poses = [parse_pose(item) for item in read_yaml(text).sequence()]
        if len(set(poses)) < 2:
            raise FileError(text, "robots need at least 2 stations to go between") from None
        return poses
    if count == 1 or count < 0:
        raise Failure(f"--stations must be 0 for random goals, or at least 2, not {count}")
    return count


def _headline(report: Report) -> str:
    robots = f"{report.robots:,} robot{'s' * (report.robots > 1)}"
    return f"{robots}: {report.trips_per_hour:,.0f} trips per hour"


def _summary(report: Report) -> list[str]:
    gaps = [] if report.robot_gap is None else [f"{report.robot_gap:.3f} m between robots"]
    return [
        f"{_headline(report)} ({report.trips:,} in {report.seconds / 60:g} simulated minutes)",
        f"efficiency     {report.efficiency:.0%}",
        f"longest wait   {report.longest_wait:.1f} s",
        f"narrowest gap  {', '.join([*gaps, f'{report.wall_gap:.3f} m to a wall'])}",
    ]


def _clock(shift: Shift, time: float) -> str:
    return "{}:{:02}".format(*divmod(round(max(time - shift.began, 0)), 60))
