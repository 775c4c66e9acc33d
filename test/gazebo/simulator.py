"""A world from `xstar sdf` in real Gazebo, 50 ms at a time. It needs no ROS."""

import os
import subprocess
import sys
import xml.etree.ElementTree as ET
from contextlib import contextmanager
from multiprocessing import Pipe
from pathlib import Path

import pytest

from xstar_ros.control.kinematics import Velocity, advance
from xstar_ros.formats.robots import read_robots
from xstar_ros.world.pose import Pose

from .camera import Camera

#: A Python with Gazebo's bindings.
PYTHON = os.environ.get("XSTAR_GAZEBO_PYTHON")
needs_gazebo = [
    pytest.mark.slow,
    pytest.mark.skipif(not PYTHON, reason="needs Gazebo: run `make test-gazebo`"),
]

#: Nanoseconds in a physics step, as in gazebo.launch.py, and the steps between two poses.
STEP, STEPS = 5_000_000, 10
#: Real seconds after which a silent server is taken to hang.
PATIENCE = 180


class Simulator:
    """`poses` are the true ones. `contacts` are all pairs of models that have touched so far."""

    def __init__(self, connection, log, camera):
        self._connection, self._log, self._camera = connection, log, camera
        self.nanoseconds, self.poses, self.scans, self.contacts = self._call("start")

    @property
    def time(self):
        return self.nanoseconds / 1e9

    def tick(self, velocities):
        """Drive on. A robot keeps its (linear, angular) velocity until it is given another."""
        plain = {name: tuple(map(float, velocity)) for name, velocity in velocities.items()}
        self.nanoseconds, self.poses, self.scans, self.contacts = self._call("tick", STEPS, plain)
        if self._camera:
            self._camera.save(self._call("pictures"))

    def wheel_odometry(self):
        """Where each robot's wheels say that it is now, from where it started."""
        return {
            name: advance(Pose(*pose), Velocity(*velocity), age)
            for name, (pose, velocity, age) in self._call("wheel_odometry").items()
        }

    def move(self, name, x, y):
        """Put a prop elsewhere."""
        assert self._call("move", name, x, y)

    def _call(self, *request):
        try:
            self._connection.send(request)
            if self._connection.poll(PATIENCE):
                return self._connection.recv()
            fate = "hangs"
        except (EOFError, ConnectionError):
            fate = "has ended"
        pytest.fail(
            f"Gazebo {fate}. Its lidar needs EGL: on Debian and Ubuntu, install libegl-mesa0 and "
            f"libgl1-mesa-dri. It said:\n{self._log.read_text(errors='replace')[-3000:]}",
            pytrace=False,
        )


@contextmanager
def simulator(folder, map_file, robots_file, lidar=True, props=()):
    """A `Simulator`. `props` are SDF models that the map does not show."""
    world, log = folder / "world.sdf", folder / "gazebo.log"
    command = [sys.executable, "-m", "xstar_ros", "sdf", map_file, robots_file, "-o", world]
    subprocess.run(command + ["--no-lidar"] * (not lidar), check=True)
    camera = Camera.if_wanted(map_file)
    _prepare(world, [*props, *(camera.elements(lidar) if camera else ())])
    names = [robot.name for robot in read_robots(robots_file)]
    # Gazebo's topics stay on loopback, and apart from any other Gazebo's.
    private = {"GZ_IP": "127.0.0.1", "GZ_PARTITION": f"xstar{os.getpid()}"}
    ours, theirs = Pipe()
    with theirs, log.open("wb") as output:
        server = subprocess.Popen(
            [PYTHON, Path(__file__).with_name("server.py"), str(theirs.fileno())],
            pass_fds=[theirs.fileno()],
            env=os.environ | private,
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
        )
    try:
        ours.send((str(world), STEP, names, lidar))
        yield Simulator(ours, log, camera)
    finally:
        server.kill()
        server.communicate()
        ours.close()


def _prepare(file, elements):
    """Add to the world, and let it run as fast as it can."""
    tree = ET.parse(file)
    world = tree.find("world")
    world.extend(map(ET.fromstring, elements))
    world.find("physics/max_step_size").text = str(STEP / 1e9)
    world.find("physics/real_time_factor").text = "0"
    tree.write(file)
