"""A chain, as in the paper: each market has one feeder."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from market_node.protocols.chain.by_bidder import by_bidder
from market_node.protocols.chain.by_goods import by_goods
from market_node.protocols.chain.curves import WholeCurves
from market_node.protocols.chain.exchange import Exchange
from market_node.protocols.chain.pivot import pivot
from market_node.protocols.chain.search import Search
from market_node.protocols.chain.size import agree_on_n, find_n
from market_node.protocols.chain.symmetric import symmetric
from market_node.protocols.procedure import Bound, Procedure
from market_node.protocols.seat import Decision, Seat, Steps
from market_node.rules.shapes.by_goods import ByGoods
from market_node.rules.shapes.chain import DoubleAuction
from protocol_messages.settings import Settings

_PROTOCOLS = {"symmetric": symmetric, "pivot": pivot}
_EXCHANGES: dict[str, Callable[[Seat, int], Exchange]] = {"curves": WholeCurves, "search": Search}


def _steps(seat: Seat, pricing: DoubleAuction) -> Steps[Decision]:
    n = yield from agree_on_n(seat)
    exchange = _EXCHANGES[seat.settings.exchange](seat, n)
    tiers = yield from _PROTOCOLS[seat.settings.protocol](seat, exchange, pricing)
    return Decision(tiers)


def _steps_by_goods(seat: Seat, pricing: ByGoods) -> Steps[Decision]:
    n = yield from agree_on_n(seat)
    return (yield from by_goods(seat, _EXCHANGES[seat.settings.exchange](seat, n), pricing))


def _neighbours(settings: Settings, market: str) -> list[str]:
    return settings.layout.feeders(market) + settings.layout.customers(market)


def _curves_both_ways(settings: Settings, n: int) -> dict[str, Bound]:
    return dict.fromkeys(settings.markets, Bound("prices", 4 * (n + 1), "4(n+1)"))


def _bounds(settings: Settings, n: int, in_decision: int = 1) -> dict[str, Bound]:
    """`in_decision` is how many prices the pivot's decision carries."""
    if settings.exchange == "search":
        return dict.fromkeys(
            settings.markets, Bound("messages", 4 * n.bit_length() + 20, "4⌈log₂(n+1)⌉ + 20", in_decision)
        )
    if settings.protocol == "symmetric":
        return _curves_both_ways(settings, n)
    extra = 2 * in_decision
    return dict.fromkeys(settings.markets, Bound("prices", 2 * (n + 1) + extra, f"2(n+1) + {extra}"))


CHAIN = Procedure(
    steps=_steps,
    neighbours=_neighbours,
    find_n=find_n,
    bounds=_bounds,
    talk="derived-curves",
    protocols=("symmetric", "pivot"),
    takes_any_pivot=True,
)
BY_BIDDER = replace(CHAIN, steps=by_bidder, bounds=_curves_both_ways)
BY_GOODS = replace(CHAIN, steps=_steps_by_goods, bounds=partial(_bounds, in_decision=2))
