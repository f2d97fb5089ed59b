"""The rules in which the coin's seed has a say. Each market finds its margins, which give it a price, and
then `Quota` messages settle the quantity. The draws need no message, since every market knows the seed."""

from dataclasses import replace

from market_node.protocols.chain.margins import find_margins
from market_node.protocols.chain.size import agree_on_n
from market_node.protocols.seat import Decision, PeerError, Seat, Steps
from market_node.rules.shapes.by_draw import ByHalves, ByLottery
from protocol_messages.auction import Quota
from protocol_messages.halves import HalfName


def by_lottery(seat: Seat, pricing: ByLottery) -> Steps[Decision]:
    """Only the first market can tell whether l lots trade or l − 1, so its word goes down the chain."""
    n = yield from agree_on_n(seat)
    if n == 0:
        return Decision([])
    margins = yield from find_margins(seat, n)
    if margins.l == 0:
        return Decision([])
    staying = pricing.stay(margins)
    quantity = staying.units
    if seat.feeders:
        quantity = yield from _receive_quota(seat, seat.feeders[0], None)
        if not margins.l - 1 <= quantity <= staying.units:
            raise PeerError(f"{seat.feeders[0]!r} sent a quota of {quantity}, where l = {margins.l}")
    if seat.feeds:
        seat.send(seat.feeds, Quota(quantity=quantity))
    if quantity == 0:
        return Decision([])
    return Decision(*pricing.award(staying, quantity, seat.book, seat.buying, seat.draws))


def by_halves(seat: Seat, pricing: ByHalves) -> Steps[Decision]:
    """Half B's margins give half A its prices and its quantity. Then the halves change places."""
    # Neither half has more lots than the whole, so one n serves both. Even n = 0 is talked through, as every
    # market must still say how it was split.
    n = max((yield from agree_on_n(seat)), 1)
    half_a, half_b = pricing.split(seat.book, seat.draws.tickets())
    deals = []
    for trading, other in ((half_a, half_b), (half_b, half_a)):
        margins = yield from find_margins(replace(seat, book=other.book), n)
        offer = pricing.offer(trading, margins)
        quantity = yield from _agree_on_the_fewest(seat, trading.name, int(offer.willing.sum()))
        deals.append((offer, quantity))
    return Decision(*pricing.award(seat.book, seat.buying, deals))


def _agree_on_the_fewest(seat: Seat, half: HalfName, willing: int) -> Steps[int]:
    """The fewest willing lots so far go downstream, and the fewest of all come back."""
    fewest = willing
    for feeder in seat.feeders:
        fewest = min(fewest, (yield from _receive_quota(seat, feeder, half)))
    if seat.feeds:
        seat.send(seat.feeds, Quota(quantity=fewest, half=half))
        of_all = yield from _receive_quota(seat, seat.feeds, half)
        if of_all > fewest:
            raise PeerError(f"{seat.feeds!r} sent a quota of {of_all}, where only {fewest} lots are willing")
        fewest = of_all
    for feeder in seat.feeders:
        seat.send(feeder, Quota(quantity=fewest, half=half))
    return fewest


def _receive_quota(seat: Seat, neighbour: str, half: HalfName | None) -> Steps[int]:
    quota = yield from seat.receive(neighbour, Quota)
    if quota.half != half:
        raise PeerError(f"{neighbour!r} sent a quota for the wrong half")
    return quota.quantity
