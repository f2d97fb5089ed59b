"""A chain, as in the paper: each market has one feeder."""

from dataclasses import replace
from functools import partial

from market_node.protocols.chain.by_bidder import by_bidder
from market_node.protocols.chain.by_draw import by_halves, by_lottery
from market_node.protocols.chain.by_goods import by_goods
from market_node.protocols.chain.margins import exchange_for
from market_node.protocols.chain.pivot import pivot
from market_node.protocols.chain.size import agree_on_n, find_n
from market_node.protocols.chain.symmetric import symmetric
from market_node.protocols.procedure import Bound, Procedure
from market_node.protocols.seat import Decision, Seat, Steps
from market_node.rules.shapes.chain import DoubleAuction
from protocol_messages.settings import Settings

_PROTOCOLS = {"symmetric": symmetric, "pivot": pivot}


def _steps(seat: Seat, pricing: DoubleAuction) -> Steps[Decision]:
    n = yield from agree_on_n(seat)
    tiers = yield from _PROTOCOLS[seat.settings.protocol](seat, exchange_for(seat, n), pricing)
    return Decision(tiers)


def _neighbours(settings: Settings, market: str) -> list[str]:
    return settings.layout.feeders(market) + settings.layout.customers(market)


def _curves_both_ways(settings: Settings, n: int, passes: int = 1) -> dict[str, Bound]:
    return dict.fromkeys(settings.markets, Bound("prices", 4 * passes * (n + 1), f"{4 * passes}(n+1)"))


def _bounds(settings: Settings, n: int, in_decision: int = 1, passes: int = 1) -> dict[str, Bound]:
    """`in_decision` is how many prices the pivot's decision carries, and `passes` how often l is found."""
    if settings.exchange == "search":
        each_step, extra = 4 * passes, 20 * passes
        formula = f"{each_step}⌈log₂(n+1)⌉ + {extra}"
        bound = Bound("messages", each_step * n.bit_length() + extra, formula, in_decision)
        return dict.fromkeys(settings.markets, bound)
    if settings.protocol == "symmetric":
        return _curves_both_ways(settings, n, passes)
    curves, extra = 2 * passes, 2 * in_decision * passes
    return dict.fromkeys(
        settings.markets, Bound("prices", curves * (n + 1) + extra, f"{curves}(n+1) + {extra}")
    )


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
BY_GOODS = replace(CHAIN, steps=by_goods, bounds=partial(_bounds, in_decision=2))
BY_LOTTERY = replace(BY_GOODS, steps=by_lottery)
BY_HALVES = replace(CHAIN, steps=by_halves, bounds=partial(_bounds, in_decision=2, passes=2))
