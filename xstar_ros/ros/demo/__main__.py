"""`python -m xstar_ros.ros.demo [MAP ROBOTS]`: watch a fleet drive to its goals."""

import argparse
import os
import signal
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path

import rclpy
from nav_msgs.msg import OccupancyGrid
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rich.console import Console, Group
from rich.live import Live
from rich.text import Text

from xstar_ros.formats.errors import FileError
from xstar_ros.formats.nav2 import read_nav2_map
from xstar_ros.formats.robots import Robot
from xstar_ros.ros import qos
from xstar_ros.ros.demo.dispatcher import Dispatcher
from xstar_ros.ros.demo.nodes import Nodes, running_fleet
from xstar_ros.ros.demo.picture import Picture
from xstar_ros.ros.demo.watcher import PERIOD, Watcher
from xstar_ros.ros.domain import private_domain
from xstar_ros.ros.maps import grid_message
from xstar_ros.ros.simulator.node import load_robots
from xstar_ros.ros.spin import StartupError
from xstar_ros.world.map.occupancy import OccupancyMap
from xstar_ros.world.settings import LatticeSettings

MAPS = Path(__file__).parents[2] / "maps"
FRAME_PERIOD = 0.125
#: Seconds without any movement after which the demo gives up, and the same once the planner has
#: named a problem for every robot that has not arrived.
PATIENCE, SHORT_PATIENCE = 45.0, 8.0


def main() -> int:
    """Exit with 0 once all have arrived, 1 if they cannot, 2 on bad input and 130 on Ctrl-C."""
    map_file, robots_file = _files()
    try:
        occupancy, robots = read_nav2_map(map_file), load_robots(str(robots_file))
    except (FileError, StartupError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _frame: signals.append(number))
    console = Console(highlight=False, markup=False)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        os.environ.update(stack.enter_context(private_domain()), ROS_LOG_DIR=str(folder))
        console.print(
            f"Starting the planner, the simulator and {len(robots)} followers "
            f"in ROS_DOMAIN_ID={os.environ['ROS_DOMAIN_ID']}"
        )
        names = [robot.name for robot in robots]
        nodes = stack.enter_context(running_fleet(robots_file, names, folder))
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(rclpy.shutdown)
        node = Node("demo")
        stack.callback(node.destroy_node)
        qos.publisher(node, OccupancyGrid, "map").publish(grid_message(occupancy, "map"))
        success = _show(node, nodes, occupancy, robots, console, lambda: bool(signals))
    return 128 + signals[0] if signals else int(not success)


def _files() -> tuple[Path, Path]:
    parser = argparse.ArgumentParser(
        prog="xstar demo", description="Watch the real nodes drive a simulated fleet to its goals."
    )
    parser.add_argument("map", nargs="?", type=Path, help="a Nav2 map YAML (default: a warehouse)")
    parser.add_argument("robots", nargs="?", type=Path, help="a YAML of robots, starts and goals")
    args = parser.parse_args()
    if args.map and not args.robots:
        parser.error("a map needs a robots file too")
    return args.map or MAPS / "warehouse.yaml", args.robots or MAPS / "warehouse_robots.yaml"


def _show(
    node: Node,
    nodes: Nodes,
    occupancy: OccupancyMap,
    robots: Sequence[Robot],
    console: Console,
    interrupted: Callable[[], bool],
) -> bool:
    """Draw the fleet until it is done, and return whether all arrived untouched."""
    dispatcher = Dispatcher(node, robots, console.print)
    watcher = Watcher(
        node, {r.name: r.profile.radius or LatticeSettings.robot_radius for r in robots}
    )
    size = min(console.width, 100), max(console.height - 4, 8)
    picture = Picture(occupancy, robots, size, plain=console.options.ascii_only)
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    began, arrived, told, trouble = time.monotonic(), 0, None, None
    with Live(console=console, auto_refresh=False) as live:
        while not trouble and arrived < len(robots):
            end = time.monotonic() + FRAME_PERIOD
            while time.monotonic() < end:
                executor.spin_once(timeout_sec=PERIOD)
            arrived = len(dispatcher.arrived)
            progress = f"{time.monotonic() - began:.0f} s: {arrived} of {len(robots)} arrived"
            if watcher.under_way and arrived != told and not console.is_terminal:
                told = arrived
                console.print(progress)
            caption = Text(f"{progress}. Robots: A. Goals: a. Cleared to drive: dots.")
            live.update(Group(picture.draw(watcher.poses, watcher.cleared), caption), refresh=True)
            trouble = "Interrupted" if interrupted() else nodes.casualty()
            explained = len(dispatcher.arrived | dispatcher.troubled) == len(robots)
            patience = SHORT_PATIENCE if explained and dispatcher.state != "waiting" else PATIENCE
            if arrived < len(robots) and watcher.stillness() > patience:
                trouble = trouble or f"The fleet is stuck. The planner says: {dispatcher.message}"
    gap = watcher.closest
    if not console.is_terminal:
        console.line()
    passing = f" The narrowest gap between two was {gap:.2f} m." if len(robots) > 1 else ""
    console.print(trouble or f"All robots arrived.{passing}")
    return not trouble and gap > 0


if __name__ == "__main__":
    sys.exit(main())
