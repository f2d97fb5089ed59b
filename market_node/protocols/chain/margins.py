"""Finding a market's margins: l, and entries l and l + 1 of its input's supply and its output's demand.

Under the Symmetric Protocol a market has both curves. Under the Pivot Protocol it has the one that it passed
on towards the pivot, and a `Margin` brings back the two entries of the other.
"""

from decimal import Decimal
from typing import NamedTuple

from market_node.protocols.chain.curves import WholeCurves
from market_node.protocols.chain.exchange import Exchange
from market_node.protocols.chain.search import Search
from market_node.protocols.seat import PeerError, Seat, Steps
from market_node.rules.shapes.by_goods import AtMargin, Good, Margins, at_margin
from protocol_messages.amounts import INFINITY
from protocol_messages.auction import Margin


class _Known(NamedTuple):
    l: int
    input_supply: AtMargin
    output_demand: AtMargin | None
    """The consumers have no output."""
    tell_upstream: bool = False
    tell_downstream: bool = False


def exchange_for(seat: Seat, n: int) -> Exchange:
    return Search(seat, n) if seat.settings.exchange == "search" else WholeCurves(seat, n)


def find_margins(seat: Seat, n: int) -> Steps[Margins]:
    """n must be at least 1."""
    known = yield from _learn(seat, exchange_for(seat, n))
    layout, l = seat.settings.layout, known.l
    own, used, made = at_margin(seat.bid, l), None, None
    if (good := layout.makes[seat.name]) and known.output_demand:
        made = Good(good, known.input_supply.plus(own), known.output_demand)
        if known.tell_downstream and seat.feeds:
            seat.send(seat.feeds, _message(l, made.supply))
    if good := layout.input_of(seat.name):
        used = Good(good, known.input_supply, made.demand.minus(own) if made else own)
        if known.tell_upstream:
            seat.send(seat.feeders[0], _message(l, used.demand))
    return Margins(l, own, used, made)


def _learn(seat: Seat, exchange: Exchange) -> Steps[_Known]:
    pivot, depths = seat.settings.pivot, seat.settings.layout.depths

    def supply(l: int) -> AtMargin:
        return at_margin(exchange.input_cost, l)

    def demand(l: int) -> AtMargin | None:
        return None if seat.buying else at_margin(exchange.output_value, l)

    if pivot is None:
        l = yield from exchange.cross_everywhere()
        return _Known(l, supply(l), demand(l))
    if seat.name == pivot:
        l = yield from exchange.cross_here()
        return _Known(l, supply(l), demand(l), tell_upstream=True, tell_downstream=True)
    if seat.feeds and depths[seat.name] > depths[pivot]:
        l, told = _opened((yield from exchange.serve_supply(seat.feeds, Margin)), exchange.n, -INFINITY)
        return _Known(l, supply(l), told, tell_upstream=True)
    l, told = _opened((yield from exchange.serve_demand(seat.feeders[0], Margin)), exchange.n, INFINITY)
    return _Known(l, told, demand(l), tell_downstream=True)


def _message(l: int, entries: AtMargin) -> Margin:
    return Margin(quantity=l, last=entries.last, next=entries.next if entries.next.is_finite() else None)


def _opened(margin: Margin, n: int, beyond: Decimal) -> tuple[int, AtMargin]:
    if margin.quantity > n:
        raise PeerError(f"a neighbour sent l = {margin.quantity}, which is more than n")
    return margin.quantity, AtMargin(margin.last, beyond if margin.next is None else margin.next)
