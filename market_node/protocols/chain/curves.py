"""Whole curves: supply flows forward, demand flows back (Figures 7 to 9).

Curves carry n + 1 entries, not the paper's n: the best losing bid sets prices too.
"""

from bisect import bisect_left
from decimal import Decimal

from market_node.protocols.chain.exchange import Exchange
from market_node.protocols.seat import Ending, Seat, Steps
from market_node.rules.shapes.merge import Merge, supply_of
from protocol_messages.amounts import INFINITY
from protocol_messages.auction import DemandSteps, SupplySteps


class WholeCurves(Exchange):
    def __init__(self, seat: Seat, n: int) -> None:
        super().__init__(seat, n)
        self._own = seat.own.head(n + 1)
        self.input: Merge | None = None  # a source needs none
        self.values = self._own  # the consumers' own; any other market receives them

    def input_cost(self, rank: int) -> Decimal:
        return self.input.cost(rank) if self.input else Decimal(0)

    def output_value(self, rank: int) -> Decimal:
        return self.seat.entry(self.values, rank, -INFINITY)

    def cross_everywhere(self) -> Steps[int]:
        yield from self.receive_supply()
        self.send_supply()
        yield from self.receive_demand()
        self.send_demand()
        return self._crossing()

    def cross_here(self) -> Steps[int]:
        yield from self.receive_supply()
        yield from self.receive_demand()
        return self._crossing()

    def serve_supply(self, downstream: str, ending: type[Ending]) -> Steps[Ending]:
        yield from self.receive_supply()
        self.send_supply()
        return (yield from self.seat.receive(downstream, ending))

    def serve_demand(self, upstream: str, ending: type[Ending]) -> Steps[Ending]:
        yield from self.receive_demand()
        self.send_demand()
        return (yield from self.seat.receive(upstream, ending))

    def _crossing(self) -> int:
        return bisect_left(range(1, self.n + 1), True, key=lambda rank: self.demand(rank) < self.supply(rank))

    def receive_supply(self) -> Steps[None]:
        supplies = {}
        for feeder in self.seat.feeders:
            supplies[feeder] = yield from self.seat.receive_curve(feeder, SupplySteps, self.n)
        self.input = Merge(supplies, self.n + 1) if supplies else None

    def send_supply(self) -> None:
        if self.seat.feeds is not None:
            self.seat.send(self.seat.feeds, supply_of(self._own, self.input, self.seat.settings.decimals))

    def receive_demand(self) -> Steps[None]:
        if self.seat.feeds is not None:
            demand = yield from self.seat.receive_curve(self.seat.feeds, DemandSteps, self.n)
            self.values = demand.curve

    def send_demand(self) -> None:
        for feeder in self.seat.feeders:
            values = self.values if self.seat.buying else self.values - self._own
            self.seat.send(feeder, DemandSteps.of(values, self.seat.settings.decimals))
