"""One price for each good. A market works out those of its input and its output from its margins."""

from market_node.protocols.chain.margins import find_margins
from market_node.protocols.chain.size import agree_on_n
from market_node.protocols.seat import Decision, Seat, Steps
from market_node.rules.shapes.by_goods import ByGoods
from protocol_messages.control import Tier


def by_goods(seat: Seat, pricing: ByGoods) -> Steps[Decision]:
    n = yield from agree_on_n(seat)
    if n == 0:  # some market has no bids, so every good lacks either a supply or a demand
        return Decision([])
    margins = yield from find_margins(seat, n)
    used, made = pricing.price_goods(margins, seat.settings.k)
    goods = (used,) if used else ()
    if margins.l == 0:
        return Decision([], goods=goods)
    price, why = pricing.price_market(used, made)
    return Decision([Tier(units=margins.l, price=price, why=why)], goods=goods)
