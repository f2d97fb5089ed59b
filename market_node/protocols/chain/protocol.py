"""A chain, as in the paper: each market has one feeder."""

from collections.abc import Callable
from dataclasses import replace

from market_node.protocols.chain.by_bidder import by_bidder
from market_node.protocols.chain.curves import WholeCurves
from market_node.protocols.chain.exchange import Exchange
from market_node.protocols.chain.pivot import pivot
from market_node.protocols.chain.search import Search
from market_node.protocols.chain.size import agree_on_n, find_n
from market_node.protocols.chain.symmetric import symmetric
from market_node.protocols.procedure import Bound, Procedure
from market_node.protocols.seat import Decision, Seat, Steps
from market_node.rules.shapes.chain import DoubleAuction
from protocol_messages.settings import Settings

_PROTOCOLS = {"symmetric": symmetric, "pivot": pivot}
_EXCHANGES: dict[str, Callable[[Seat, int], Exchange]] = {"curves": WholeCurves, "search": Search}


def _steps(seat: Seat, pricing: DoubleAuction) -> Steps[Decision]:
    n = yield from agree_on_n(seat)
    exchange = _EXCHANGES[seat.settings.exchange](seat, n)
    tiers = yield from _PROTOCOLS[seat.settings.protocol](seat, exchange, pricing)
    return Decision(tiers)


def _neighbours(settings: Settings, market: str) -> list[str]:
    return settings.layout.feeders(market) + settings.layout.customers(market)


def _curves_both_ways(settings: Settings, n: int) -> dict[str, Bound]:
    return dict.fromkeys(settings.markets, Bound("prices", 4 * (n + 1), "4(n+1)"))


def _bounds(settings: Settings, n: int) -> dict[str, Bound]:
    if settings.exchange == "search":
        return dict.fromkeys(
            settings.markets, Bound("messages", 4 * n.bit_length() + 20, "4⌈log₂(n+1)⌉ + 20")
        )
    if settings.protocol == "symmetric":
        return _curves_both_ways(settings, n)
    return dict.fromkeys(settings.markets, Bound("prices", 2 * (n + 1) + 2, "2(n+1) + 2"))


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
