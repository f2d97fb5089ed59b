"""What a bidder with a dealt cost or value earned, and what bidding the truth would have earned it."""

from decimal import Decimal

from chainmarket import solver
from chainmarket.console.people import Seat
from chainmarket.outcome import Outcome
from market_node.book import Book
from protocol_messages.amounts import Quantity, exact, places, tidy, to_amount, to_lots, to_quantity, to_ticks


@exact
def profit(truth: Decimal, buys: bool, units: Quantity, payment: Decimal) -> Decimal:
    return tidy(truth * units - payment if buys else payment - truth * units)


@exact
def truthful_profit(outcome: Outcome, name: str, seat: Seat) -> Decimal | None:
    """With the others' bids, the coin and its own place in the queue as they were.

    None if the round's decimals or lot would not have taken the true bid.
    """
    settings, book = outcome.settings, outcome.books[seat.market]
    lots = to_lots(seat.quantity, settings.lot)
    if seat.truth is None or lots is None or places(seat.truth) > settings.decimals:
        return None
    bids = list(
        zip(map(book.bidder, range(len(book))), book.prices.tolist(), book.sizes.tolist(), strict=True)
    )
    place = next((index for index, bid in enumerate(bids) if bid[0] == name), len(bids))
    bids = [bid for bid in bids if bid[0] != name]
    bids.insert(place, (name, to_ticks(seat.truth, settings.decimals), lots))
    bidders, prices, sizes = zip(*bids, strict=True)
    honest = Book.of(prices, settings.decimals, sizes, bidders, settings.lot)

    books = outcome.books | {seat.market: honest}
    market = solver.clear(settings, books, outcome.reveal, only=[seat.market]).markets[seat.market]
    paid = market.paid()
    units, payment = (
        to_quantity(market.won()[place], settings.lot),
        to_amount(paid.ticks[place], paid.decimals),
    )
    return profit(seat.truth, settings.buys(seat.market), units, payment)
