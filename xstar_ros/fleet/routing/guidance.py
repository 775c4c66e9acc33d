"""The prices that spread traffic, give single lanes a direction, and keep queues free.

They are in every robot's distance table, so they steer it beyond the end of its route too.
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from xstar_ros.fleet.routing import costs
from xstar_ros.fleet.routing.dependencies import DependencyGraph
from xstar_ros.fleet.routing.roadmap import Edge, Roadmap

ByEdge = NDArray[np.float32]

_ROOMY = 0.05  # the share of cells with robots on, up to which lanes have no direction
_OPPOSITE = [2, 3, 0, 1]


class Guidance:
    def __init__(self, roadmap: Roadmap) -> None:
        self._roadmap, ahead = roadmap, roadmap.neighbours
        beyond = np.vstack([ahead, np.full(4, -1)])  # so that no cell has no neighbours
        self._single = ahead >= 0
        for way in range(4):
            for side in ((way + 1) % 4, (way + 3) % 4):
                across = beyond[ahead[:, way], side]
                self._single[:, way] &= (across < 0) | (across != beyond[ahead[:, side], way])
        self._wrong_way = self._alternate_lanes()
        self._moving = self._standing = np.zeros(ahead.shape, np.float32)

    def follow_traffic(self, graph: DependencyGraph) -> None:
        """Take note of where all robots mean to drive."""
        flow, ahead = graph.flows(), self._roadmap.neighbours
        others = np.maximum(flow.sum(axis=1) - 1, 0)
        direction = max(0.0, len(graph.cells) / self._roadmap.open_cells - _ROOMY)
        self._moving = (
            costs.CROWDING * others[ahead] + costs.AGAINST_THE_LANE * direction * self._wrong_way
        )
        head_on = self._single * (flow[ahead, _OPPOSITE] > 0)
        self._standing = costs.IN_THE_WAY * others[:, None] + costs.HEAD_ON * head_on
        self._standing[self._roadmap.no_waiting] = np.inf
        held = np.array([cells[0] for cells in graph.cells.values()], int)
        caught = held[np.isin(self._roadmap.exclusive[held], list(graph.crowded))]
        for inside in self._roadmap.exclusive_zones:
            if inside[caught].any():  # nobody more goes in
                self._moving[~inside[:, None] & inside[ahead]] = np.inf

    def prices(
        self, parked: Iterable[tuple[set[Edge], float]], ways_in: Sequence[list[int]]
    ) -> tuple[ByEdge, ByEdge]:
        """For each move, and for standing before it. `parked` robots block edges, reluctantly."""
        roadmap = self._roadmap
        prices = roadmap.tolls + self._moving
        for edges, reluctance in parked:
            for edge in edges:
                prices[edge] += costs.BRUSH_PAST * reluctance
        for way in ways_in:
            for a, b in pairwise(way):
                prices[b, roadmap.way(b, a)] += costs.AGAINST_A_QUEUE
        for head in {way[-1] for way in ways_in}:
            for side in roadmap.beside(head):
                prices[side, roadmap.way(side, head)] += costs.THROUGH_A_STATION
        for edge in roadmap.closed:
            prices[edge] = np.inf
        return prices, self._standing

    def _alternate_lanes(self) -> ByEdge:
        """1 for each edge against its single lane, if neighbouring ones run opposite ways."""
        wrong = np.zeros(self._single.shape, np.float32)
        rows, columns = self._roadmap.cells(range(len(wrong))).T
        for way, lines in enumerate((rows, columns)):
            lanes = np.unique(lines[self._single[:, way]])
            odd = (np.searchsorted(lanes, lines) + way) % 2
            wrong[:, way], wrong[:, way + 2] = odd, 1 - odd
        return wrong * self._single
