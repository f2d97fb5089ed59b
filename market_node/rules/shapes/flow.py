"""A network's circulation of least cost, by capacity scaling.

The *residual graph* has a move for each change that an arc allows: forward, at the cost of its best losing
lot, or backward, saving the cost of its last winning one. A flow is the best just when no cycle of moves
gains. *Potentials*, a price for each good, show that: at those prices, no single move gains.

Moving lot by lot would take n steps. So lots move in blocks of Δ, each priced by its last lot, and Δ is
halved until it is 1. Halving gives each arc just one new price to consider, halfway into its next block. If
that half block gains at the old potentials, the arc takes it. That leaves blocks over at some goods and
missing at others, and each is then sent along a shortest path, which moves the potentials as well. So one
halving takes at most one shortest path for each arc.

Under `--exchange search`, the pivot does not have whole curves. It holds a *window* of each market's bids
about its present quantity, and fetches more when a halving needs a bid beyond one.
"""

import heapq
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from market_node.rules.shapes.network import OUTSIDE, Network, most_lots
from protocol_messages.curve import Curve
from protocol_messages.settings import Settings

Cost = Callable[[int, int], int | None]
"""What an arc's lot costs, by the arc's position and the lot's rank; None where there is no such lot."""


class BeyondWindowError(Exception):
    """A `Cost` was asked for a bid that the pivot has not fetched yet."""


@dataclass(slots=True, order=True)
class Move:
    """One block more on an arc; or one fewer, which goes against its direction."""

    arc: int
    forward: bool
    start: int
    end: int
    weight: int | None = None
    """Its cost with its nudge; None if it cannot be made."""
    is_weighed: bool = False
    """False until the weight is needed, since that may take a bid which the pivot must fetch."""


def grids(most: int) -> list[int]:
    """The sizes of block, largest first.

    >>> grids(5)
    [4, 2, 1]
    """
    return [2**power for power in reversed(range(most.bit_length()))]


