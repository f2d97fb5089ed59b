"""Binary search for l (Theorem 5.6): one price a message, and O(log n) messages a market.

Under the Pivot Protocol the pivot asks for one rank at a time. Under the Symmetric Protocol nobody needs
to ask: demand less supply is the same in every market (Lemma 5.1), so all take the same turns.
"""

from collections.abc import Callable
from decimal import Decimal
from typing import Literal

from market_node.protocols.chain.exchange import Exchange
from market_node.protocols.seat import Ending, PeerError, Seat, Steps
from protocol_messages.amounts import INFINITY
from protocol_messages.auction import Point, Probe

Side = Literal["supply", "demand"]


class Search(Exchange):
    def __init__(self, seat: Seat, n: int) -> None:
        super().__init__(seat, n)
        self._upstream = seat.feeders[0] if seat.feeders else None
        self._costs: dict[int, Decimal] = {}
        self._values: dict[int, Decimal] = {}

    def input_cost(self, rank: int) -> Decimal:
        return Decimal(0) if self._upstream is None else self._costs[rank]

    def output_value(self, rank: int) -> Decimal:
        return self._values[rank]

    def cross_everywhere(self) -> Steps[int]:
        return self._bisect(self._pass_both_ways)

    def cross_here(self) -> Steps[int]:
        return self._bisect(self.share_rank)

    def share_rank(self, rank: int) -> Steps[None]:
        if not self._knows(rank):
            self._probe(self._upstream, rank)
            self._probe(self.seat.feeds, rank)
            yield from self._receive_cost(rank)
            yield from self._receive_value(rank)

    def serve_supply(self, downstream: str, ending: type[Ending]) -> Steps[Ending]:
        while isinstance(request := (yield from self.seat.receive_request(downstream, Probe, ending)), Probe):
            self._probe(self._upstream, request.rank)
            yield from self._receive_cost(request.rank)
            self._send_cost(request.rank)
        return request

    def serve_demand(self, upstream: str, ending: type[Ending]) -> Steps[Ending]:
        while isinstance(request := (yield from self.seat.receive_request(upstream, Probe, ending)), Probe):
            self._probe(self.seat.feeds, request.rank)
            yield from self._receive_value(request.rank)
            self._send_value(request.rank)
        return request

    def _bisect(self, learn: Callable[[int], Steps[None]]) -> Steps[int]:
        low, high = 0, self.n  # low ≤ l ≤ high
        while low < high:
            rank = (low + high + 1) // 2
            yield from learn(rank)
            low, high = (rank, high) if self.demand(rank) >= self.supply(rank) else (low, rank - 1)
        if low == self.n > 0:  # otherwise the search has passed l + 1, or nobody trades
            yield from learn(low + 1)
        return low

    def _pass_both_ways(self, rank: int) -> Steps[None]:
        yield from self._receive_cost(rank)
        self._send_cost(rank)
        yield from self._receive_value(rank)
        self._send_value(rank)

    def _knows(self, rank: int) -> bool:
        return rank in self._costs or rank in self._values

    def _probe(self, neighbour: str | None, rank: int) -> None:
        if neighbour is not None:
            self.seat.send(neighbour, Probe(rank=rank))

    def _receive_cost(self, rank: int) -> Steps[None]:
        if self._upstream is not None:
            self._costs[rank] = yield from self._receive(self._upstream, "supply", rank, beyond=INFINITY)

    def _receive_value(self, rank: int) -> Steps[None]:
        if self.seat.feeds is not None:
            self._values[rank] = yield from self._receive(self.seat.feeds, "demand", rank, beyond=-INFINITY)

    def _send_cost(self, rank: int) -> None:
        if self.seat.feeds is not None:
            self._send(self.seat.feeds, "supply", rank, self.input_cost(rank) + self.seat.bid(rank))

    def _send_value(self, rank: int) -> None:
        if self._upstream is not None:
            own = self.seat.bid(rank)
            self._send(self._upstream, "demand", rank, own if self.seat.buying else self._values[rank] - own)

    def _send(self, neighbour: str, curve: Side, rank: int, price: Decimal) -> None:
        self.seat.send(neighbour, Point(curve=curve, rank=rank, price=price if price.is_finite() else None))

    def _receive(self, neighbour: str, curve: Side, rank: int, beyond: Decimal) -> Steps[Decimal]:
        point = yield from self.seat.receive(neighbour, Point)
        if (point.curve, point.rank) != (curve, rank):
            raise PeerError(f"{neighbour!r} sent {point.curve} at rank {point.rank}, not {curve} at {rank}")
        return beyond if point.price is None else point.price
