"""Whole curves: supply flows forward, demand flows back (Figures 7 to 9).

Curves carry n + 1 entries, not the paper's n: the best losing bid sets prices too.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from decimal import Decimal
from typing import TypeVar

from market_node.protocols.chain.exchange import Exchange
from market_node.protocols.chain.merge import Merge
from market_node.protocols.seat import PeerError, Seat, Steps
from protocol_messages.amounts import INFINITY
from protocol_messages.auction import DemandSteps, Pivot, SupplySteps

C = TypeVar("C", SupplySteps, DemandSteps)


class WholeCurves(Exchange):
    def __init__(self, seat: Seat, n: int) -> None:
        super().__init__(seat, n)
        self._own = seat.own.head(n + 1)
        self._input: Merge | None = None  # a source needs none
        self._values = self._own  # the consumers' own; any other market receives them

    def input_cost(self, rank: int) -> Decimal:
        return self.seat.entry(self._input.costs, rank, INFINITY) if self._input else Decimal(0)

    def output_value(self, rank: int) -> Decimal:
        return self.seat.entry(self._values, rank, -INFINITY)

    def cross_everywhere(self) -> Steps[int]:
        yield from self._receive_supply()
        self._send_supply()
        yield from self._receive_demand()
        self._send_demand()
        return self._crossing()

    def cross_here(self) -> Steps[int]:
        yield from self._receive_supply()
        yield from self._receive_demand()
        return self._crossing()

    def serve_supply(self, downstream: str) -> Steps[Pivot]:
        yield from self._receive_supply()
        self._send_supply()
        return (yield from self.seat.receive(downstream, Pivot))

    def serve_demand(self, upstream: str) -> Steps[Pivot]:
        yield from self._receive_demand()
        self._send_demand()
        return (yield from self.seat.receive(upstream, Pivot))

    def trading_sources(self, l: int) -> int:
        return bisect_right(self._input.firsts, l) if self._input else 1

    def share_out(self, offer: Pivot) -> Iterable[tuple[str, Pivot]]:
        return self._input.share_out(offer) if self._input else ()

    def _crossing(self) -> int:
        return bisect_left(range(1, self.n + 1), True, key=lambda rank: self.demand(rank) < self.supply(rank))

    def _receive_supply(self) -> Steps[None]:
        supplies = {}
        for feeder in self.seat.feeders:
            supplies[feeder] = yield from self._receive(feeder, SupplySteps)
        self._input = Merge(supplies, self.n + 1) if supplies else None

    def _send_supply(self) -> None:
        if self.seat.feeds is not None:
            costs = self._input.costs + self._own if self._input else self._own
            firsts = self._input.firsts if self._input and costs.lots else (1,)
            self.seat.send(self.seat.feeds, SupplySteps.of(costs, self.seat.settings.decimals, firsts))

    def _receive_demand(self) -> Steps[None]:
        if self.seat.feeds is not None:
            demand = yield from self._receive(self.seat.feeds, DemandSteps)
            self._values = demand.curve

    def _send_demand(self) -> None:
        for feeder in self.seat.feeders:
            values = self._values if self.seat.buying else self._values - self._own
            self.seat.send(feeder, DemandSteps.of(values, self.seat.settings.decimals))

    def _receive(self, neighbour: str, kind: type[C]) -> Steps[C]:
        message = yield from self.seat.receive(neighbour, kind)
        if message.curve.lots > self.n + 1 or message.decimals != self.seat.settings.decimals:
            raise PeerError(f"{neighbour!r} sent a curve that is too long, or in the wrong unit")
        return message
