"""A Gazebo world, in SDF, from an occupancy map and robots' poses."""

import logging
import math
import re
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from xstar_ros.formats.sdf_robot import robot_model, solid
from xstar_ros.world.map.occupancy import InvalidMap, OccupancyMap
from xstar_ros.world.pose import Pose
from xstar_ros.world.settings import LatticeSettings

MAX_WALLS = 100_000
#: Above this many boxes, Gazebo takes gigabytes and falls behind real time.
MANY_WALLS = 2_000
#: What Gazebo Harmonic's server takes for each box, as measured. Its window takes more.
_GB_PER_WALL = 0.0007

#: The plug-in that lidars and cameras need.
RENDERING = """<plugin filename="gz-sim-sensors-system" name="gz::sim::systems::Sensors">
      <render_engine>ogre2</render_engine>
    </plugin>"""

_LOG = logging.getLogger("xstar_ros.formats")


def world_sdf(
    occupancy: OccupancyMap,
    robots: Mapping[str, Pose],
    settings: LatticeSettings,
    step: float = 0.001,
    radii: Mapping[str, float | None] | None = None,
    lidar: bool = True,
) -> str:
    """A world whose frame is the map's, with a wall wherever the planner sees an obstacle.

    `step` is the physics step in seconds.
    `radii` are those of the robots that differ from the settings.
    Raises `InvalidMap` for a map too ragged to simulate, and `ValueError` for a bad robot.
    """
    obstacles = settings.obstacles(occupancy.values)
    sizes = {name: (radii or {}).get(name) or settings.robot_radius for name in robots}
    _check_robots(occupancy, obstacles, robots, sizes)
    x, y, yaw = occupancy.origin
    width, depth = occupancy.size
    radius = max(sizes.values(), default=settings.robot_radius)
    least = min(sizes.values(), default=radius)
    sensors = RENDERING if lidar and robots else ""
    floor = f"<plane><normal>0 0 1</normal><size>{width:g} {depth:g}</size></plane>"
    boxes = list(_walls(obstacles, occupancy.resolution, 2 * radius))
    if len(boxes) > MANY_WALLS:
        _LOG.warning(
            f"the map's obstacles need {len(boxes):,} boxes, so Gazebo will be slow and take about "
            f"{len(boxes) * _GB_PER_WALL:.1f} GB of memory; crop the map or clean it of speckle"
        )
    walls = "\n        ".join(boxes)
    models = "".join(
        robot_model(name, pose, sizes[name], least, lidar) for name, pose in robots.items()
    )
    # Among thousands of boxes, DART finds contacts several times sooner with Bullet than with ODE.
    # No robot's name can hold a hyphen, so none clashes with the scenery's.
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<sdf version="1.6">
  <world name="xstar">
    <physics name="fine" type="ode">
      <max_step_size>{step:g}</max_step_size>
      <real_time_factor>1</real_time_factor>
      <real_time_update_rate>{1 / step:g}</real_time_update_rate>
      <dart><collision_detector>bullet</collision_detector></dart>
    </physics>
    <plugin filename="gz-sim-physics-system" name="gz::sim::systems::Physics"/>
    <plugin filename="gz-sim-user-commands-system" name="gz::sim::systems::UserCommands"/>
    <plugin filename="gz-sim-scene-broadcaster-system" name="gz::sim::systems::SceneBroadcaster"/>
    <plugin filename="gz-sim-contact-system" name="gz::sim::systems::Contact"/>
    {sensors}
    <light name="map-sun" type="directional">
      <diffuse>0.9 0.9 0.9 1</diffuse>
      <direction>-0.4 0.2 -1</direction>
    </light>
    <model name="map-floor">
      <static>true</static>
      <pose>{x:.6f} {y:.6f} 0 0 0 {yaw:.9f}</pose>
      <link name="floor">
        {solid("floor", f"{width / 2:g} {depth / 2:g} 0", floor, "0.85 0.85 0.85")}
      </link>
    </model>
    <model name="map-walls">
      <static>true</static>
      <pose>{x:.6f} {y:.6f} 0 0 0 {yaw:.9f}</pose>
      <link name="walls">
        {walls}
      </link>
    </model>{models}
  </world>
</sdf>
"""


def _check_robots(
    occupancy: OccupancyMap,
    obstacles: NDArray[np.bool_],
    robots: Mapping[str, Pose],
    radii: Mapping[str, float],
) -> None:
    """Refuse names that are no topic's, and overlaps, which physics ends by flinging robots."""
    placed: dict[str, Pose] = {}
    for name, pose in robots.items():
        if not re.fullmatch(r"(?!.*__|world$)[A-Za-z_]\w*", name, re.ASCII):
            raise ValueError(
                f"{name!r} cannot name a robot in Gazebo: use letters, digits and single "
                "underscores, no digit first, and not 'world'"
            )
        x, y = occupancy.to_local(pose[:2]) / occupancy.resolution
        radius = radii[name]
        reach = radius / occupancy.resolution
        top, left = (max(0, math.floor(centre - reach)) for centre in (y, x))
        bottom, right = (max(0, math.ceil(centre + reach)) for centre in (y, x))
        near = np.argwhere(obstacles[top:bottom, left:right]) + np.array([top - y, left - x]) + 0.5
        if (np.linalg.norm(np.maximum(abs(near) - 0.5, 0), axis=1) < reach).any():
            raise ValueError(f"{name} starts in an obstacle, with a radius of {radius:g} m")
        for other, place in placed.items():
            if math.dist(pose[:2], place[:2]) < radius + radii[other]:
                raise ValueError(f"{other} and {name} overlap, with a radius of {radius:g} m")
        placed[name] = pose


def _walls(obstacles: NDArray[np.bool_], pixel: float, height: float) -> Iterator[str]:
    for index, (row, col, rows, cols) in enumerate(_rectangles(obstacles)):
        if index == MAX_WALLS:
            raise InvalidMap(f"its obstacles need more than {MAX_WALLS} boxes; clean it of speckle")
        centre = f"{(col + cols / 2) * pixel:.5f} {(row + rows / 2) * pixel:.5f} {height / 2:g}"
        box = f"<box><size>{cols * pixel:.5f} {rows * pixel:.5f} {height:g}</size></box>"
        yield solid(f"wall{index}", centre, box, "0.45 0.45 0.5")


def _rectangles(mask: NDArray[np.bool_]) -> Iterator[tuple[int, int, int, int]]:
    """Tile a mask with (row, col, rows, cols): runs within a row, joined while they repeat."""
    since: dict[tuple[int, int], int] = {}
    for row, line in enumerate((*mask, np.zeros(0, bool))):
        edges = np.flatnonzero(np.diff(line, prepend=False, append=False)).tolist()
        runs = {run: since.pop(run, row) for run in zip(edges[::2], edges[1::2], strict=True)}
        for (left, right), first in since.items():
            yield first, left, row - first, right - left
        since = runs
