"""A cleared round again, with other bids: one bidder's, or everybody's true ones."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal

from chainmarket import solver
from chainmarket.console.seat import Seat, profit
from chainmarket.outcome import Outcome
from market_node.book import Book
from protocol_messages.amounts import (
    exact,
    exact_sum,
    places,
    tidy,
    to_amount,
    to_lots,
    to_quantity,
    to_ticks,
)
from protocol_messages.live import Step
from protocol_messages.settings import Settings


def could_be_bid(steps: Sequence[Step], settings: Settings) -> bool:
    """A round that a command opened may have too few decimals, or too large a lot, for the dealt values."""
    return all(
        places(step.price) <= settings.decimals and to_lots(step.quantity, settings.lot) is not None
        for step in steps
    )


@exact
def profit_if(outcome: Outcome, name: str, seat: Seat, bid: Sequence[Step]) -> Decimal:
    """With the others' bids, the coin and the bidder's own place in the queue as they were."""
    settings = outcome.settings
    book = _with_bids(outcome.books[seat.market], {name: bid})
    books = outcome.books | {seat.market: book}
    market = solver.clear(settings, books, outcome.reveal, only=[seat.market]).markets[seat.market]
    own, paid = [index for index in range(len(book)) if book.bidder(index) == name], market.paid()
    units = to_quantity(exact_sum(market.won()[own]), settings.lot)
    payment = to_amount(exact_sum(paid.ticks[own]), paid.decimals)
    return profit(seat.values, settings.buys(seat.market), units, payment)


def optimal_welfare(settings: Settings, books: Mapping[str, Book], dealt: Mapping[str, Seat]) -> Decimal:
    """With the dealt values in place of their holders' bids, whether or not those bid."""
    true_books = {
        market: _with_bids(book, {name: seat.values for name, seat in dealt.items() if seat.market == market})
        for market, book in books.items()
    }
    return tidy(solver.optimum(settings, true_books).welfare)


def _with_bids(book: Book, changed: Mapping[str, Sequence[Step]]) -> Book:
    """A bidder keeps its place in the order of arrival, which settles ties. A newcomer is last."""
    bids: dict[str, list[tuple[int, int]]] = defaultdict(list)  # each bidder's ticks and lots
    for index, bid in enumerate(zip(book.prices.tolist(), book.sizes.tolist(), strict=True)):
        bids[book.bidder(index)].append(bid)
    for name, steps in changed.items():
        bids[name] = [
            (to_ticks(step.price, book.decimals), to_lots(step.quantity, book.lot) or 0) for step in steps
        ]
    prices = [ticks for own in bids.values() for ticks, _ in own]
    sizes = [lots for own in bids.values() for _, lots in own]
    bidders = [name for name, own in bids.items() for _ in own]
    return Book.of(prices, book.decimals, sizes, bidders, book.lot)
