"""Every market tells the pivot of its bids, and the pivot answers each with (V, q)."""

from collections.abc import Mapping
from decimal import Decimal

from market_node.protocols.network.bids import KnownBids
from market_node.protocols.network.prices import without_a_lot
from market_node.protocols.network.scaling import Flow, grids, optimise
from market_node.protocols.seat import Decision, PeerError, Seat, Steps
from market_node.protocols.shape import Bound, Shape
from market_node.rules.arithmetic import losing_bid
from market_node.rules.network import Network
from market_node.rules.registry import rules_for
from market_node.rules.rule import Rule
from market_node.rules.trade_reduction import given_up
from protocol_messages.amounts import plain
from protocol_messages.auction import NO_TRADE, DemandSteps, Entries, Pivot, Size, SupplySteps, Window
from protocol_messages.control import Tier
from protocol_messages.limits import MAX_LOTS
from protocol_messages.settings import Settings

_FIRST_WINDOW = 4  # blocks on either side of a market's flow


def _pivot_of(settings: Settings) -> str:
    assert settings.pivot is not None
    return settings.pivot


def _protocol(seat: Seat) -> Steps[Decision]:
    return _as_pivot(seat) if seat.name == seat.settings.pivot else _as_market(seat, _pivot_of(seat.settings))


def _as_market(seat: Seat, pivot: str) -> Steps[Decision]:
    decimals = seat.settings.decimals
    seat.send(pivot, Size(n=seat.own.lots))
    size = yield from seat.receive(pivot, Size)
    if seat.settings.exchange == "curves":
        best = seat.own.head(size.n + 1)
        seat.send(pivot, DemandSteps.of(best, decimals) if seat.buying else SupplySteps.of(best, decimals))
    while isinstance(request := (yield from seat.receive_request(pivot, Window)), Window):
        seat.check_holds(max(request.ranks, default=0))
        prices = tuple(map(seat.own.at, request.ranks))
        seat.send(pivot, Entries(ranks=request.ranks, prices=prices, decimals=decimals))
    return Decision(_tiers(seat, request))


def _tiers(seat: Seat, offer: Pivot) -> list[Tier]:
    if offer.value is None:
        return []
    seat.check_holds(offer.quantity)
    if offer.reduced:
        return [Tier(units=offer.quantity, price=offer.value, why=offer.why)]
    best_loser, choose = seat.bid(offer.quantity + 1), max if seat.buying else min
    limit = (
        f"{'least the others can accept' if seat.buying else 'most the others can pay'} {plain(offer.value)}"
    )
    why = f"{choose.__name__}({losing_bid(best_loser)}, {limit} = {offer.why})"
    return [Tier(units=offer.quantity, price=choose(best_loser, offer.value), why=why)]


def _as_pivot(seat: Seat) -> Steps[Decision]:
    others, network = _neighbours(seat.settings, seat.name), Network(seat.settings)
    sizes = {seat.name: seat.own.lots}
    for name in others:
        size = yield from seat.receive(name, Size)
        sizes[name] = size.n
    n = _find_n(seat.settings, sizes)
    if n > MAX_LOTS:
        raise PeerError(f"{n:,} lots could trade, and the limit is {MAX_LOTS:.0e}")
    for name in others:
        seat.send(name, Size(n=n))
    bids = KnownBids(seat, network, sizes, n)
    if seat.settings.exchange == "curves":
        yield from bids.receive_curves()
    flow = yield from _best_flow(network, bids, n)
    lots, prices = yield from _priced(seat, network, bids, flow)
    reduced = seat.rule.reduces_on(seat.reduce)
    offers = dict.fromkeys(seat.settings.markets, NO_TRADE)
    for arc, (value, why) in prices.items():
        offers[network.arcs[arc].name] = Pivot(value=value, quantity=lots[arc], reduced=reduced, why=why)
    for name in others:
        seat.send(name, offers[name])
    return Decision(_tiers(seat, offers[seat.name]), shipped=tuple(lots[arc] for arc in network.lanes))


def _best_flow(network: Network, bids: KnownBids, n: int) -> Steps[Flow]:
    flow = Flow(network, bids.cost)
    for grid in grids(n + 1):
        blocks = _FIRST_WINDOW
        while True:
            offsets = range((1 - blocks) * grid, blocks * grid + 1, grid)
            yield from bids.learn({arc: map(flow.lots[arc].__add__, offsets) for arc in network.markets})
            try:
                flow.refine(grid)
                break
            except KeyError:  # the answer lies beyond some window
                blocks *= 2
    yield from bids.learn({arc: [flow.lots[arc], flow.lots[arc] + 1] for arc in network.markets})
    return flow


def _priced(
    seat: Seat, network: Network, bids: KnownBids, flow: Flow
) -> Steps[tuple[list[int], dict[int, tuple[Decimal, str]]]]:
    """Each arc's lots, and V with its reason for each market that trades."""
    if not seat.rule.reduces_on(seat.reduce):
        return flow.lots, {
            arc: without_a_lot(network, flow, arc) for arc in network.markets if flow.lots[arc]
        }
    assert seat.rule.reduce_network is not None
    lots, prices = seat.rule.reduce_network(network, flow.lots, bids.cost, optimise)
    trading = [arc for arc in network.markets if lots[arc]]
    if prices is None:
        yield from bids.learn({arc: [lots[arc] + 1] for arc in trading})
        excluded = {arc: network.price(arc, bids.cost(arc, lots[arc] + 1) or 0) for arc in trading}
        prices = {arc: (price, given_up(price)) for arc, price in excluded.items()}
    return lots, {arc: prices[arc] for arc in trading}


def _neighbours(settings: Settings, market: str) -> list[str]:
    pivot = _pivot_of(settings)
    return [name for name in settings.markets if name != pivot] if market == pivot else [pivot]


def _find_n(settings: Settings, lots: Mapping[str, int]) -> int:
    layout = settings.layout
    supplied = sum(lots[name] for name in layout.markets if not layout.uses[name])
    return min(supplied, sum(lots[name] for name in layout.consumers))


def _bounds(settings: Settings, n: int) -> dict[str, Bound]:
    link = Bound("prices", n + 2, "n + 2 a link")
    if settings.exchange == "search":
        m = len(settings.markets) + len(settings.layout.lanes)
        trips = (n + 1).bit_length() * (m + 1).bit_length()
        link = Bound("messages", 2 * trips + 7, f"2⌈log₂(n+2)⌉⌈log₂({m}+2)⌉ + 7 a link", 4 * (m + 2))
    links = dict.fromkeys(settings.markets, 1) | {_pivot_of(settings): len(settings.markets) - 1}
    return {name: link._replace(limit=link.limit * count) for name, count in links.items()}


def _check_terms(rule: Rule, settings: Settings) -> None:
    if "network" not in rule.shapes or settings.protocol == "symmetric":
        undefined = "the Symmetric Protocol" if "network" in rule.shapes else f"the rule {rule.name}"
        shape = settings.layout.shape
        raise ValueError(
            f"{undefined} is not defined on a {'network' if shape == 'chain' else shape}; it works with "
            f"--protocol pivot and the rules {', '.join(rules_for('network'))}"
        )


NETWORK = Shape(
    protocol=_protocol,
    neighbours=_neighbours,
    announcer=_pivot_of,
    find_n=_find_n,
    bounds=_bounds,
    check_terms=_check_terms,
    talk="own-bids",
)
