"""Follow docs/nav2.md in Gazebo: three robots with AMCL and a lidar drive to random goals.

    python -m benchmarks.nav2 [map.yaml] [--runs 5]

Needs a sourced workspace with this package and Nav2, from Jazzy on, and in XSTAR_GAZEBO_PYTHON a
Python with Gazebo's bindings.
"""

import argparse
import math
import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import rclpy
import yaml
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionClient

from benchmarks import nav2_stack
from benchmarks.nav2_floor import Nav2Floor
from test.gazebo.simulator import simulator
from xstar_ros.formats.nav2 import read_nav2_map
from xstar_ros.ros import qos
from xstar_ros.ros.domain import private_domain
from xstar_ros.ros.geometry import pose_message
from xstar_ros.simulation.dispatcher import Dispatcher
from xstar_ros.simulation.floor import Floor
from xstar_ros.simulation.referee import Referee
from xstar_ros.world.settings import LatticeSettings

ROOT = Path(__file__).parents[1]
NAMES = ["robot1", "robot2", "robot3"]
PATIENCE = 150.0  # simulated seconds for start-up, and for each run
THERE = 0.25  # metres from the goal, as for Nav2's own navigator


def localise(node, floor):
    """Give each robot its true pose, until AMCL has taken it."""
    for name, base in floor.bases.items():
        message = PoseWithCovarianceStamped()
        message.header.frame_id, message.pose.pose = "map", pose_message(*floor.gazebo.poses[name])
        sender = qos.publisher(node, type(message), f"/{name}/initialpose", qos.RELIABLE)
        for _ in range(int(PATIENCE)):
            sender.publish(message)
            if floor.run(1, lambda base=base: base.estimate is not None):
                break
        else:
            raise SystemExit(f"AMCL did not start on {name}")


def drive(node, floor, dispatcher, runs):
    """Print a line for each run. Each starts where the last ended, so one that fails ends them."""
    status, clients, times = [], {}, {}
    qos.subscribe(node, DiagnosticStatus, "/xstar/status", status.append, qos.LATCHED)
    for name in NAMES:
        clients[name] = ActionClient(node, NavigateToPose, f"/xstar/{name}/navigate_to_pose")
        if not floor.run(PATIENCE, clients[name].server_is_ready):
            raise SystemExit("the planner did not start")
    floor.run(5)

    def send(name):
        goal, place, began = NavigateToPose.Goal(), dispatcher.next_goal(name), floor.gazebo.time
        goal.pose.header.frame_id, goal.pose.pose = "map", pose_message(*place)

        def on_result(future):
            there = math.dist(floor.gazebo.poses[name][:2], place[:2]) < THERE
            good = there and not future.result().result.error_code
            times[name] = floor.gazebo.time - began if good else math.nan

        clients[name].send_goal_async(goal).add_done_callback(
            lambda future: future.result().get_result_async().add_done_callback(on_result)
        )

    for run in range(runs):
        times.clear()
        first = len(floor.errors)
        for name in NAMES:
            send(name)
        floor.run(PATIENCE, lambda: len(times) == len(NAMES))
        trips = [times.get(name, math.nan) for name in NAMES]
        arrived = sum(map(math.isfinite, trips))
        print(
            f"run {run}: {arrived} of {len(NAMES)} arrived, in",
            *(f"{trip:5.1f}" for trip in trips),
            f"s; AMCL was at most {max(floor.errors[first:], default=math.nan):.3f} m off",
            flush=True,
        )
        if arrived < len(NAMES):
            print(*(f"  {each.key}: {each.value}" for each in status[-1].values), sep="\n")
            return False
    return True


def report(floor, folder):
    referee, logs = floor.referee, folder.glob("*_controller_server.log")
    for what, lengths in (("AMCL's error", floor.errors), ("Off the stretch", floor.strays)):
        median, most, worst = np.percentile(lengths or [math.nan], [50, 99, 100])
        print(f"{what}: median {median:.3f}, 99% {most:.3f}, worst {worst:.3f} m")
    print(
        f"Narrowest gap: {referee.between_robots.metres:.3f} m between robots, "
        f"{referee.to_walls.metres:.3f} m to a wall\n"
        f"Contacts: {sorted(floor.gazebo.contacts) or 'none'}\n"
        f"Aborts: {sum(log.read_text().count('Controller patience exceeded') for log in logs)}"
    )


