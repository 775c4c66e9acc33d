"""The parameters that describe a site: its zones file, and each robot's profile."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from os.path import expanduser
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node

from xstar_ros.formats.zones import read_zones
from xstar_ros.ros.spin import StartupError
from xstar_ros.world.profile import Profile
from xstar_ros.world.zones import Zone

_ZONES_FILE = "zones_file"
_PROFILE = {
    "radius": (0.0, "This robot's radius, m; 0 takes robot_radius.", "0 to 1000"),
    "max_speed": (0.0, "This robot's top speed, m/s; 0 takes max_speed.", "0 to 1000"),
    "priority": (1.0, "How much this robot's time counts.", "0.001 to 1000"),
}


class Site:
    """A bad value is a `StartupError` at start-up. Later it is refused, and the last good stays."""

    def __init__(
        self,
        node: Node,
        on_zones: Callable[[Sequence[Zone]], None],
        on_profiles: Callable[[], None],
    ) -> None:
        self.profiles: dict[str, Profile] = {}
        self._node, self._on_zones, self._on_profiles = node, on_zones, on_profiles
        self._declaring = False
        about = "A YAML file of zones with traffic rules. Setting it again reads it again."
        self._declare([(_ZONES_FILE, "", about, "")])
        node.add_on_set_parameters_callback(self._set)

    def set_robots(self, names: Sequence[str]) -> None:
        self._declare(
            [
                (f"profiles.{name}.{key}", *described)
                for name in names
                for key, described in _PROFILE.items()
                if not self._node.has_parameter(f"profiles.{name}.{key}")
            ]
        )

    def _declare(self, wanted: list[tuple[str, object, str, str]]) -> None:
        described: Any = [
            (
                name,
                default,
                ParameterDescriptor(
                    description=about, additional_constraints=allowed, dynamic_typing=True
                ),
            )
            for name, default, about, allowed in wanted
        ]
        self._declaring = True
        try:
            self._take(self._node.declare_parameters("", described) if described else [])
        except ValueError as error:
            raise StartupError(str(error)) from error
        finally:
            self._declaring = False

    def _set(self, changes: list[Any]) -> SetParametersResult:
        before = self.profiles
        try:
            if not self._declaring and self._take(changes):
                self._on_profiles()
        except ValueError as error:
            self.profiles = before
            self._node.get_logger().error(str(error))
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _take(self, changes: Sequence[Any]) -> bool:
        """True if a profile has changed."""
        profiles, zones = dict(self.profiles), None
        for change in changes:
            if change.name == _ZONES_FILE:
                if not isinstance(change.value, str):
                    raise ValueError(f"{_ZONES_FILE} must be text, not {change.value!r}")
                zones = read_zones(expanduser(change.value)) if change.value else ()
            elif change.name.startswith("profiles."):
                _, name, key = change.name.split(".")
                if type(change.value) not in (int, float):
                    raise ValueError(f"{change.name} must be a number, not {change.value!r}")
                value: Any = float(change.value) if change.value or key == "priority" else None
                try:
                    profiles[name] = replace(profiles.get(name, Profile()), **{key: value})
                except ValueError as error:
                    raise ValueError(f"profiles.{name}.{error}") from None
        if zones is not None:
            self._on_zones(zones)
        before, self.profiles = self.profiles, {n: p for n, p in profiles.items() if p != Profile()}
        return before != self.profiles