class Flow:
    """The best flow in blocks of some size."""

    def __init__(self, network: Network, cost: Cost) -> None:
        self.network, self.cost = network, cost
        self.lots = [0] * len(network.arcs)
        """What each arc carries."""
        self._grid = 1
        self._potentials = [0] * network.nodes
        self._forward = [Move(index, True, arc.tail, arc.head) for index, arc in enumerate(network.arcs)]
        self._backward = [Move(index, False, arc.head, arc.tail) for index, arc in enumerate(network.arcs)]
        self._moves_from: list[list[tuple[Move, int]]] = [[] for _ in range(network.nodes)]
        self._moves_into: list[list[tuple[Move, int]]] = [[] for _ in range(network.nodes)]
        """By node, each move with the node at its other end."""
        for move in (*self._forward, *self._backward):
            self._moves_from[move.start].append((move, move.end))
            self._moves_into[move.end].append((move, move.start))

    def refine(self, grid: int) -> bool:
        """From the best flow in blocks of 2 × grid to the best in blocks of grid. False if that needs a bid
        beyond some window; nothing has changed then."""
        before = self.lots.copy(), self._potentials.copy()
        self._grid = grid
        try:
            self._rebalance(self._take_gains())
        except BeyondWindowError:
            self.lots, self._potentials = before
            for move in (*self._forward, *self._backward):
                move.is_weighed = False
            return False
        return True

    def cost_of(self, move: Move) -> int | None:
        """None if the move cannot be made."""
        rank = self.lots[move.arc] + (self._grid if move.forward else 0)
        cost = self.cost(move.arc, rank) if rank else None
        return cost if cost is None or move.forward else -cost

    def cheapest_way(
        self, starts: list[int], is_end: Callable[[int], bool], avoided: int | None = None
    ) -> tuple[list[Move], dict[int, int]]:
        """The moves to the nearest end, not using the `avoided` arc; and the distance of each node that is
        no further."""
        distances, arrived_by = self._explore(starts, is_end, avoided)
        return self._way_back(next(reversed(distances)), arrived_by)[::-1], distances

    def ways_from_outside(self) -> dict[int, list[Move]]:
        """The cheapest way to each node that can be reached."""
        _, arrived_by = self._explore([OUTSIDE], lambda _: False)
        return {node: self._way_back(node, arrived_by)[::-1] for node in arrived_by}

    def ways_to_outside(self) -> dict[int, list[Move]]:
        """The cheapest way from each node that has one."""
        _, arrived_by = self._explore([OUTSIDE], lambda _: False, backwards=True)
        return {node: self._way_back(node, arrived_by) for node in arrived_by}

    def _explore(
        self,
        starts: list[int],
        is_end: Callable[[int], bool],
        avoided: int | None = None,
        backwards: bool = False,
    ) -> tuple[dict[int, int], dict[int, Move | None]]:
        """Nodes from the nearest on, up to the first end: each one's distance, and the move that reaches it.
        This is Dijkstra's method, which applies because no move gains at the potentials."""
        queue: list[tuple[int, int, Move | None]] = [(0, start, None) for start in starts]
        closed, neighbours = set(starts), self._moves_into if backwards else self._moves_from
        potentials = self._potentials
        distances: dict[int, int] = {}
        arrived_by: dict[int, Move | None] = {}
        while queue:
            distance, node, move = heapq.heappop(queue)
            if node in distances:
                continue
            distances[node], arrived_by[node] = distance, move
            if is_end(node):
                break
            closed.add(node)
            for onward, to in neighbours[node]:
                if to in closed or onward.arc == avoided:
                    continue
                weight = onward.weight if onward.is_weighed else self._weigh(onward)
                if weight is not None:
                    loss = weight + potentials[onward.start] - potentials[onward.end]
                    heapq.heappush(queue, (distance + loss, to, onward))
        return distances, arrived_by

    def _way_back(self, node: int, arrived_by: dict[int, Move | None]) -> list[Move]:
        way = []
        while (move := arrived_by[node]) is not None:
            way.append(move)
            node = move.start if node == move.end else move.end
        return way

    def _weigh(self, move: Move) -> int | None:
        rank = self.lots[move.arc] + (self._grid if move.forward else 0)
        cost = self.cost(move.arc, rank) if rank else None
        weight = None if cost is None else self.network.weight(move.arc, cost)
        move.weight, move.is_weighed = weight if weight is None or move.forward else -weight, True
        return move.weight

    def _make(self, move: Move, surplus: list[int]) -> None:
        """Taking the move back then saves just what it cost."""
        self.lots[move.arc] += self._grid if move.forward else -self._grid
        undoing = (self._backward if move.forward else self._forward)[move.arc]
        assert move.weight is not None
        undoing.weight, undoing.is_weighed, move.is_weighed = -move.weight, True, False
        surplus[move.start] -= 1
        surplus[move.end] += 1

    def _take_gains(self) -> list[int]:
        """Take each new block that gains at the old prices. Returns the blocks left over at each node."""
        surplus, potentials = [0] * self.network.nodes, self._potentials
        for move in self._forward:
            weight = self._weigh(move)
            if weight is not None and weight < potentials[move.end] - potentials[move.start]:
                self._make(move, surplus)
        return surplus

    def _rebalance(self, surplus: list[int]) -> None:
        """Send each block that is left over to the nearest node that lacks one."""
        while starts := [node for node, blocks in enumerate(surplus) if blocks > 0]:
            way, distances = self.cheapest_way(starts, lambda node: surplus[node] < 0)
            furthest = max(distances.values())
            for node in range(len(surplus)):
                self._potentials[node] += distances.get(node, furthest)
            for move in way:
                self._make(move, surplus)


def best_flow(network: Network, cost: Cost, most: int) -> Flow:
    """Where all the costs are known, and `cost` has no lot beyond the `most` on any arc."""
    flow = Flow(network, cost)
    for grid in grids(most):
        flow.refine(grid)
    return flow


def best_flow_of(settings: Settings, costs: Mapping[str, Curve]) -> Flow:
    """Where each market's whole curve of costs is known."""
    network, curves = Network(settings), [costs[name] for name in settings.markets]
    n = most_lots(settings.layout, {name: curve.lots for name, curve in costs.items()})
    most = n + 1  # a price may be the best losing bid, at that rank
    sizes, cost_at = [min(curve.lots, most) for curve in curves], [curve.lookup() for curve in curves]

    def cost(arc: int, rank: int) -> int | None:
        if arc < len(curves):
            return cost_at[arc](rank) if rank <= sizes[arc] else None
        return network.freight(arc, rank) if rank <= most else None

    return best_flow(network, cost, most)


def cheapest_shipping(network: Network, lots: list[int]) -> list[int]:
    """The flow in which each market trades its `lots`, if any can, at the least freight."""
    must_trade = -1 - sum(network.arcs[arc].freight for arc in network.lanes)  # outweighs any way by lane
    bought = sum(lots[arc] for arc in network.markets if network.buys(arc))

    def cost(arc: int, rank: int) -> int | None:
        if rank > bought:
            return None
        if arc in network.lanes:
            return network.freight(arc, rank)
        return must_trade if rank <= lots[arc] else None

    return best_flow(network, cost, bought).lots
