"""Every parameter of the planner node, but for those in `PoseParameters`."""

from dataclasses import dataclass, fields

from xstar_ros.fleet.settings import Settings
from xstar_ros.planning.limits import MAX_AGENTS
from xstar_ros.planning.options import ALGORITHMS, Options
from xstar_ros.ros.parameters import check_robot_names, parameter
from xstar_ros.ros.planner.holds import AUTO
from xstar_ros.ros.planner.outputs import STATUS_KEYS
from xstar_ros.ros.poses import PoseParameters

DAY = 86_400


@dataclass(frozen=True)
class PlannerParameters(PoseParameters):
    """Raises `ValueError` for values that do not go together."""

    robots: tuple[str, ...] = parameter(
        ("robot1", "robot2", "robot3", "robot4"), "The names of the robots on the floor."
    )
    robot_radius: float = parameter(
        Settings.robot_radius, "Radius of a disc that holds any robot, m.", within=(0.001, 1000)
    )
    safety_margin: float = parameter(
        Settings.safety_margin, "Room added to the radius, m.", within=(0, 1000)
    )
    cell_size: float = parameter(
        Settings.cell_size,
        "Least distance between lanes, m; 0 picks the smallest safe one.",
        within=(0, 10_000),
    )
    occupied_threshold: int = parameter(
        Settings.occupied_threshold, "Map pixels from this value up are obstacles.", within=(1, 100)
    )
    allow_unknown: bool = parameter(Settings.allow_unknown, "Whether unknown map cells are free.")
    erase_marks: bool = parameter(
        Settings.erase_marks, "Whether obstacles that robots seem to have left are ignored."
    )
    keepout_topic: str = parameter(
        "", "A topic of the keep-out mask, besides keepout_filter_mask.", fixed=True
    )
    max_speed: float = parameter(
        Settings.max_speed, "Speed that sets the time per step, m/s.", within=(0.001, 1000)
    )
    smooth: bool = parameter(
        Settings.smooth, "Whether paths may leave the lanes, to be straighter and rounder."
    )

    time_limit: float = parameter(5.0, "Wall-clock seconds per request.", within=(0.001, DAY))
    algorithm: str = parameter(Options.algorithm, "The search algorithm.", choices=ALGORITHMS)
    target_bound: float = parameter(
        Options.target_bound, "The search stops at this bound.", within=(1, 1000)
    )
    window_radius: int = parameter(
        Options.window_radius, "Initial radius of a repair window, in cells.", within=(1, 10_000)
    )
    window_growth: int = parameter(
        Options.window_growth, "Cells by which a window grows each round.", within=(1, 10_000)
    )
    memory_limit_mb: float = parameter(
        float(Options.memory_limit_mb), "Memory budget of a search, MB.", within=(1, 1_000_000)
    )
    seed: int = parameter(Options.seed, "Seed of the search's choices.", within=(0, 2**32 - 1))

    execute: bool = parameter(
        False, "Whether to publish cleared stretches, and plan while robots move.", fixed=True
    )
    lookahead: float = parameter(
        Settings.lookahead,
        "With execute: how far ahead a robot is cleared, m.",
        within=(0.01, 1000),
    )
    pose_timeout: float = parameter(
        Settings.pose_timeout,
        "With execute: age at which a driving robot's pose is stale, s.",
        within=(0.01, DAY),
    )
    reroute_after: float = parameter(
        Settings.reroute_after,
        "With execute: how long a fault lasts before others go round the robot, s.",
        within=(0.01, DAY),
    )
    settle_time: float = parameter(
        Settings.settle_time,
        "With execute: how long a robot must stand to count as stopped, s.",
        within=(0.01, DAY),
    )
    absent_after: float = parameter(
        Settings.absent_after,
        "With execute: how long to wait for a robot that is silent at the start, s; 0 is for ever.",
        within=(0, DAY),
    )
    dwell: float = parameter(
        Settings.dwell,
        "With execute: how long a robot that has arrived is moved for nobody, s.",
        within=(0, DAY),
    )
    state_file: str = parameter(
        AUTO,
        "With execute: where holds and the pause outlive the process; auto is under the ROS home, "
        "and empty keeps nothing.",
        fixed=True,
    )

    def __post_init__(self) -> None:
        if len(self.robots) > MAX_AGENTS:
            raise ValueError(f"there are {len(self.robots)} robots, and the limit is {MAX_AGENTS}")
        check_robot_names(self.robots)
        for name in set(self.robots) & set(STATUS_KEYS):
            raise ValueError(f"robot name {name!r} is taken by a value of the status")
        self.settings()

    def settings(self) -> Settings:
        """The parameters that the fleet has, under the same names."""
        values = vars(self)
        options, settings = (
            {field.name: values[field.name] for field in fields(kind) if field.name in values}
            for kind in (Options, Settings)
        )
        return Settings(options=Options(**options, allow_rotations=not self.execute), **settings)
