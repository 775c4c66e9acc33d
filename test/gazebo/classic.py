"""Gazebo Classic in its chroot, stepped through the bridge plug-in."""

import os
import select
import socket
import subprocess
import time
import xml.etree.ElementTree as ET
from contextlib import ExitStack, contextmanager
from pathlib import Path

CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
ROOT = Path(os.environ.get("XSTAR_GAZEBO_ROOT") or CACHE / "xstar_ros" / "gazebo")
STEPS_PER_TICK = 50
TIMEOUT = 300

# In namespaces of its own, the server has no network but loopback, and its mounts end with it.
SERVE = """
ip link set lo up
mount --bind "$2" "$1/mnt"
mount --bind /dev "$1/dev"
mount -t proc proc "$1/proc"
exec chroot "$1" env -i HOME=/mnt PATH=/usr/bin:/bin GAZEBO_IP=127.0.0.1 IGN_IP=127.0.0.1 \
    GAZEBO_MASTER_URI=http://127.0.0.1:11345 GAZEBO_MODEL_DATABASE_URI= \
    gzserver --verbose --seed 1 /mnt/world.sdf
"""


class Gazebo:
    """The world as of the last tick. It stands still between calls of `tick`."""

    def __init__(self, stream, wheels):
        self._stream = stream
        self._wheels = wheels
        self.contacts = {}
        """When each pair of models first touched, in seconds."""
        self._read()

    def tick(self, velocities):
        """Drive each robot at its (linear, angular) velocity for 50 ms."""
        for name, (separation, radius) in self._wheels.items():
            linear, angular = velocities[name]
            swing = angular * separation / 2
            self._stream.write(f"{(linear - swing) / radius} {(linear + swing) / radius}\n")
        self._stream.flush()
        self._read()

    def _read(self):
        fields = iter(self._stream.readline().split())
        self.nanoseconds = int(next(fields))
        self.time = self.nanoseconds / 1e9
        self.poses = {name: tuple(float(next(fields)) for _ in range(3)) for name in self._wheels}
        for pair in fields:
            self.contacts.setdefault(tuple(sorted(pair.split("+"))), self.time)


@contextmanager
def gazebo_classic(sdf, folder):
    """Run a generated world, with the bridge in the place of modern Gazebo's plug-ins."""
    tree = ET.fromstring(sdf)
    wheels = {
        model.get("name"): tuple(
            float(model.findtext(f"plugin/wheel_{size}")) for size in ("separation", "radius")
        )
        for model in tree.iterfind("world/model[joint]")
    }
    for parent in tree.findall(".//*[plugin]"):
        for plugin in parent.findall("plugin"):
            parent.remove(plugin)
    bridge = ET.SubElement(tree.find("world"), "plugin", name="bridge", filename="/opt/bridge.so")
    ET.SubElement(bridge, "socket").text = "/mnt/bridge"
    ET.SubElement(bridge, "period").text = str(STEPS_PER_TICK)
    tree.find("world/physics/real_time_update_rate").text = "0"
    (folder / "world.sdf").write_bytes(ET.tostring(tree))

    with ExitStack() as stack:
        listener = stack.enter_context(socket.socket(socket.AF_UNIX))
        listener.bind(str(folder / "bridge"))
        listener.listen()
        log = stack.enter_context((folder / "gzserver.log").open("wb"))
        server = subprocess.Popen(
            ["unshare", "--mount", "--net", "sh", "-ec", SERVE, "sh", ROOT, folder],
            stdout=log,
            stderr=log,
        )
        stack.callback(server.wait)
        stack.callback(server.kill)
        deadline = time.monotonic() + TIMEOUT
        while not select.select([listener], [], [], 0.5)[0]:
            running = server.poll() is None and time.monotonic() < deadline
            assert running, f"Gazebo did not start:\n{Path(log.name).read_text(errors='replace')}"
        connection = stack.enter_context(listener.accept()[0])
        connection.settimeout(TIMEOUT)
        yield Gazebo(stack.enter_context(connection.makefile("rw")), wheels)
