"""`xstar sdf`: write a Gazebo world."""

import argparse

from xstar_ros.cli.arguments import settings_from
from xstar_ros.cli.outcome import Exit
from xstar_ros.cli.outputs import check_output
from xstar_ros.formats.errors import FileError
from xstar_ros.formats.files import write_atomically
from xstar_ros.formats.nav2 import read_nav2_files
from xstar_ros.formats.robots import read_robots
from xstar_ros.formats.sdf import world_sdf
from xstar_ros.world.map.occupancy import InvalidMap
from xstar_ros.world.settings import LatticeSettings


def run(args: argparse.Namespace) -> Exit:
    settings = settings_from(args, LatticeSettings)
    occupancy, image = read_nav2_files(args.map)
    robots = read_robots(args.scenario) if args.scenario else []
    check_output(args.output, filter(None, [args.map, image, args.scenario]))
    try:
        starts, radii = (
            {r.name: r.start for r in robots},
            {r.name: r.profile.radius for r in robots},
        )
        world = world_sdf(occupancy, starts, settings, radii=radii, lidar=not args.no_lidar)
    except ValueError as error:
        culprit = args.map if isinstance(error, InvalidMap) else args.scenario
        raise FileError(culprit, str(error)) from None
    write_atomically(args.output, world.encode())
    return Exit.OK
