"""What a rule sees of a network: goods as nodes, and markets and lanes as arcs between them.

Sources start at OUTSIDE and consumers end there, so an allocation is a circulation. A value is a negative
cost. Amounts are ticks and quantities are lots.
"""

from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

from protocol_messages.amounts import plain, to_amount, to_lots, to_ticks
from protocol_messages.settings import Settings

OUTSIDE = 0

Cost = Callable[[int, int], int | None]
"""What an arc's lot costs, by the arc's position and the lot's rank; None where there is no such lot."""


class Arc(NamedTuple):
    name: str
    tail: int
    head: int
    freight: int | None = None
    """None for a market."""
    capacity: int | None = None


class Network:
    """`arcs` has the markets in their own order, and then each direction of each lane."""

    def __init__(self, settings: Settings) -> None:
        layout, self._decimals = settings.layout, settings.decimals
        node = {None: OUTSIDE} | {good: index for index, good in enumerate(layout.goods, 1)}
        self.nodes = len(node)
        self.arcs = [
            Arc(name, node[next(iter(layout.uses[name]), None)], node[layout.makes[name]])
            for name in layout.markets
        ]
        for lane in layout.lanes:
            capacity = None if lane.capacity is None else to_lots(lane.capacity, settings.lot) or 0
            freight = to_ticks(lane.cost, settings.decimals)
            self.arcs.append(Arc(lane.title, node[lane.from_], node[lane.to], freight, capacity))
        self.markets = range(len(layout.markets))
        self.lanes = range(len(layout.markets), len(self.arcs))
        position = {name: index for index, name in enumerate(layout.markets)}
        self._nudges = self._tie_order([position[name] for name in layout.downstream_first])

    def _tie_order(self, markets: list[int]) -> list[int]:
        """Of equally good allocations: the most for consumers, then the most for each market in turn from
        the consumers back, then the least on each lane. A cycle uses an arc once, so powers of two do
        that."""
        nudges = [0] * len(self.arcs)
        for place, arc in enumerate(reversed([*markets, *self.lanes])):
            nudges[arc] = 2**place if arc in self.lanes else -(2**place)
            if self.buys(arc):
                nudges[arc] -= 2 ** len(self.arcs)
        return nudges

    def weight(self, arc: int, cost: int) -> int:
        """A cost with the order of ties below its last digit, so that just one allocation is the best."""
        return (cost << (len(self.arcs) + 2)) + self._nudges[arc]

    def buys(self, arc: int) -> bool:
        return self.arcs[arc].head == OUTSIDE

    def freight(self, arc: int, rank: int) -> int | None:
        lane = self.arcs[arc]
        return lane.freight if lane.capacity is None or rank <= lane.capacity else None

    def price(self, arc: int, cost: int) -> Decimal:
        """A cost as this arc's bidders would say it."""
        return to_amount(-cost if self.buys(arc) else cost, self._decimals)

    def shown(self, ticks: int) -> str:
        return plain(to_amount(ticks, self._decimals))


Optimise = Callable[[Network, Cost, int], list[int]]
"""Each arc's lots in the least-cost circulation, given that no arc carries more than so many."""


class Reduced(NamedTuple):
    flows: list[int]
    prices: dict[int, tuple[Decimal, str]] | None = None
    """For each market that trades, with the reason. None: each market's price is its best excluded bid."""


Reduction = Callable[[Network, list[int], Cost, Optimise], Reduced]
"""From the efficient flows to those that remain. `Cost` may be asked for each market's last efficient lot."""
