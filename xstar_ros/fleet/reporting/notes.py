"""Why a robot stands, or moves without a goal, in a sentence."""

from collections.abc import Iterable

from xstar_ros.fleet.coordinator import Coordinator
from xstar_ros.fleet.reporting.status import listed
from xstar_ros.fleet.robot import Robot, Robots

_LONG_WAIT = 10.0  # seconds after which the fleet's status says whom a robot waits for
_STALL = 3.0  # seconds; noise can pass for a step 5 s after a stop, and a note is due within 10 s


class Notes:
    """`standstill` says why no robot at all may drive, if that is so."""

    def __init__(
        self, robots: Robots, coordinator: Coordinator | None, standstill: str, now: float
    ) -> None:
        self._robots, self._coordinator = robots, coordinator
        self._standstill, self._now = standstill, now

    def problem(self, robot: Robot) -> str:
        """What the fleet's status says of it: only what a person may have to act on."""
        name, goal, coordinator = robot.name, robot.goal, self._coordinator
        if robot.fault:
            return str(robot.fault)
        if coordinator is None or robot.held or robot.offer:
            return ""
        if robot.localisation.pose is None:
            return "" if name in coordinator.clearance.unknown else "it has not reported a pose"
        if goal is None or name not in coordinator.graph:
            return coordinator.participants.boxed_in.get(name, "") if goal else ""
        if robot.state == "queued":
            if goal.obstacle:
                return goal.obstacle
            why = "the way to its goal is blocked" if goal.cut_off else "its goal is taken"
            return f"{why}, so it waits for {self._named(goal.taken_by)}"
        if robot.waited > _LONG_WAIT and robot.state == "waiting" and robot.waiting_for:
            return f"it waits for {self._named(robot.waiting_for)}"
        if offset := coordinator.places.offset(name):
            return f"ends at the nearest point where it fits, {offset:.2f} m from its goal"
        return goal.unsolved

    def message(self, robot: Robot) -> str:
        """What its own status says."""
        if robot.state == "held":
            parts = [robot.held or f"the fleet is {self._standstill}", self.problem(robot)]
        else:
            parts = [_why_it_moves(robot), self.problem(robot) or self._wait(robot)]
        return "; ".join(filter(None, parts))

    def _wait(self, robot: Robot) -> str:
        coordinator = self._coordinator
        if robot.state == "absent":
            return "it has not reported a pose"
        if robot.at_goal and robot.state == "driving":
            return "it is at its goal, and has yet to turn to the goal's heading"
        if robot.state == "driving" and robot.waited > _STALL:
            return "it is cleared to drive, and has hardly moved yet"
        if robot.state != "waiting":
            return ""
        if coordinator is None or self._standstill:
            return f"the fleet is {self._standstill}"
        if robot.waiting_for:
            return f"it waits for {self._named(robot.waiting_for)}"
        if not robot.stretch.on_course:
            return "it must first be seen standing still"
        if robot.offer or robot.name in coordinator.replanner.due:
            return "it waits for a plan"
        return "it waits for a gap in the traffic"

    def _named(self, names: Iterable[str]) -> str:
        """With the reason of each that will not move soon. A name that is no robot's is a guess."""
        robots = (self._robots[name] for name in names if name in self._robots)
        return listed(map(self._with_reason, robots)) or "an obstacle that is not on the map"

    def _with_reason(self, robot: Robot) -> str:
        if robot.held:
            return f"{robot.name} (held)"
        if robot.state == "fault":
            return f"{robot.name} (at fault)"
        return robot.name + (" (dwelling)" if robot.dwells_until > self._now else "")


def _why_it_moves(robot: Robot) -> str:
    if robot.gives_way_to:
        return f"it gives way to {listed(robot.gives_way_to)}"
    if robot.goal is None or robot.under_way or not robot.stretch.legs:
        return ""
    others = robot.goal.taken_by
    return f"it gives way to {listed(others)}" if others else "it returns to its goal"
