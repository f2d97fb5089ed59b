"""The range of prices that every robot is told to expect."""

import math
from collections.abc import Mapping
from decimal import Decimal

from market_node.book import Book
from protocol_messages.amounts import to_amount
from scenarios.distributions import AnyDistribution, usual_range

PriceRange = tuple[float, float]


def public_range(books: Mapping[str, Book], drawn: Mapping[str, AnyDistribution]) -> PriceRange:
    """It holds 0 and the true prices. Bids that are written out give away only their rough size."""
    ends = [0.0]
    for market, book in books.items():
        ends += usual_range(drawn[market]) if market in drawn else map(_round_number_beyond, extremes(book))
    return min(ends), max(ends) if any(ends) else 1.0


def extremes(book: Book) -> list[Decimal]:
    """Its lowest and its highest price, if it has any."""
    ticks = (book.prices.min(), book.prices.max()) if len(book) else ()
    return [to_amount(each, book.decimals) for each in ticks]


def _round_number_beyond(price: Decimal) -> float:
    """The next of 1, 2, 5, 10, 20, 50 … away from 0.

    >>> [_round_number_beyond(Decimal(price)) for price in ("12", "5", "-0.3", "0")]
    [20.0, 10.0, -0.5, 0.0]
    """
    sizes = (Decimal(leading).scaleb(price.adjusted()) for leading in (2, 5, 10))
    return math.copysign(next(size for size in sizes if size > abs(price)), price) if price else 0.0
