"""The proof: WAMPF with windows that hold their agents' whole paths.

Each window is a group, solved optimally apart from the rest (Standley 2010). Its delay adds to the
lower bound at once, and groups merge only when they cannot dodge each other for free. When no
collision is left, the plan is optimal.
"""

from contextlib import closing

from xstar_ros.planning.astar import whole_tree
from xstar_ros.planning.auto.branch import Branches
from xstar_ros.planning.auto.cbs import OWN_PRICE, ConflictBasedSearch
from xstar_ros.planning.auto.splits import Splitter
from xstar_ros.planning.board import UNLIMITED, Board, Steps
from xstar_ros.planning.joint_plan import Collision
from xstar_ros.planning.kernels._native import Outcome
from xstar_ros.planning.wampf import WindowPlanner, wampf
from xstar_ros.planning.window import Window
from xstar_ros.planning.xstar import XStar

CHOICE = 3000  # of the earliest collisions, to pick the next from
EXPANSIONS = 500  # of joint A* per turn, at least
EXPANSION_WORK = 10
JOINT_STATES = 10**8  # joint A* keeps taking turns if the group has no more placings than this
FIRST_TRY_AGENTS = 3  # and gets one turn for a group this small


def prove(board: Board) -> Steps[None]:
    if board.directed:  # The splits of conflict-based search assume two-way edges.
        yield from wampf(XStar(board))
        return
    with closing(_WholeWindows(board)) as planner:
        yield from wampf(planner)


class _WholeWindows(WindowPlanner):
    def __init__(self, board: Board) -> None:
        super().__init__(board)
        self._branches = Branches(board)
        self._splitter = Splitter(self.plan, self._branches)
        self._groups = {agent: [agent] for agent in board.agents}
        self._queue: list[tuple[int, Collision]] = []

    def close(self) -> None:
        self._splitter.forget()
        self._branches.close()

    def plan_independently(self) -> None:
        """Keep the shortest paths of the best plan: they are known to get along."""
        delayed = set(self.board.agents)
        for agent, path in enumerate(self.board.paths or ()):
            if len(path) - 1 == self.board.distances[agent]:
                self.plan[agent] = path
                delayed.remove(agent)
        self.plan.plan_clear_of_others(sorted(delayed))

    def first_collision_window(self) -> Steps[Window | None]:
        while collision := self._next_collision():
            agents = collision[2]
            if not any(map(self._dodge, agents)):
                window = Window(self.windows.extent(self.plan[agents[0]]), {}, collisions=1)
                self._fit(window, agents)
                self.windows.members.append(window)
                return window
            yield
        return None

    def plan_in(self, window: Window) -> Steps[bool]:
        board, agents = self.board, list(window.spans)
        board.stats["largest_group"] = max(board.stats["largest_group"], len(agents))
        self._groups.update(dict.fromkeys(agents, agents))
        floor = board.distance(agents) + window.proved_delay
        cbs = ConflictBasedSearch(self.plan, agents, floor, self._branches, self._splitter)
        with closing(cbs):
            solver = yield from self._solve(window, cbs)
        board.stats[f"proof_collisions_by_{solver}"] += window.collisions
        window.collisions = 0
        self._fit(window, agents)
        self.prove(window, self.plan.cost(agents))
        return True

    def grow_and_replan_in(self, window: Window) -> Steps[None]:
        """A whole window has nowhere to grow, and retires in its first round."""
        yield from self.plan_in(window)

    def _next_collision(self) -> Collision | None:
        """One between small groups: those are the cheapest way to a higher bound."""
        traffic, queue = self.plan.traffic, self._queue

        def size(collision: Collision) -> int:
            return sum(len(self._groups[agent]) for agent in collision[2])

        while True:
            while queue:
                queued_size, collision = queue.pop()
                if size(collision) == queued_size and collision in traffic.collisions_of(
                    collision[2]
                ):
                    return collision
            sized = [(size(collision), collision) for collision in traffic.collisions(CHOICE)]
            if not sized:
                return None
            self.board.budget.tick(20 * len(sized))
            least = min(sized)[0]
            queue += [entry for entry in reversed(sized) if entry[0] == least]

    def _solve(self, window: Window, cbs: ConflictBasedSearch) -> Steps[str]:
        """Race joint A*, where it can afford the group, against conflict-based search."""
        board, plan, agents = self.board, self.plan, list(window.spans)
        small = board.graph.region_size(int(board.starts[agents[0]])) ** len(agents) <= JOINT_STATES
        tries = small or len(agents) <= FIRST_TRY_AGENTS
        tree = whole_tree(board, agents, plan.traffic) if tries else None
        quota = EXPANSIONS
        while True:
            if tree:
                outcome = tree.search(UNLIMITED, quota)
                if outcome == Outcome.NO_PATH:
                    raise board.no_solution(agents)
                if outcome == Outcome.FOUND:
                    for agent, path in zip(agents, tree.repair(), strict=True):
                        plan[agent] = path
                    return "xstar"
                self.prove(window, tree.open_bound() or 0)
                tree = tree if small else None
            before = board.budget.work
            if cbs.step():
                return "other"
            quota = max(EXPANSIONS, (board.budget.work - before) // EXPANSION_WORK)
            if cbs.bound is None:
                raise board.no_solution(agents)
            self.prove(window, cbs.bound)
            if self._take_best_paths(agents, board.distance(agents) + window.proved_delay):
                return "other"
            yield

    def _take_best_paths(self, agents: list[int], bound: int) -> bool:
        """Use the group's paths in the best plan, if the bound shows them to be optimal."""
        best = self.board.paths
        if best is None or sum(len(best[agent]) - 1 for agent in agents) > bound:
            return False
        for agent in agents:
            self.plan[agent] = best[agent]
        return True

    def _dodge(self, agent: int) -> bool:
        """Try for a path of the same cost with fewer collisions, and none within the group."""
        plan, root, group = self.plan, self._branches.root(agent), self._groups[agent]
        old, before = plan[agent], len(plan.traffic.collisions_of([agent]))
        mdd = self._branches.mdd(root, len(old) - 1 - root.cost)
        if not mdd:
            return False
        plan[agent] = mdd.least_colliding(plan.traffic, group, OWN_PRICE)
        after = plan.traffic.collisions_of([agent])
        if len(after) < before and not any(set(c[2]) <= set(group) for c in after):
            return True
        plan[agent] = old
        return False

    def _fit(self, window: Window, agents: list[int]) -> None:
        window.spans = {agent: (0, len(self.plan[agent]) - 1) for agent in agents}
        for agent in agents:
            window.box = window.box.union(self.windows.extent(self.plan[agent]))
