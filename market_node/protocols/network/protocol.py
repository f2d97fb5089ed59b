"""Every market tells the pivot of its bids, and the pivot answers each with (V, q)."""

from market_node.protocols.network.bids import KnownBids
from market_node.protocols.procedure import Bound, Procedure
from market_node.protocols.seat import Decision, PeerError, Seat, Steps
from market_node.rules.shapes.flow import Flow, grids
from market_node.rules.shapes.network import Network, most_lots
from market_node.rules.shapes.on_network import OnNetwork
from protocol_messages.auction import NO_TRADE, DemandSteps, Entries, Pivot, Size, SupplySteps, Window
from protocol_messages.control import Tier
from protocol_messages.limits import MAX_LOTS
from protocol_messages.settings import Settings

_FIRST_WINDOW = 4  # blocks on either side of a market's flow


def pivot_of(settings: Settings) -> str:
    assert settings.pivot is not None
    return settings.pivot


def _steps(seat: Seat, pricing: OnNetwork) -> Steps[Decision]:
    if seat.name == seat.settings.pivot:
        offer, decision = yield from _as_pivot(seat, pricing)
    else:
        offer, decision = (yield from _as_market(seat, pivot_of(seat.settings))), Decision([])
    if offer.value is None:
        return decision
    seat.check_holds(offer.quantity)
    price, why = pricing.price(offer.value, offer.why, seat.bid(offer.quantity + 1), seat.buying)
    return decision._replace(tiers=[Tier(units=offer.quantity, price=price, why=why)])


def _as_market(seat: Seat, pivot: str) -> Steps[Pivot]:
    decimals = seat.settings.decimals
    seat.send(pivot, Size(n=seat.own.lots))
    size = yield from seat.receive(pivot, Size)
    if seat.settings.exchange == "curves":
        best = seat.own.head(size.n + 1)
        seat.send(pivot, DemandSteps.of(best, decimals) if seat.buying else SupplySteps.of(best, decimals))
    while isinstance(request := (yield from seat.receive_request(pivot, Window, Pivot)), Window):
        seat.check_holds(max(request.ranks, default=0))
        prices = tuple(map(seat.own.at, request.ranks))
        seat.send(pivot, Entries(ranks=request.ranks, prices=prices, decimals=decimals))
    return request


def _as_pivot(seat: Seat, pricing: OnNetwork) -> Steps[tuple[Pivot, Decision]]:
    """Gives the pivot's own (V, q), and what it reports of the lanes and the goods."""
    others, network = all_or_the_pivot(seat.settings, seat.name), Network(seat.settings)
    sizes = {seat.name: seat.own.lots}
    for name in others:
        size = yield from seat.receive(name, Size)
        sizes[name] = size.n
    n = most_lots(seat.settings.layout, sizes)
    if n > MAX_LOTS:
        raise PeerError(f"{n:,} lots could trade, and the limit is {MAX_LOTS:.0e}")
    for name in others:
        seat.send(name, Size(n=n))
    bids = KnownBids(seat, network, sizes, n)
    if seat.settings.exchange == "curves":
        yield from bids.receive_curves()
    efficient = yield from _best_flow(network, bids, n)
    lots = pricing.allocate(efficient)
    yield from bids.learn({arc: [lots[arc] + 1] for arc in network.markets if lots[arc]})
    decided = pricing.offers(efficient, lots)
    offers = {network.arcs[arc].name: offer for arc, offer in decided.markets.items()}
    for name in others:
        seat.send(name, offers.get(name, NO_TRADE))
    shipped = tuple(lots[arc] for arc in network.lanes)
    return offers.get(seat.name, NO_TRADE), Decision([], shipped=shipped, goods=decided.goods)


def _best_flow(network: Network, bids: KnownBids, n: int) -> Steps[Flow]:
    """For each size of block, fetch a window of bids around each market's flow, as wide as it takes."""
    flow = Flow(network, bids.cost)
    for grid in grids(n + 1):
        blocks, is_within_windows = _FIRST_WINDOW, False
        while not is_within_windows:
            offsets = range((1 - blocks) * grid, blocks * grid + 1, grid)
            yield from bids.learn({arc: map(flow.lots[arc].__add__, offsets) for arc in network.markets})
            is_within_windows = flow.refine(grid)
            blocks *= 2
    yield from bids.learn({arc: [flow.lots[arc], flow.lots[arc] + 1] for arc in network.markets})
    return flow


def all_or_the_pivot(settings: Settings, market: str) -> list[str]:
    """The pivot's neighbours are all the other markets, and theirs is the pivot."""
    pivot = pivot_of(settings)
    return [name for name in settings.markets if name != pivot] if market == pivot else [pivot]


def _bounds(settings: Settings, n: int) -> dict[str, Bound]:
    link = Bound("prices", n + 2, "n + 2 a link")
    if settings.exchange == "search":
        m = len(settings.markets) + len(settings.layout.lanes)
        trips = (n + 1).bit_length() * (m + 1).bit_length()
        link = Bound("messages", 2 * trips + 7, f"2⌈log₂(n+2)⌉⌈log₂({m}+2)⌉ + 7 a link", 4 * (m + 2))
    return over_its_links(settings, link)


def over_its_links(settings: Settings, link: Bound) -> dict[str, Bound]:
    """Each market's bound, from that of one link with the pivot."""
    links = dict.fromkeys(settings.markets, 1) | {pivot_of(settings): len(settings.markets) - 1}
    return {name: link._replace(limit=link.limit * count) for name, count in links.items()}


NETWORK = Procedure(
    steps=_steps,
    neighbours=all_or_the_pivot,
    find_n=most_lots,
    bounds=_bounds,
    talk="own-bids",
    takes_any_pivot=True,
    announcer=pivot_of,
)
