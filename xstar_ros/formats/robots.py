"""The robots file: named robots with starts and goals in metres, in the map's frame."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from xstar_ros.formats.errors import FilePath
from xstar_ros.formats.kinds import read_kind
from xstar_ros.formats.limits import check_agent_count
from xstar_ros.formats.value import Value
from xstar_ros.world.pose import Pose
from xstar_ros.world.profile import RANGES, Profile


@dataclass(frozen=True)
class Robot:
    """A robot without a goal stays where it is. `place` is where the file names it."""

    name: str
    start: Pose
    goal: Pose | None
    place: str
    profile: Profile = field(default_factory=Profile)


def read_robots(path: FilePath) -> list[Robot]:
    """Read the robots, in the file's order."""
    document = read_kind(path, "robots")
    robots = document["robots"]
    document.allow_only(["robots"])
    check_agent_count(robots, len(robots.names()))
    return [_robot(name, robots[name]) for name in robots.names()]


def profile_parameters(robots: Iterable[Robot]) -> dict[str, float]:
    """The planner's parameters that give these robots their profiles."""
    return {
        f"profiles.{robot.name}.{key}": value
        for robot in robots
        for key, value in robot.profile.given().items()
    }


def parse_pose(value: Value) -> Pose:
    """Read `[x, y]` or `[x, y, yaw]`."""
    return Pose(*(item.number() for item in value.sequence(2, 3)))


def parse_profile(entry: Value) -> Profile:
    """Read those of a profile's keys that an entry has."""
    given = {key: entry[key].number() for key in RANGES if key in entry}
    try:
        return Profile(**given)
    except ValueError as error:
        raise entry.error(str(error)) from None


def _robot(name: str, entry: Value) -> Robot:
    entry.allow_only(["start", "goal", *RANGES])
    goal = parse_pose(entry["goal"]) if "goal" in entry else None
    return Robot(
        entry.checked_name(name),
        parse_pose(entry["start"]),
        goal,
        entry.place,
        parse_profile(entry),
    )
