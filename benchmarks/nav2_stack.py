"""One robot's Nav2, set up as docs/nav2.md says, less the servers that a fleet never calls."""

from pathlib import Path

import yaml
from ament_index_python.packages import get_package_prefix, get_package_share_directory

SHIPPED = Path(__file__).parents[1] / "config" / "nav2_controller.yaml"
#: Each node's package, in the order in which they are activated.
NODES = {
    "map_server": "nav2_map_server",
    "amcl": "nav2_amcl",
    "controller_server": "nav2_controller",
    "velocity_smoother": "nav2_velocity_smoother",
    "collision_monitor": "nav2_collision_monitor",
}


def parameters(overrides):
    """Nav2's own file with the shipped one in it. `overrides` are as in `amcl.sigma_hit=0.2`."""
    folder = Path(get_package_share_directory("nav2_bringup"), "params")
    theirs = min([*folder.glob("nav2_multirobot_params_all.yaml"), folder / "nav2_params.yaml"])
    file = yaml.safe_load(theirs.read_text().replace("KEEPOUT_ZONE_ENABLED", "false"))
    del file["controller_server"]
    _merge(file, yaml.safe_load(SHIPPED.read_text()))
    for override in overrides:
        path, value = override.split("=")
        node, *groups, name = path.split(".")
        values = _values(file, node)
        for group in groups:
            values = values[group]
        values[name] = yaml.safe_load(value)
    return file


def slow_down(file, speed):
    """These nodes keep time by the wall clock, and take a cycle's length from their frequency."""
    server, smoother = _values(file, "controller_server"), _values(file, "velocity_smoother")
    server["controller_frequency"] *= speed
    server["FollowPath"]["max_angular_accel"] = 3.2 * speed
    smoother["smoothing_frequency"] *= speed
    for limits in ("max_accel", "max_decel"):
        smoother[limits] = [limit * speed for limit in smoother[limits]]
    for rate in ("update_frequency", "publish_frequency"):
        _values(file, "local_costmap")[rate] *= speed


def commands(robot, file, map_file, folder):
    """Each process's name and command, with the remappings of Nav2's launch files."""
    own = folder / f"{robot}.yaml"
    own.write_text(yaml.safe_dump({robot: file}).replace("<robot_namespace>", f"/{robot}"))
    common = ["--ros-args", "-r", f"__ns:=/{robot}", "-r", "/tf:=tf", "-r", "/tf_static:=tf_static"]
    common += ["--params-file", own, "-p", "use_sim_time:=true"]
    managed = ["-p", f"node_names:=[{','.join(NODES)}]", "-p", "autostart:=true"]
    # On a busy computer, heartbeats would come late and shut the nodes down.
    common += ["-p", "bond_timeout:=0.0", "-p", "bond_heartbeat_period:=0.0"]
    extras = {
        "map_server": ["-p", f"yaml_filename:={map_file}"],
        "controller_server": ["-r", "cmd_vel:=cmd_vel_nav"],
        "velocity_smoother": ["-r", "cmd_vel:=cmd_vel_nav"],
        "lifecycle_manager": managed,
    }
    for node, package in (NODES | {"lifecycle_manager": "nav2_lifecycle_manager"}).items():
        program = Path(get_package_prefix(package), "lib", package, node)
        yield f"{robot}_{node}", [program, *common, *extras.get(node, [])]


def _values(file, node):
    return file[node].get(node, file[node])["ros__parameters"]


def _merge(into, values):
    for key, value in values.items():
        if isinstance(value, dict):
            _merge(into.setdefault(key, {}), value)
        else:
            into[key] = value