def commands(arguments, fleet, folder):
    nav2 = nav2_stack.parameters(arguments.set)
    nav2_stack.slow_down(nav2, arguments.speed)
    for name in NAMES:
        yield from nav2_stack.commands(name, nav2, arguments.map.resolve(), folder)
    (folder / "fleet.yaml").write_text(yaml.safe_dump(fleet))
    given = [
        f"robots:={','.join(NAMES)}",
        f"params_file:={folder}/fleet.yaml",
        "use_sim_time:=true",
    ]
    yield "fleet", ["ros2", "launch", "-n", "xstar_ros", "nav2.launch.py", *given]


def check(processes):
    for process in processes:
        if process.poll() is not None:
            raise SystemExit(f"{process.args[0]} has ended")


def stop(processes):
    for process in processes:
        process.send_signal(signal.SIGINT)
    deadline = time.monotonic() + 20
    for process in processes:
        try:
            process.wait(max(0, deadline - time.monotonic()))
        except subprocess.TimeoutExpired:
            process.kill()


def measure(arguments):
    folder = Path(tempfile.mkdtemp(prefix="nav2_"))
    print(f"Logs are in {folder}", flush=True)
    fleet = yaml.safe_load((ROOT / "config" / "nav2_fleet.yaml").read_text())
    chosen = fleet["/**"]["ros__parameters"]
    chosen["safety_margin"] = arguments.margin or chosen["safety_margin"]
    occupancy = read_nav2_map(arguments.map)
    settings = LatticeSettings(safety_margin=0.1)  # So that the goals are the same at any margin.
    dispatcher = Dispatcher(Floor(occupancy, settings), settings, arguments.seed, 0)
    robots = {name: {"start": list(dispatcher.start(name))} for name in NAMES}
    (folder / "robots.yaml").write_text(yaml.safe_dump({"robots": robots}))
    with ExitStack() as stack:
        domain = stack.enter_context(private_domain())
        # Without its profile for quick discovery, which among so many processes is costly.
        os.environ.update({k: v for k, v in domain.items() if k.startswith("ROS_")})
        os.environ["ROS_LOG_DIR"] = str(folder)
        gazebo = stack.enter_context(simulator(folder, arguments.map, folder / "robots.yaml"))
        processes = []
        stack.callback(stop, processes)
        for name, command in commands(arguments, fleet, folder):
            with (folder / f"{name}.log").open("wb") as log:
                processes.append(subprocess.Popen(command, stdout=log, stderr=log))
        rclpy.init(args=[])
        stack.callback(rclpy.try_shutdown)
        node = rclpy.create_node("floor", start_parameter_services=False)
        node.create_timer(1.0, lambda: check(processes))
        stamped = os.environ["ROS_DISTRO"] > "jazzy"
        referee = Referee(occupancy, settings)
        floor = Nav2Floor(node, gazebo, referee, arguments.speed, stamped, arguments.seed)
        localise(node, floor)
        simulated, real = gazebo.time, time.monotonic()
        done = drive(node, floor, dispatcher, arguments.runs)
        report(floor, folder)
        print(f"Clock: {(gazebo.time - simulated) / (time.monotonic() - real):.2f} of real time")
        return done and not gazebo.contacts


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("map", nargs="?", type=Path, default=ROOT / "xstar_ros/maps/warehouse.yaml")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--margin", type=float, help="another safety_margin than the shipped one")
    parser.add_argument("--set", nargs="*", default=[], help="Nav2's values: amcl.sigma_hit=0.2")
    parser.add_argument("--speed", type=float, default=1.0, help="below 1 for a busy computer")
    return 0 if measure(parser.parse_args()) else 1


if __name__ == "__main__":
    sys.exit(main())
