"""A network as a graph: goods are nodes, and markets and lanes are arcs between them.

One more node, OUTSIDE, is where sources take their lots from and where consumers put theirs. As much then
enters each node as leaves it, so an allocation is a circulation. A consumer's value counts as a negative
cost, so the efficient allocation is the circulation of least cost. Amounts are ticks, and quantities are
lots.
"""

from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from protocol_messages.amounts import plain, to_amount, to_ticks
from protocol_messages.layout import Layout
from protocol_messages.settings import Settings

OUTSIDE = 0


class Arc(NamedTuple):
    name: str
    tail: int
    """The node of the good that goes in."""
    head: int
    """The node of the good that comes out."""
    freight: int = 0
    capacity: int | None = None


class Network:
    """An arc goes by its position in `arcs`: the markets in their own order, then each direction of each
    lane."""

    def __init__(self, settings: Settings) -> None:
        layout, self.settings = settings.layout, settings
        node = {None: OUTSIDE} | {good: index for index, good in enumerate(layout.goods, 1)}
        self.nodes = len(node)
        self.arcs = [
            Arc(name, node[layout.input_of(name)], node[layout.makes[name]]) for name in layout.markets
        ]
        for lane in layout.lanes:
            capacity = lane.lots(settings.lot)
            freight = to_ticks(lane.cost, settings.decimals)
            self.arcs.append(Arc(lane.title, node[lane.from_], node[lane.to], freight, capacity))
        self.markets = range(len(layout.markets))
        self.lanes = range(len(layout.markets), len(self.arcs))
        position = {name: index for index, name in enumerate(layout.markets)}
        self._nudges = self._tie_order([position[name] for name in layout.downstream_first])
        self._tick = 4 << len(self.arcs)

    def _tie_order(self, markets: list[int]) -> list[int]:
        """For each arc, a tiny cost that settles ties between equally good allocations.

        We want the most lots for consumers, then the most for each market in turn from the consumers back,
        then the least on each lane. With two sellers and a buyer, the nudges are −2, −1 and −4 − 8. Each is
        larger than all the later ones together, and a change of allocation is made of cycles that use an arc
        at most once. So the first arc on which two allocations differ decides between them.
        """
        nudges = [0] * len(self.arcs)
        for place, arc in enumerate(reversed([*markets, *self.lanes])):
            nudges[arc] = 2**place if arc in self.lanes else -(2**place)
            if self.buys(arc):
                nudges[arc] -= 2 ** len(self.arcs)
        return nudges

    def weight(self, arc: int, cost: int) -> int:
        """A cost, scaled up until one tick outweighs all the nudges on a cycle, plus this arc's nudge."""
        return cost * self._tick + self._nudges[arc]

    def buys(self, arc: int) -> bool:
        return self.arcs[arc].head == OUTSIDE

    def freight(self, arc: int, rank: int) -> int | None:
        """What a lane's lot of this rank costs; None beyond its capacity."""
        lane = self.arcs[arc]
        return lane.freight if lane.capacity is None or rank <= lane.capacity else None

    def price(self, arc: int, cost: int) -> Decimal:
        """A cost as this arc's bidders would say it."""
        return to_amount(-cost if self.buys(arc) else cost, self.settings.decimals)

    def shown(self, ticks: int) -> str:
        return plain(to_amount(ticks, self.settings.decimals))


def most_lots(layout: Layout, lots: Mapping[str, int]) -> int:
    """n: no more can trade than the sources offer, or than the consumers want."""
    supplied = sum(lots[name] for name in layout.markets if not layout.uses[name])
    return min(supplied, sum(lots[name] for name in layout.consumers))
