"""A chain, as in the paper: each market has one feeder."""

from collections.abc import Callable, Mapping

from market_node.protocols.chain.by_bidder import by_bidder
from market_node.protocols.chain.curves import WholeCurves
from market_node.protocols.chain.exchange import Exchange
from market_node.protocols.chain.pivot import pivot
from market_node.protocols.chain.search import Search
from market_node.protocols.chain.size import find_n
from market_node.protocols.chain.symmetric import symmetric
from market_node.protocols.seat import Decision, Seat, Steps
from market_node.protocols.shape import Bound, Shape
from market_node.rules.registry import pays_by_bidder
from market_node.rules.rule import Rule
from protocol_messages.settings import Settings

_PROTOCOLS = {"symmetric": symmetric, "pivot": pivot}
_EXCHANGES: dict[str, Callable[[Seat, int], Exchange]] = {"curves": WholeCurves, "search": Search}


def _protocol(seat: Seat) -> Steps[Decision]:
    n = yield from find_n(seat)
    if seat.rule.by_bidder:
        return (yield from by_bidder(seat, n))
    exchange = _EXCHANGES[seat.settings.exchange](seat, n)
    tiers = yield from _PROTOCOLS[seat.settings.protocol](seat, exchange)
    return Decision(tiers)


def _neighbours(settings: Settings, market: str) -> list[str]:
    return settings.layout.feeders(market) + settings.layout.customers(market)


def _find_n(settings: Settings, lots: Mapping[str, int]) -> int:
    layout, most = settings.layout, dict(lots)
    for name in layout.upstream_first:
        if feeders := layout.feeders(name):
            most[name] = min(most[name], sum(most[feeder] for feeder in feeders))
    return most[layout.consumers[0]]


def _bounds(settings: Settings, n: int) -> dict[str, Bound]:
    if settings.exchange == "search":
        bound = Bound("messages", 4 * n.bit_length() + 20, "4⌈log₂(n+1)⌉ + 20")
    elif settings.protocol == "symmetric" or pays_by_bidder(settings.rule):
        bound = Bound("prices", 4 * (n + 1), "4(n+1)")
    else:
        bound = Bound("prices", 2 * (n + 1) + 2, "2(n+1) + 2")
    return dict.fromkeys(settings.markets, bound)


def _check_terms(rule: Rule, settings: Settings) -> None:
    if settings.protocol == "pivot" and rule.discriminating:
        raise ValueError(
            f"{rule.name} charges one market's winners different prices, and a pivot message carries only "
            "one; it works with --protocol symmetric"
        )
    if settings.exchange == "search" and not rule.marginal:
        raise ValueError(
            f"{rule.name} may read the whole curves, and a search finds only entries l and l + 1; "
            "it works with --exchange curves"
        )


CHAIN = Shape(
    protocol=_protocol,
    neighbours=_neighbours,
    announcer=lambda settings: settings.layout.consumers[0],
    find_n=_find_n,
    bounds=_bounds,
    check_terms=_check_terms,
    talk="derived-curves",
)
