"""Exhaustive search and a plan checker in plain Python. They use nothing from the package."""

import heapq
from dataclasses import dataclass, replace
from itertools import product


@dataclass
class Case:
    blocked: list
    closed: list
    starts: list
    goals: list
    rotations: bool = True
    one_way: tuple = ()

    def moves(self, cell):
        r, c = cell
        return [cell] + [
            (y, x)
            for y, x in ((r - 1, c), (r + 1, c), (r, c - 1), (r, c + 1))
            if 0 <= y < len(self.blocked)
            and 0 <= x < len(self.blocked[0])
            and not self.blocked[y][x]
            and (cell, (y, x)) not in self.closed
            and ((y, x), cell) not in self.closed
            and ((y, x), cell) not in self.one_way
        ]

    def distances(self, goal):
        found, queue = {goal: 0}, [goal]
        for cell in queue:
            for other in replace(self, one_way=()).moves(cell):
                if other not in found and cell in self.moves(other):
                    found[other] = found[cell] + 1
                    queue.append(other)
        return found


def legal(now, then, rotations):
    if len(set(then)) < len(then):
        return False
    goes_to = {a: b for a, b in zip(now, then, strict=True) if a != b}
    for start, cell in goes_to.items():
        length = 1
        while cell != start and cell in goes_to:
            cell, length = goes_to[cell], length + 1
        if cell == start and (length == 2 or not rotations):
            return False
    return True


def optimum(case):
    """The least sum of costs, or None. An agent on its goal may be declared done for ever."""
    tables = [case.distances(goal) for goal in case.goals]
    if any(start not in table for start, table in zip(case.starts, tables, strict=True)):
        return None
    moves = [{c: [to for to in case.moves(c) if to in table] for c in table} for table in tables]
    agents = range(len(tables))
    heap, best = [], {}

    def reach(cost, cells, done):
        if cost < best.get((cells, done), cost + 1):
            best[cells, done] = cost
            heapq.heappush(heap, (cost + sum(map(dict.get, tables, cells)), -cost, cells, done))

    reach(0, tuple(case.starts), 0)
    while heap:
        _, cost, cells, done = heapq.heappop(heap)
        cost, paying = -cost, [a for a in agents if not done >> a & 1]
        if cost > best[cells, done]:
            continue
        if not paying:
            return cost
        for a in paying:
            if cells[a] == case.goals[a]:
                reach(cost, cells, done | 1 << a)
        for then in product(*(moves[a][cells[a]] if a in paying else [cells[a]] for a in agents)):
            if legal(cells, then, case.rotations):
                reach(cost + len(paying), then, done)
    return None


def is_valid(case, paths):
    paths = [[tuple(cell) for cell in path] for path in paths]
    if [p[0] for p in paths] != case.starts or [p[-1] for p in paths] != case.goals:
        return False
    now = case.starts
    for t in range(1, max(map(len, paths), default=0)):
        then = [path[min(t, len(path) - 1)] for path in paths]
        if not all(b in case.moves(a) for a, b in zip(now, then, strict=True)):
            return False
        if not legal(now, then, case.rotations):
            return False
        now = then
    return True
