"""The Symmetric Protocol (Section 5.1): every market builds both curves and holds its own auction."""

from market_node.protocols.chain.exchange import Exchange
from market_node.protocols.seat import Seat, Steps
from market_node.rules.shapes.chain import DoubleAuction, Trade
from protocol_messages.control import Tier


def symmetric(seat: Seat, exchange: Exchange, pricing: DoubleAuction) -> Steps[list[Tier]]:
    l = yield from exchange.cross_everywhere()
    return [own_side(seat, trade) for trade in exchange.hold_auction(pricing, l)]


def own_side(seat: Seat, trade: Trade) -> Tier:
    """The half of a trade that concerns this market's own bidders."""
    price, why = (
        (trade.buyers_pay, trade.buyers_why) if seat.buying else (trade.sellers_get, trade.sellers_why)
    )
    return Tier(units=trade.units, price=price, why=why or f"the price that {seat.rule.name} sets")
