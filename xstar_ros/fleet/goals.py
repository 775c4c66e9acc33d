"""The goals in force, and the new ones that are still to be judged."""

from collections.abc import Mapping

from xstar_ros.world.pose import Pose


class Goals:
    """Goals by robot index, oldest first. A new goal is an offer until `settle` judges it."""

    def __init__(self) -> None:
        self.current: dict[int, Pose] = {}
        self.offers: dict[int, Pose] = {}
        self.refusals: dict[int, str] = {}
        """Why a robot's latest goal was dropped."""
        self.given = False
        """Whether anything has been asked for since the start or the last cancel."""
        self._replace_all = False

    @property
    def pending(self) -> bool:
        return bool(self.offers) or self._replace_all

    def offer(self, robot: int, goal: Pose) -> None:
        self.offers.pop(robot, None)
        self.offers[robot] = goal
        self.refusals.pop(robot, None)
        self.given = True

    def offer_all(self, goals: Mapping[int, Pose]) -> None:
        self.offers, self.refusals = dict(goals), {}
        self._replace_all = self.given = True

    def proposal(self) -> dict[int, Pose]:
        """The goals as they would be if every offer were accepted."""
        kept = {
            robot: goal
            for robot, goal in self.current.items()
            if self.offers.get(robot, None if self._replace_all else goal) == goal
        }
        return kept | self.offers

    def settle(self, refusals: Mapping[int, str], *, retry: bool) -> bool:
        """Accept the offers that were not refused. False if there were none: nothing changed.

        A robot whose offer is refused keeps its old goal, unless all goals were replaced. With
        `retry`, one that is left with no goal keeps the refused one, to be judged again.
        """
        refused = [robot for robot in self.offers if robot in refusals]
        accepted = len(refused) < len(self.offers) or (self._replace_all and not self.offers)
        self._replace_all &= accepted
        for robot in refused:
            if not retry or (robot in self.current and not self._replace_all):
                del self.offers[robot]
                self.refusals[robot] = refusals[robot]
        self.current = self.proposal()
        self.offers, self._replace_all = {}, False
        return accepted

    def clear(self) -> None:
        self.current, self.offers, self.refusals = {}, {}, {}
        self._replace_all = self.given = False
