"""Decides which plan is in force while robots move."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

from xstar_ros import Solution
from xstar_ros.fleet.driving.allowance import Allowance
from xstar_ros.fleet.driving.clearance import Clearance
from xstar_ros.fleet.driving.cut import Cut
from xstar_ros.fleet.driving.draft import Draft
from xstar_ros.fleet.driving.itinerary import Berth, Itinerary
from xstar_ros.fleet.driving.roads import Edge
from xstar_ros.fleet.goals import Goals
from xstar_ros.fleet.mode import Figures
from xstar_ros.fleet.output import Output
from xstar_ros.fleet.searcher import Searcher
from xstar_ros.planning.options import Options

_PATIENCE = 0.25  # wall-clock seconds for which clearing pauses for a request's first plan


class Replanner:
    """A request gets a first plan from the ends of the stretches, and better ones from a `Cut`.

    The ends must not move before the first plan comes, so clearing pauses, and the robots drive
    what they have. If that plan is slow, the old one goes on meanwhile. Should a plan be found
    after all, the search is repeated, and this time clearing waits for it.
    """

    def __init__(
        self, names: Sequence[str], goals: Goals, searcher: Searcher, clearance: Clearance
    ) -> None:
        self._names, self._goals, self._searcher = names, goals, searcher
        self._clearance = clearance
        self.itinerary: Itinerary | None = None
        self.berths: dict[int, Berth] = {}
        self.figures: Figures | None = None
        self.broken = False
        self.due = bool(goals.current)
        """Whether a new first plan is needed."""
        self.adopted = 0
        """Counts the plans that have come into force."""
        self.stranded: dict[int, str] = {}
        self.unsolved: dict[int, str] = {}
        """The robots whose goals are set aside because a search failed."""
        self.failure: str | None = None
        self._draft: Draft | None = None
        self._cut: Cut | None = None
        self._allowance = Allowance()
        self._closed: Collection[Edge] = ()
        self._newcomers: set[int] = set()
        self._legs_cleared = 0
        self._patient = self._interrupted = False
        self._asked = 0.0
        self._deadline: float | None = None

    def holding(self, wall: float) -> bool:
        """Whether clearing must pause."""
        slow = wall - self._searcher.began >= _PATIENCE
        return self._draft is not None and (self._patient or not slow)

    def reconsider(self) -> None:
        """Ask for a new first plan, in which every goal gets a new chance."""
        self._ask_again()
        self.unsolved = {}

    def break_plan(self) -> None:
        """The plan can no longer be driven to its end. Until the next, it goes as far as it can."""
        self.broken = True
        self.reconsider()

    def drop_plan(self) -> None:
        self.break_plan()
        self._patient = False
        self.itinerary = self.failure = None
        self.berths, self.stranded = {}, {}

    def forget_homes(self, robots: Collection[int]) -> None:
        """Let those of the robots that have no goal belong wherever they stop."""
        self.berths = {r: b for r, b in self.berths.items() if b.is_goal or r not in robots}

    def fit_map(self) -> None:
        """Keep the plan if the latest map allows it and nobody waits for a better map."""
        roads, plan = self._clearance.roads, self.itinerary
        self.berths = {r: berth for r, berth in self.berths.items() if berth.is_open(roads)}
        if plan is None:
            return
        opened = roads.opens_more_than(plan.roads)
        if not plan.move_to(roads):
            self.break_plan()
        elif opened and self.unsolved:
            self.reconsider()
        elif self._draft is None and self.stranded:
            self._ask_again()
        elif opened and self.figures is not None:
            self._stop()  # the lower bound spoke of the old map
            self.figures, self._deadline = self.figures._replace(lower_bound=0), None

    def request(self, absent: Collection[int], options: Options, wall: float, out: Output) -> bool:
        """Judge the new goals, and search for a first plan if one is needed. True if it did any."""
        goals = self._goals
        if not (self.due or goals.pending):
            return False
        if self._draft is not None and (self._interrupted or self.holding(wall)):
            return False  # or a stream of goals could keep any search from finishing
        for robot in goals.offers:
            self.due |= self.unsolved.pop(robot, None) is not None
        before, proposal = goals.current, goals.proposal()
        answered = not self.due and (self.figures or self._draft) is not None
        if answered and proposal == before:
            goals.settle({}, retry=False)
            return True
        draft = self._drafted(absent)
        accepted = goals.settle(draft.refused, retry=False)
        if (answered and goals.current == before) or not (accepted or self.due):
            return True
        self._newcomers |= {r for r, goal in goals.current.items() if before.get(r) != goal}
        self._interrupted = self._draft is not None
        self._draft = draft = draft if goals.current == proposal else self._drafted(absent)
        self._cut = self.figures = self.failure = None
        self._legs_cleared, self._asked, self.due = self._clearance.legs_cleared, wall, False
        self.stranded = draft.stranded
        self._searcher.start(draft.job(options), wall, out)
        return True

    def collect(self, options: Options, wall: float) -> bool:
        """Act on what the search has delivered. True if there was anything."""
        searcher = self._searcher
        news, searcher.news = searcher.news, None
        if news is not None and self._draft is not None:
            self._adopt_first(self._draft, news, options, wall)
        elif news is not None and self._cut is not None and self.itinerary is not None:
            if (better := self._cut.improved(self.itinerary, news)) is not None:
                self.itinerary = better
                self.adopted += 1
            self.figures = Figures(self._cut.cost, news.lower_bound, wall - self._asked)
        if not searcher.ended:
            return news is not None
        if self._draft is not None:
            self._fail()
        elif searcher.crashed:
            self.failure = searcher.failure()
        self._deadline = wall
        self._stop()
        return True

    def improve(self, options: Options, wall: float, out: Output) -> bool:
        """Keep a search going from a cut that still holds. True if one was started or stopped."""
        plan, figures, cut = self.itinerary, self.figures, self._cut
        permitted = self._allowance.permits(cut is not None, _seconds(options), wall)
        if plan is None or figures is None or (cut is not None and permitted and cut.holds(plan)):
            return False
        self._stop()
        if self._deadline is None:
            self._asked, self._deadline = wall, wall + _seconds(options)
        good_enough = figures.cost <= options.target_bound * figures.lower_bound
        if good_enough or wall >= self._deadline or not permitted:
            return cut is not None
        if (cut := Cut(plan)).cost == 0:  # all the rest is committed
            self._deadline = wall
            self.figures = figures if figures.lower_bound else figures._replace(cost=0)
            return True
        left = None if options.time_limit is None else self._deadline - wall
        job = cut.job(plan.roads.grid_without(self._closed), replace(options, time_limit=left))
        self._searcher.start(job, wall, out)
        self._cut = cut
        return True

    def _ask_again(self) -> None:
        self._stop()
        self.due, self.figures = bool(self._goals.current), None

    def _drafted(self, absent: Collection[int]) -> Draft:
        goals = {r: goal for r, goal in self._goals.proposal().items() if r not in self.unsolved}
        return Draft.least_disturbing(self._clearance, self._names, absent, goals, self.berths)

    def _adopt_first(self, draft: Draft, first: Solution, options: Options, wall: float) -> None:
        self._stop()
        self._patient = self._legs_cleared != self._clearance.legs_cleared
        if self._patient:
            self._ask_again()
            return
        self.itinerary, self.berths = draft.itinerary(first), dict(draft.berths)
        self.figures = Figures(first.cost, first.lower_bound, wall - self._asked)
        self._closed, self._newcomers = draft.closed, set()
        self._deadline = self._asked + _seconds(options)
        self.adopted += 1
        self.broken = False
        if draft.roads is not self._clearance.roads:
            self.fit_map()

    def _fail(self) -> None:
        """Set aside the goals that are most likely at fault, and plan for the others."""
        self.failure, self._patient = self._searcher.failure(), False
        seeking = self._goals.current.keys() - self.unsolved.keys()
        named = seeking & set(self._searcher.culprits()) or seeking
        blamed = named & self._newcomers or named
        self.unsolved |= dict.fromkeys(sorted(blamed), self.failure)
        self.due = bool(blamed)

    def _stop(self) -> None:
        self._searcher.stop()
        self._draft = self._cut = None


def _seconds(options: Options) -> float:
    return math.inf if options.time_limit is None else options.time_limit
