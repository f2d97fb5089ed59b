"""The least-cost circulation, found on a grid of lots that is halved until it is one lot.

On a grid of Δ, a block of Δ lots is priced by its last lot. Halving Δ gives each arc just one new price
above its flow, so few blocks move: no flow changes by more than one block for each arc in the network.
"""

import heapq
from collections.abc import Callable, Iterator
from typing import NamedTuple

from market_node.rules.network import Cost, Network


class Move(NamedTuple):
    """One block more on an arc, or one fewer, against its direction."""

    arc: int
    forward: bool


def grids(most: int) -> list[int]:
    return [2**power for power in reversed(range(most.bit_length()))]


class Flow:
    """The best flow on some grid, with the potentials that prove it: no move is a gain at these prices."""

    def __init__(self, network: Network, cost: Cost) -> None:
        self.lots = [0] * len(network.arcs)
        self._network, self._cost, self._grid = network, cost, 1
        self._potentials = [0] * network.nodes
        self._moves_from: list[list[Move]] = [[] for _ in range(network.nodes)]
        for index, arc in enumerate(network.arcs):
            self._moves_from[arc.tail].append(Move(index, True))
            self._moves_from[arc.head].append(Move(index, False))

    def refine(self, grid: int) -> None:
        """From the best flow on twice this grid to the best on it. If `cost` raises, nothing has changed."""
        before = self.lots.copy(), self._potentials.copy()
        self._grid = grid
        try:
            self._rebalance(self._take_gains())
        except KeyError:
            self.lots, self._potentials = before
            raise

    def cost_of(self, move: Move) -> int | None:
        rank = self.lots[move.arc] + (self._grid if move.forward else 0)
        cost = self._cost(move.arc, rank) if rank else None
        return cost if cost is None or move.forward else -cost

    def cheapest_way(
        self, starts: list[int], is_end: Callable[[int], bool], avoided: int | None = None
    ) -> tuple[list[Move], dict[int, int]]:
        """Dijkstra's method: the moves to the nearest end, and the distance of each node that is no
        further."""
        queue: list[tuple[int, int, Move | None]] = [(0, start, None) for start in starts]
        closed = set(starts)
        distances: dict[int, int] = {}
        arrived_by: dict[int, Move | None] = {}
        while True:
            distance, node, move = heapq.heappop(queue)
            if node in distances:
                continue
            distances[node], arrived_by[node] = distance, move
            if is_end(node):
                return list(self._way_back(node, arrived_by))[::-1], distances
            closed.add(node)
            for onward in self._moves_from[node]:
                to = self._ends(onward)[1]
                if to in closed or onward.arc == avoided:
                    continue
                if (extra := self._reduced(onward)) is not None:
                    heapq.heappush(queue, (distance + extra, to, onward))

    def _way_back(self, node: int, arrived_by: dict[int, Move | None]) -> Iterator[Move]:
        while (move := arrived_by[node]) is not None:
            yield move
            node = self._ends(move)[0]

    def _ends(self, move: Move) -> tuple[int, int]:
        arc = self._network.arcs[move.arc]
        return (arc.tail, arc.head) if move.forward else (arc.head, arc.tail)

    def _reduced(self, move: Move) -> int | None:
        if (cost := self.cost_of(move)) is None:
            return None
        weight = (
            self._network.weight(move.arc, cost) if move.forward else -self._network.weight(move.arc, -cost)
        )
        start, end = self._ends(move)
        return weight + self._potentials[start] - self._potentials[end]

    def _make(self, move: Move, surplus: list[int]) -> None:
        start, end = self._ends(move)
        self.lots[move.arc] += self._grid if move.forward else -self._grid
        surplus[start] -= 1
        surplus[end] += 1

    def _take_gains(self) -> list[int]:
        """Take each new block that gains at the old prices. Returns the blocks left over at each node."""
        surplus = [0] * self._network.nodes
        for arc in range(len(self.lots)):
            if (self._reduced(Move(arc, True)) or 0) < 0:
                self._make(Move(arc, True), surplus)
        return surplus

    def _rebalance(self, surplus: list[int]) -> None:
        while starts := [node for node, blocks in enumerate(surplus) if blocks > 0]:
            way, distances = self.cheapest_way(starts, lambda node: surplus[node] < 0)
            furthest = max(distances.values())
            for node in range(len(surplus)):
                self._potentials[node] += distances.get(node, furthest)
            for move in way:
                self._make(move, surplus)


def optimise(network: Network, cost: Cost, most: int) -> list[int]:
    flow = Flow(network, lambda arc, rank: cost(arc, rank) if rank <= most else None)
    for grid in grids(most):
        flow.refine(grid)
    return flow.lots
