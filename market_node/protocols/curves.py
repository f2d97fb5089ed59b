"""Whole curves: supply flows forward, demand flows back (Figures 7 to 9).

Curves carry n + 1 entries, not the paper's n: the best losing bid sets prices too.
"""

from bisect import bisect_left
from decimal import Decimal

import numpy as np

from market_node.protocols.exchange import Exchange
from market_node.protocols.seat import PeerError, Seat, Steps
from protocol_messages.amounts import INFINITY, Ticks, add, as_ticks
from protocol_messages.auction import Demand, Pivot, Supply


class WholeCurves(Exchange):
    def __init__(self, seat: Seat, n: int) -> None:
        super().__init__(seat, n)
        self._own = seat.own[: n + 1]
        self._costs: Ticks = np.zeros(len(self._own), np.int64)  # a source needs no input
        self._values: Ticks = self._own  # the consumers' own; any other market receives them

    def input_cost(self, rank: int) -> Decimal:
        return self.seat.entry(self._costs, rank, INFINITY) if self.seat.feeders else Decimal(0)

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

    def _crossing(self) -> int:
        return bisect_left(range(1, self.n + 1), True, key=lambda rank: self.demand(rank) < self.supply(rank))

    def _receive_supply(self) -> Steps[None]:
        for feeder in self.seat.feeders:
            self._costs = self._ticks(feeder, (yield from self.seat.receive(feeder, Supply)))

    def _send_supply(self) -> None:
        if self.seat.feeds is not None:
            prices = tuple(add(self._costs, self._own).tolist())
            self.seat.send(self.seat.feeds, Supply(prices=prices, decimals=self.seat.settings.decimals))

    def _receive_demand(self) -> Steps[None]:
        if self.seat.feeds is not None:
            self._values = self._ticks(
                self.seat.feeds, (yield from self.seat.receive(self.seat.feeds, Demand))
            )

    def _send_demand(self) -> None:
        for feeder in self.seat.feeders:
            values = self._values if self.seat.buying else add(self._values, -self._own)
            self.seat.send(
                feeder, Demand(prices=tuple(values.tolist()), decimals=self.seat.settings.decimals)
            )

    def _ticks(self, sender: str, curve: Supply | Demand) -> Ticks:
        if len(curve.prices) > self.n + 1 or curve.decimals != self.seat.settings.decimals:
            raise PeerError(f"{sender!r} sent a curve that is too long, or in the wrong unit")
        return as_ticks(curve.prices)
