"""All that a fleet knows of one robot."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from xstar_ros.fleet.localisation import Localisation
from xstar_ros.fleet.speedometer import Speedometer
from xstar_ros.fleet.traffic.faults import Fault
from xstar_ros.fleet.traffic.stretch import Stretch, Widths
from xstar_ros.world.capsule import Capsule
from xstar_ros.world.lattice.lattice import Lattice
from xstar_ros.world.pose import Pose

RobotState = Literal[
    "absent", "idle", "queued", "driving", "waiting", "arrived", "held", "refused", "fault"
]


@dataclass(eq=False)
class Goal:
    pose: Pose
    stamp_ns: int
    serial: int
    """Goals are served in this order."""
    of_all: bool = False
    """Whether it came in a message that replaces every robot's goal."""
    is_next_job: bool = False
    """Whether it came for this robot alone, after that had reached the goal before."""
    passed_over: bool = False
    waited: float = 0.0
    """Seconds that the robot has stood on its way there."""
    reached_at: float | None = None
    """When the robot first stood there, with its last turn done."""
    announced: bool = False
    """Whether its state has been `arrived` there."""
    obstacle: str = ""
    """Why the map does not let the robot go there for now."""
    taken_by: tuple[str, ...] = ()
    """Those that the robot queues behind."""
    moved_up_to: "Goal | None" = None
    """The goal of the first of those, once its arrival has let the robot choose a new place."""
    cut_off: bool = False
    """Whether the way there is blocked: by the map, or by robots that cannot move."""
    unsolved: str = ""
    """Why it is set aside, after a search has failed."""

    @cached_property
    def point(self) -> complex:
        return self.pose.point


@dataclass(eq=False)
class Robot:
    name: str
    localisation: Localisation = field(default_factory=Localisation)
    goal: Goal | None = None
    offer: Goal | None = None
    """A new goal that has not been judged yet."""
    refusals: dict[str, str] = field(default_factory=dict)
    """Why its latest `goal` or `pose` was not used."""
    refused_stamp_ns: int = 0
    refusal_shown: tuple[object, float] | None = None
    """Which refusal of a goal its status tells of, and since when."""

    # The rest is used only with `execute`.
    floor: Lattice = field(init=False, repr=False)
    """The lattice for its size. Like `widths` and `top_speed`, it is set by `Clearance.fit`."""
    widths: Widths = field(init=False, repr=False)
    top_speed: float = 0.0
    due_at: float = -math.inf
    """When it is to be looked at next. See `Agenda`."""
    looked_at: float = -math.inf
    speedometer: Speedometer = field(default_factory=Speedometer)
    speed_limit: float = math.inf
    state: RobotState = "absent"
    at_goal: bool = False
    """Whether it stands at its goal, with its last turn done or not."""
    dwells_until: float = -math.inf
    """Until then it is moved for nobody, as it has arrived. Its next goal ends that."""
    held: str = ""
    """If it is held: what its status says of that."""
    fault: Fault | None = None
    stretch: Stretch = field(default_factory=Stretch)
    """What it has been cleared to drive."""
    committed: list[Capsule] = field(default_factory=list)
    """The legs beyond the stretch that it will be cleared for next, whatever the plan."""
    caught: bool = False
    """Whether its only way onto the lattice is against a one-way rule."""
    has_company: bool = False
    """Whether another robot is near enough to want the floor ahead of it."""
    waiting_for: tuple[str, ...] = ()
    gives_way_to: tuple[str, ...] = ()
    """Those for whom it has left its place, until it is back."""
    stepped_at: float = -math.inf
    waited: float = 0.0
    """Seconds since it last got on, if it has a goal to get to."""

    def reset(self, now: float) -> None:
        """Forget what it was cleared for. It must be seen to stop."""
        self.stretch, self.committed, self.waiting_for, self.fault = Stretch(now), [], (), None
        self.due_at = -math.inf

    @property
    def wanted(self) -> Goal | None:
        """Its newest goal."""
        return self.offer or self.goal

    @property
    def speed(self) -> float:
        """At which it is expected to drive."""
        return self.top_speed * self.speedometer.share

    @property
    def braking(self) -> float:
        """The length of stretch below which it slows down, with time for a message to reach it."""
        return self.top_speed * (0.5 + self.top_speed / 2)

    @property
    def under_way(self) -> bool:
        """Whether it has a goal that it has yet to reach."""
        return self.goal is not None and self.goal.reached_at is None

    @property
    def end(self) -> complex:
        """Where all that is cleared or committed ends."""
        return self.committed[-1].end if self.committed else self.stretch.end

    @property
    def at_rest(self) -> bool:
        return not (self.stretch.legs or self.committed)


Robots = dict[str, Robot]
