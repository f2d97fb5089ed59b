"""The Pivot Protocol (Section 5.2): one market holds the auction, and (V, q) spreads from it.

What spreads is *slack*: how far the q-th trade could worsen and still take place. Upstream it travels as
the most that a unit may cost, downstream as the least that it must fetch. Each market gives its winners
the slack, or the distance to its best losing bid if that is less, which is their critical value.
"""

from decimal import Decimal

from market_node.protocols.chain.exchange import Exchange
from market_node.protocols.chain.symmetric import own_side
from market_node.protocols.seat import Seat, Steps
from market_node.rules.arithmetic import critical_cost, critical_value
from market_node.rules.shapes.chain import DoubleAuction
from protocol_messages.auction import NO_TRADE, Pivot
from protocol_messages.control import Tier


def pivot(seat: Seat, exchange: Exchange, pricing: DoubleAuction) -> Steps[list[Tier]]:
    if seat.name == seat.settings.pivot:
        return _at_pivot(seat, exchange, pricing)
    depths = seat.settings.layout.depths
    if seat.feeds is not None and depths[seat.name] > depths[seat.settings.pivot or seat.name]:
        return _upstream_of_pivot(seat, exchange, seat.feeds)
    return _downstream_of_pivot(seat, exchange, seat.feeders[0])


def _at_pivot(seat: Seat, exchange: Exchange, pricing: DoubleAuction) -> Steps[list[Tier]]:
    l = yield from exchange.cross_here()
    trades = exchange.hold_auction(pricing, l)
    if not trades:
        _tell_upstream(seat, NO_TRADE)
        _tell_downstream(seat, NO_TRADE)
        return []
    (trade,) = trades
    q = trade.units
    yield from exchange.share_rank(q)
    if seat.buying:
        _tell_upstream(seat, Pivot(value=trade.sellers_get, quantity=q))
    else:
        slack = exchange.demand(q) - trade.buyers_pay
        _tell_upstream(seat, Pivot(value=exchange.input_cost(q) + slack, quantity=q))
        _tell_downstream(seat, Pivot(value=exchange.output_value(q) - slack, quantity=q))
    return [own_side(seat, trade)]


def _upstream_of_pivot(seat: Seat, exchange: Exchange, downstream: str) -> Steps[list[Tier]]:
    offer = yield from exchange.serve_supply(downstream, Pivot)
    if offer.value is None:
        _tell_upstream(seat, NO_TRADE)
        return []
    q = offer.quantity
    own = _own_bid(seat, q)
    _tell_upstream(seat, Pivot(value=offer.value - own, quantity=q))
    price, why = critical_cost(seat.bid(q + 1), offer.value - exchange.input_cost(q))
    return [Tier(units=q, price=price, why=why)]


def _downstream_of_pivot(seat: Seat, exchange: Exchange, upstream: str) -> Steps[list[Tier]]:
    offer = yield from exchange.serve_demand(upstream, Pivot)
    if offer.value is None:
        _tell_downstream(seat, NO_TRADE)
        return []
    q = offer.quantity
    own = _own_bid(seat, q)
    if seat.buying:
        price, why = critical_value(seat.bid(q + 1), offer.value)
    else:
        _tell_downstream(seat, Pivot(value=offer.value + own, quantity=q))
        price, why = critical_cost(seat.bid(q + 1), exchange.output_value(q) - offer.value)
    return [Tier(units=q, price=price, why=why)]


def _own_bid(seat: Seat, q: int) -> Decimal:
    seat.check_holds(q)
    return seat.bid(q)


def _tell_upstream(seat: Seat, offer: Pivot) -> None:
    for feeder in seat.feeders:
        seat.send(feeder, offer)


def _tell_downstream(seat: Seat, offer: Pivot) -> None:
    if seat.feeds is not None:
        seat.send(seat.feeds, offer)
