"""A recipe, after Babaioff and Walsh: one product, assembled from several parts.

Every market counts in finished lots, summing its bids a batch at a time, and such curves add rank by rank.
A part that goes into several assemblies reports to the first of them alone, so that its cost counts once.
"""

from collections.abc import Mapping
from decimal import Decimal

from market_node.payments import by_rank
from market_node.protocols.chain.size import pass_sizes
from market_node.protocols.procedure import Bound, Procedure
from market_node.protocols.seat import Decision, PeerError, Seat, Steps
from market_node.rules.shapes.recipe import Batches, OnRecipe
from protocol_messages.amounts import INFINITY
from protocol_messages.auction import NO_TRADE, Pivot, Point, Probe, SupplySteps
from protocol_messages.curve import Curve
from protocol_messages.layout import Layout
from protocol_messages.settings import Settings


def _parts(layout: Layout, market: str) -> list[str]:
    """The feeders that report to this market."""
    return [feeder for feeder in layout.feeders(market) if layout.customers(feeder)[0] == market]


class _Parts:
    """What a market has learnt of the cost of its parts."""

    def __init__(self, seat: Seat) -> None:
        self._seat, self.names = seat, _parts(seat.settings.layout, seat.name)
        self.curves: dict[str, Curve] = {}
        self._points: dict[int, dict[str, Decimal]] = {}

    def receive_curves(self, n: int) -> Steps[None]:
        for part in self.names:
            supply = yield from self._seat.receive_curve(part, SupplySteps, n)
            self.curves[part] = supply.curve

    def probe(self, rank: int) -> Steps[None]:
        for part in self.names:
            self._seat.send(part, Probe(rank=rank))
        self._points[rank] = {}
        for part in self.names:
            point = yield from self._seat.receive(part, Point)
            if point.rank != rank or point.price is None:
                raise PeerError(f"{part!r} sent no price for rank {rank}")
            self._points[rank][part] = point.price

    def costs(self, rank: int) -> dict[str, Decimal]:
        if rank in self._points:
            return self._points[rank]
        return {part: self._seat.entry(self.curves[part], rank, INFINITY) for part in self.names}

    def total(self, rank: int) -> Decimal:
        return sum(self.costs(rank).values(), Decimal(0))

    def tell(self, l: int, slack: Decimal, reduced: bool) -> None:
        """Each part may cost what it does in the l-th finished lot, and the slack besides."""
        q = l - reduced
        for part in self.names:
            offer = (
                Pivot(value=self.costs(l)[part] + slack, quantity=q, reduced=reduced) if q > 0 else NO_TRADE
            )
            self._seat.send(part, offer)


def _steps(seat: Seat, pricing: OnRecipe) -> Steps[Decision]:
    parts, size = _Parts(seat), seat.settings.layout.needs[seat.name]
    n = yield from pass_sizes(seat, parts.names, seat.own.lots // size, min)
    if seat.settings.exchange == "curves":
        yield from parts.receive_curves(n)
    if seat.feeds is None:
        return (yield from _as_consumers(seat, pricing, parts, n))
    return (yield from _as_producers(seat, pricing, parts, n, seat.feeds))


def _as_consumers(seat: Seat, pricing: OnRecipe, parts: _Parts, n: int) -> Steps[Decision]:
    l, high = 0, n
    while l < high:
        rank = (l + high + 1) // 2
        if seat.settings.exchange == "search":
            yield from parts.probe(rank)
        l, high = (rank, high) if seat.bid(rank) >= parts.total(rank) else (l, rank - 1)
    if l == 0:
        parts.tell(0, Decimal(0), reduced=False)
        return Decision([])
    slack = seat.bid(l) - parts.total(l)
    tiers = pricing.price(Batches(seat.own, True, 1, l, slack, seat.settings.decimals))
    parts.tell(l, slack, reduced=sum(tier.units for tier in tiers) < l)
    return Decision(tiers)


def _as_producers(seat: Seat, pricing: OnRecipe, parts: _Parts, n: int, customer: str) -> Steps[Decision]:
    size, decimals = seat.settings.layout.needs[seat.name], seat.settings.decimals
    batches = seat.own.head(n * size).batched(size)

    def cost(rank: int) -> Decimal:
        return parts.total(rank) + seat.entry(batches, rank, INFINITY)

    if seat.settings.exchange == "curves":
        seat.send(customer, SupplySteps.of(sum(parts.curves.values(), batches), decimals))
    while isinstance(offer := (yield from seat.receive_request(customer, Probe, Pivot)), Probe):
        yield from parts.probe(offer.rank)
        seat.send(customer, Point(curve="supply", rank=offer.rank, price=cost(offer.rank)))
    if offer.value is None:
        parts.tell(0, Decimal(0), reduced=False)
        return Decision([])
    l = offer.quantity + offer.reduced
    seat.check_holds(l * size)
    slack = offer.value - cost(l)
    parts.tell(l, slack, offer.reduced)
    tiers = pricing.price(Batches(seat.own, False, size, l, slack, decimals))
    if len(tiers) == 1:
        return Decision(tiers)
    return Decision(*by_rank(tiers, seat.book, False, seat.winners(offer.quantity * size)))


def _neighbours(settings: Settings, market: str) -> list[str]:
    return _parts(settings.layout, market) + settings.layout.customers(market)[:1]


def _find_n(layout: Layout, lots: Mapping[str, int]) -> int:
    return min(lots[name] // size for name, size in layout.needs.items())


def _bounds(settings: Settings, n: int) -> dict[str, Bound]:
    link = Bound("prices", n + 1, "n + 1 a link")
    if settings.exchange == "search":
        link = Bound("messages", 2 * n.bit_length() + 3, "2⌈log₂(n+1)⌉ + 3 a link")
    return {
        name: link._replace(limit=link.limit * len(_neighbours(settings, name))) for name in settings.markets
    }


RECIPE = Procedure(steps=_steps, neighbours=_neighbours, find_n=_find_n, bounds=_bounds, talk="finished-lots")
