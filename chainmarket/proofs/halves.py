"""What `halving` must do, written afresh from docs/mechanism.md.

The outcome says which half each bid is in. From that follow the prices, the willing lots and the quantities.
Then the halves themselves, and who is served in them, are held to the bidders' tickets.
"""

import hashlib
from decimal import Decimal
from itertools import repeat
from math import floor

import numpy as np
from numpy.typing import NDArray
from xxhash import xxh64_digest

from chainmarket.outcome import MarketOutcome
from chainmarket.proofs.case import Case, DisprovedError
from chainmarket.proofs.certificate import activities, certify, price_ranges
from chainmarket.text import count
from protocol_messages.amounts import Lots, plain, to_amount
from protocol_messages.curve import Curve
from protocol_messages.halves import HALF_NAMES, HalfTrade, Halves


def check_halves(case: Case) -> str:
    markets = case.outcome.markets
    for name, market in markets.items():
        if not market.is_whole or market.allocation.halves is None:
            raise DisprovedError(f"the awards in {name} do not add up, or do not say which half a bid is in")
    willing = {name: np.zeros(len(market.book), np.int64) for name, market in markets.items()}
    for half in (0, 1):
        costs = _equilibrium_of(case, 1 - half)
        own = {name: _willing(case, name, half, costs.get(name)) for name in markets}
        units = min(int(lots.sum()) for lots in own.values())
        for name, lots in own.items():
            price = case.flipped(name, costs[name]) if costs else None
            _check_trade(case, name, half, HalfTrade(price=price, willing=int(lots.sum()), units=units))
            willing[name] += lots
    for name, market in markets.items():
        _check_tiers(name, market)
        _check_best_lots_first(case, name, willing[name])
        _check_tickets(case, name, willing[name])
    return "the halves and queues are as the coin drew them, and each half has the other's equilibrium prices"


def _halves(market: MarketOutcome) -> Halves:
    assert market.allocation.halves is not None
    return market.allocation.halves


def _equilibrium_of(case: Case, half: int) -> dict[str, Decimal]:
    """Each market's price as a cost, midway in this half's equilibrium range. Empty if it has none."""
    settings, layout, curves = case.settings, case.settings.layout, {}
    for name, market in case.outcome.markets.items():
        is_member = _halves(market).of_bids == half
        curves[name] = Curve.rising(
            market.book.costs(layout.buys(name))[is_member], market.book.sizes[is_member]
        )
    if any(curve.lots == 0 for curve in curves.values()):
        return {}
    best = case.find_best(settings, curves)
    certify(settings, curves, best)
    ranges = price_ranges(activities(settings, curves, best))
    prices = {good: to_amount(sum(ends), settings.decimals) / 2 for good, ends in ranges.items()}
    return {name: prices[layout.makes[name]] - prices[layout.input_of(name)] for name in curves}


def _willing(case: Case, name: str, half: int, cost: Decimal | None) -> Lots:
    market = case.outcome.markets[name]
    if cost is None:
        return np.zeros(len(market.book), np.int64)
    gains = market.book.costs(case.settings.buys(name)) <= floor(cost * 10**market.book.decimals)
    return np.where(gains & (_halves(market).of_bids == half), market.book.sizes, 0)


def _check_trade(case: Case, name: str, half: int, due: HalfTrade) -> None:
    def told(trade: HalfTrade) -> str:
        price = "no price" if trade.price is None else plain(trade.price)
        return f"{trade.units} of {count(trade.willing, 'willing lot')} at {price}"

    found = _halves(case.outcome.markets[name]).trades[half]
    if found != due:
        raise DisprovedError(
            f"in {name}, half {HALF_NAMES[half]} trades {told(found)}; "
            f"by the definition of halving, {told(due)}"
        )


def _check_tiers(name: str, market: MarketOutcome) -> None:
    """Each half that trades is a tier, which only its own bids win in."""
    halves = _halves(market)
    trading = [(half, trade) for half, trade in enumerate(halves.trades) if trade.units]
    if [(t.units, t.price) for t in market.tiers] != [(trade.units, trade.price) for _, trade in trading]:
        raise DisprovedError(f"{name} does not trade at the prices and in the quantities of its halves")
    for (half, _), won in zip(trading, market.allocation.units, strict=True):
        if market.allocation.payments is not None or won[halves.of_bids != half].any():
            raise DisprovedError(f"in {name}, a bid trades at the price of a half that it is not in")


def _check_best_lots_first(case: Case, name: str, willing: Lots) -> None:
    """In each half, at most one bidder is served in part, and that one with its best lots."""
    market = case.outcome.markets[name]
    book, won, owners = market.book, market.won(), market.book.owner_of_each
    if (is_unwilling := (won < 0) | (won > willing)).any():
        raise DisprovedError(
            f"in {name}, {book.bidder(int(is_unwilling.argmax()))} wins a lot that is not willing"
        )
    in_part = np.flatnonzero(_of_bidders(owners, won > 0) & _of_bidders(owners, won < willing))
    if len(set(_halves(market).of_bids[in_part].tolist())) < len(in_part):
        raise DisprovedError(f"in {name}, two bidders of one half are served in part")
    costs = book.costs(case.settings.buys(name))
    for bidder in in_part.tolist():
        bids = np.flatnonzero(owners == bidder)
        best_first = bids[costs[bids].argsort(kind="stable")]
        first_short = int((won < willing)[best_first].argmax())
        if won[best_first[first_short + 1 :]].any():
            raise DisprovedError(f"in {name}, {book.bidder(bidder)} is not served with its best lots first")


def _of_bidders(owners: Lots, is_marked: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """At each bidder's first bid, whether any of its bids is marked."""
    found = np.zeros(len(owners), bool)
    found[owners[is_marked]] = True
    return found


def _check_tickets(case: Case, name: str, willing: Lots) -> None:
    """The tickets must give the halves. And within a half, nobody who is served may have a higher ticket than
    somebody who is left wanting."""
    market = case.outcome.markets[name]
    book, won, of_bids = market.book, market.won(), _halves(market).of_bids
    key = int.from_bytes(hashlib.sha256(f"halving:{case.outcome.reveal.seed}:{name}".encode()).digest()[:8])
    names = map(str.encode, book.bidders_at(book.first_bids))
    digests = np.frombuffer(b"".join(map(xxh64_digest, names, repeat(key))), ">u8").astype(np.uint64)
    tickets = digests if book.owners is None else digests[book.first_bids.searchsorted(book.owners)]
    if (is_misplaced := of_bids != (tickets >> np.uint64(63))).any():
        bidder = book.bidder(int(is_misplaced.argmax()))
        raise DisprovedError(f"in {name}, the ticket of {bidder} puts it in the other half")
    for half in (0, 1):
        served, wanting = (np.flatnonzero(marked & (of_bids == half)) for marked in (won > 0, won < willing))
        if served.size and wanting.size:
            last, first = served[tickets[served].argmax()], wanting[tickets[wanting].argmin()]
            if tickets[last] > tickets[first]:
                raise DisprovedError(
                    f"in {name}, {book.bidder(last)} is served before {book.bidder(first)}, "
                    "who is ahead of it in the queue"
                )
