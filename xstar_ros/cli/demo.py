"""`xstar demo`: hands the process over to the ROS demo."""

import argparse
import os
import sys
from importlib.util import find_spec
from typing import NoReturn

from xstar_ros.cli.outcome import Failure


def run(args: argparse.Namespace) -> NoReturn:
    if find_spec("rclpy") is None:
        raise Failure(
            "the demo needs ROS 2, but rclpy is not installed: source your ROS 2 setup file, "
            "or run `make demo` in a checkout, which installs it"
        )
    os.execv(sys.executable, [sys.executable, "-m", "xstar_ros.ros.demo", *args.rest])
