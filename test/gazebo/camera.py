"""Gazebo's camera over a test's floor, when XSTAR_GAZEBO_PICTURES names a folder for pictures."""

import math
import os
import re
from pathlib import Path

from PIL import Image

from xstar_ros.formats.nav2 import read_nav2_map
from xstar_ros.formats.sdf import RENDERING

#: Radians below the horizon.
PITCH = 0.95


class Camera:
    """It looks from the south, every two simulated seconds."""

    @classmethod
    def if_wanted(cls, map_file):
        folder = os.environ.get("XSTAR_GAZEBO_PICTURES")
        return cls(read_nav2_map(map_file), Path(folder)) if folder else None

    def __init__(self, occupancy, folder):
        test = os.environ["PYTEST_CURRENT_TEST"].rpartition("::")[2].split()[0]
        self._folder = folder / re.sub(r"\W+", "_", test)
        self._folder.mkdir(parents=True, exist_ok=True)
        width, depth = occupancy.size
        away = max(1.4 * width, 2.5 * depth)
        x = occupancy.origin.x + width / 2
        y = occupancy.origin.y + 0.45 * depth - away * math.cos(PITCH)
        self._model = f"""<model name="the-camera">
          <static>true</static>
          <pose>{x} {y} {away * math.sin(PITCH)} 0 {PITCH} {math.pi / 2}</pose>
          <link name="link"><sensor name="camera" type="camera">
            <topic>/camera</topic>
            <update_rate>0.5</update_rate>
            <camera>
              <horizontal_fov>0.8</horizontal_fov>
              <image><width>1100</width><height>520</height></image>
            </camera>
          </sensor></link>
        </model>"""

    def elements(self, lidar):
        """What to add to a world. One with lidars renders already."""
        return [self._model] if lidar else [self._model, RENDERING]

    def save(self, pictures):
        for nanoseconds, size, pixels in pictures:
            Image.frombytes("RGB", size, pixels).save(
                self._folder / f"{nanoseconds / 1e9:03.0f}.png"
            )
