"""gazebo.launch.py, run by the real `launch`."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

pytest.importorskip("rclpy")

from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan

from xstar_ros.ros import qos
from xstar_ros.ros.geometry import planar

from ..ros.harness import ros_graph
from ..ros.test_launch import get_packages_with_prefixes, run_launch  # Skips without `launch`.
from .doorway import WALL, write_scenario

pytestmark = pytest.mark.slow


def processes_naming(folder):
    found = []
    for file in Path("/proc").glob("[0-9]*/cmdline"):
        with contextlib.suppress(OSError):
            found += [file.parent.name] if bytes(folder) in file.read_bytes() else []
    return found


@pytest.fixture
def screen(monkeypatch):
    """A virtual screen, for Gazebo's window."""
    xvfb = shutil.which("Xvfb") or pytest.skip("Xvfb is not installed")
    command = [xvfb, "-displayfd", "1", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        monkeypatch.setenv("DISPLAY", f":{server.stdout.readline().strip()}")
        yield
        server.terminate()


@pytest.mark.parametrize(
    ("interrupted", "lidar", "gui"),
    [("launch", True, False), ("bridge", False, False), ("bridge", False, True)],
)
def test_a_robot_drives_to_its_goal_and_gazebo_ends_with_the_launch(
    interrupted, lidar, gui, monkeypatch, request
):
    if "ros_gz_bridge" not in get_packages_with_prefixes():
        pytest.skip("ros_gz_bridge is not installed")
    if gui:
        request.getfixturevalue("screen")
    monkeypatch.setenv("GZ_IP", "127.0.0.1")
    monkeypatch.setenv("GZ_PARTITION", f"xstar{os.getpid()}")
    with ros_graph() as graph:
        trip = "{ada: {start: [1, 1, 0], goal: [2, 1.5, 0]}}"
        map_file, robots_file = write_scenario(graph.folder, 0, trip)
        launch = run_launch(
            graph, "gazebo", map=map_file, robots_file=robots_file, gui=gui, lidar=lidar
        )
        odometry = graph.listen(Odometry, "/ada/odom", qos.SENSOR)
        scans = graph.listen(LaserScan, "/ada/scan", qos.SENSOR)
        there = pytest.approx((2, 1.5, 0), abs=0.05)
        graph.wait_for(
            lambda: odometry and planar(odometry[-1].pose.pose) == there, "ada's arrival"
        )
        assert odometry[-1].header.frame_id == "map"
        assert bool(scans) == lidar
        if lidar:
            assert scans[-1].header.frame_id == "ada/base_link"
            assert min(scans[-1].ranges) == pytest.approx(1.5 - WALL, abs=0.1)
        bridge = re.search(r"\[parameter_bridge-\d\]: process started with pid \[(\d+)", launch.log)
        os.kill(int(bridge[1]) if interrupted == "bridge" else launch.popen.pid, signal.SIGINT)
        assert launch.wait() == 0
        assert re.search(r"\[gazebo-\d\]: process has finished cleanly", launch.log)
        assert not re.search(r"gazebo_window-\d\] failed to terminate", launch.log)
        assert not processes_naming(graph.folder)


@pytest.mark.parametrize(
    ("start", "complaint"), [("[0.3, 1]", "ada starts in an obstacle"), ("[1, 1]", "ros-gz")]
)
def test_a_bad_start_or_no_gazebo_is_one_line_and_starts_nothing(start, complaint, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with ros_graph() as graph:
        map_file, robots_file = write_scenario(graph.folder, 0, f"{{ada: {{start: {start}}}}}")
        launch = run_launch(graph, "gazebo", map=map_file, robots_file=robots_file)
        assert launch.wait() == 1
        (line,) = (line for line in launch.log.splitlines() if "[INFO] [launch]" not in line)
        assert complaint in line
        assert not processes_naming(graph.folder)
