"""The demo's processes, started without `launch`."""

import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from xstar_ros.formats.robots import profile_parameters, read_robots

_GRACE = 10.0


class Nodes:
    """Running nodes, whose logs go to a folder."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._processes: dict[str, subprocess.Popen[bytes]] = {}

    def start(
        self, module: str, namespace: str = "", prefix: Sequence[str] = (), **parameters: object
    ) -> int:
        """Run a node's module, through the command `prefix` if there is one. Returns its pid."""
        name = f"{namespace} {module.rpartition('.')[2]}".strip()
        file = self._folder / f"{name}.yaml"
        file.write_text(yaml.safe_dump({"/**": {"ros__parameters": parameters}}))
        command = [*prefix, sys.executable, "-m", module, "--ros-args"]
        command += ["-r", f"__ns:=/{namespace}", "--params-file", str(file)]
        with (self._folder / f"{name}.log").open("wb") as log:
            self._processes[name] = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )
        return self._processes[name].pid

    def casualty(self) -> str | None:
        """The last words of a node that has ended, if one has."""
        for name, process in self._processes.items():
            if process.poll() is not None:
                log = (self._folder / f"{name}.log").read_text(errors="replace")
                return f"The {name} ended with code {process.returncode}\n{log[-2000:]}".strip()
        return None

    def stop(self) -> None:
        """Ask every node to end, and wait until it has."""
        for process in self._processes.values():
            process.send_signal(signal.SIGTERM)
        for process in self._processes.values():
            try:
                process.wait(_GRACE)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()


@contextmanager
def running_fleet(robots_file: Path, names: Sequence[str], folder: Path) -> Iterator[Nodes]:
    """Two processes, however many robots there are: the planner, and the robots."""
    nodes = Nodes(folder)
    profiles: dict[str, Any] = profile_parameters(read_robots(robots_file))
    try:
        nodes.start(
            "xstar_ros.ros.planner", robots=list(names), execute=True, state_file="", **profiles
        )
        nodes.start("xstar_ros.ros.demo.robots", robots_file=str(robots_file))
        yield nodes
    finally:
        nodes.stop()
