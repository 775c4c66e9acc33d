import math
import xml.etree.ElementTree as ET

import numpy as np
import pytest

from xstar_ros.formats import sdf
from xstar_ros.world.map.occupancy import OccupancyMap
from xstar_ros.world.pose import Pose
from xstar_ros.world.settings import LatticeSettings


def world(occupancy, robots=None, **settings):
    return ET.fromstring(sdf.world_sdf(occupancy, robots or {}, LatticeSettings(**settings)))[0]


def numbers(element, path):
    return [float(word) for word in element.findtext(path).split()]


def boxes_over_each_pixel(tree, shape, resolution):
    rows, cols = (np.indices(shape) + 0.5) * resolution
    count = np.zeros(shape, int)
    for wall in tree.iterfind("model[@name='map-walls']/link/collision"):
        (x, y, *_), (width, depth, _) = numbers(wall, "pose"), numbers(wall, "geometry/box/size")
        count += (abs(cols - x) < width / 2) & (abs(rows - y) < depth / 2)
    return count


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (3, 4), (4, 3), (20, 30)], ids=str)
@pytest.mark.parametrize(
    ("settings", "obstacles"),
    [({}, [-1, 65, 100]), ({"allow_unknown": True, "occupied_threshold": 99}, [100])],
)
def test_each_obstacle_pixel_lies_in_one_box_and_no_other_in_any(shape, settings, obstacles):
    values = np.random.default_rng(0).choice([-1, 0, 20, 65, 100], shape)
    tree = world(OccupancyMap(values, 0.05), **settings)
    assert (boxes_over_each_pixel(tree, shape, 0.05) == np.isin(values, obstacles)).all()


def test_a_room_takes_four_boxes_placed_by_the_maps_origin():
    values = np.pad(np.zeros((50, 80), int), 3, constant_values=100)
    walls = world(OccupancyMap(values, 0.1, Pose(-3, 7, 1.56))).find("model[@name='map-walls']")
    assert len(walls.findall("link/collision")) == 4
    assert numbers(walls, "pose") == [-3, 7, 0, 0, 0, 1.56]


@pytest.mark.parametrize("radius", [0.1, 0.5])
def test_a_robot_stands_at_its_pose_and_within_its_radius(radius):
    tree = world(OccupancyMap([[0]], 1), {"ada": Pose(1, -2, 0.5)}, robot_radius=radius)
    robot = tree.find("model[@name='ada']")
    assert numbers(robot, "pose") == [1, -2, 0, 0, 0, 0.5]
    assert numbers(robot, ".//cylinder/radius") == [radius]
    wheel = robot.find("link[@name='left_wheel']")
    offset, ball = math.hypot(*numbers(wheel, "pose")[:2]), numbers(wheel, ".//sphere/radius")
    assert offset + ball[0] < radius
    assert numbers(robot, "plugin/wheel_separation") == pytest.approx([2 * offset])
    assert numbers(robot, "plugin/wheel_radius") == ball
    assert robot.findtext("plugin/topic") == "/ada/cmd_vel"


def test_a_map_of_speckle_is_refused(monkeypatch):
    monkeypatch.setattr(sdf, "MAX_WALLS", 49)
    with pytest.raises(ValueError, match="more than 49 boxes"):
        world(OccupancyMap(np.indices((10, 10)).sum(0) % 2 * 100, 0.05))


def test_a_world_that_gazebo_will_labour_over_comes_with_a_warning(caplog):
    speckle = np.indices((100, 60)).sum(0) % 2 * 100
    world(OccupancyMap(speckle[:60], 0.05))
    assert not caplog.messages
    world(OccupancyMap(speckle, 0.05))
    (warning,) = caplog.messages
    assert "3,000 boxes" in warning and "2.1 GB" in warning
