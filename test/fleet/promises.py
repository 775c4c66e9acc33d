"""The manual's two promises, checked at every tick from what a bystander sees and reads.

1. A robot moves only for its own goal, or to give way, and its status then says for whom. Held,
   paused or dwelling, it never does.
2. `arrived` means at the goal, or at the nearest point where the robot fits. Every robot that has
   stood for 10 s with a goal has a status that names the true cause.
"""

import math
import re

STANDING = 10.0
#: Metres: the planner takes a robot that stops within its tolerance to be there.
NEAR = 0.15


class Promises:
    """The script tells it what it has done: `held`, `paused`, `sent` and `disturbed`."""

    def __init__(self, shift):
        self.held, self.paused, self.released_at = set(), False, -math.inf
        self._shift, self._arrived, self._stood, self._disturbed = shift, {}, {}, {}
        self._goals = {}

    def sent(self, name, goal):
        """A goal, or None after a cancel or a restart."""
        self._goals[name] = goal
        self._arrived.pop(name, None)
        self._stood.pop(name, None)

    def disturbed(self, name):
        """Somebody has moved it, so it may have to drive to its goal again."""
        self._disturbed[name] = self._shift.now
        if name in self._arrived:
            self._arrived[name] = self._arrived[name][0], False

    def check(self):
        shift = self._shift
        for name, robot in shift.robots.items():
            if (report := shift.states.get(name)) is None:
                continue
            if len(shift.cleared.get(name, ())) > 1:
                self._check_move(name, report)
            if name in shift.status.arrived:
                self._check_arrival(name, robot, report)
            place, since = self._stood.setdefault(name, (robot.point, shift.now))
            if abs(robot.point - place) > 0.05 or report.state in ("arrived", "idle"):
                del self._stood[name]
            elif shift.now - since >= STANDING and self._goals.get(name) is not None:
                self._check_cause(name, robot, report)

    def _dwells(self, name, slack=0.0):
        since = self._arrived.get(name, (-math.inf,))[0]
        return self._shift.now - since < self._shift.settings.dwell + slack

    def _check_move(self, name, report):
        assert not (self.paused or name in self.held), f"moves while held: {report}"
        assert not self._dwells(name, -0.25), f"moves while it dwells: {report}"
        if self._goals.get(name) is None or self._arrived.get(name, (0, False))[1]:
            explained = "gives way to" in report.message or (
                name in self._arrived and "returns to its goal" in report.message
            )
            assert explained, f"moves for nobody: {report}"
            assert f"gives way to {name};" not in f"{report.message};", report

    def _check_arrival(self, name, robot, report):
        shift, goal = self._shift, self._goals.get(name)
        assert goal is not None, f"arrived without a goal: {report}"
        if report.state == "arrived":
            self._arrived[name] = self._arrived.get(name, (shift.now,))[0], True
        unheard = report.state == "fault" or shift.now - self._disturbed.get(name, 0) < 2.5
        off = re.search(r"where it fits, ([\d.]+) m", report.message)
        assert not off or shift.occupancy != shift.plain, f"the robot fits its goal: {report}"
        allowed = NEAR + 2 * shift.faults.pose_error + (float(off[1]) if off else 0)
        assert unheard or abs(robot.point - goal) <= allowed, f"not at its goal: {report}"

    def _check_cause(self, name, robot, report):
        shift, message = self._shift, report.message
        assert message, f"stands, and does not say why: {report}"
        assert ("it is held" in message) == (name in self.held), report
        assert ("paused" in message) == (self.paused and name not in self.held), report
        if shift.now - robot.heard_at > 2.5 + shift.settings.pose_timeout:
            assert "pose" in message, f"its silence is not named: {report}"
        for other in re.findall(r"(\w+) \(held\)", message):
            assert other in self.held or shift.now - self.released_at < 1, report
        assert name not in report.waiting_for, report
