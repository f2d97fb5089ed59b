"""Bids as they are written in a scenario, and the book that they make."""

from collections.abc import Mapping, Sequence
from decimal import ROUND_05UP, Decimal
from typing import Annotated

from pydantic import AfterValidator, Discriminator, Field, PlainSerializer, Tag

from market_node.book import Book
from protocol_messages.amounts import exact, places, plain, plain_ticks, to_ticks
from protocol_messages.limits import MAX_AMOUNT, MAX_DECIMALS, MAX_UNITS
from protocol_messages.model import Model

_KEPT_PLACES = MAX_DECIMALS + 2


@exact
def checked_price(price: Decimal) -> Decimal:
    if price < 0:
        raise ValueError("a bid cannot be negative")
    if price >= MAX_AMOUNT:
        raise ValueError(f"a bid must be below {MAX_AMOUNT:.0e}")
    if int(price.as_tuple().exponent) < -_KEPT_PLACES:
        # This way of dropping digits never changes how the rest round later.
        return price.quantize(Decimal(1).scaleb(-_KEPT_PLACES), ROUND_05UP)
    return price


Price = Annotated[Decimal, AfterValidator(checked_price), PlainSerializer(plain, when_used="json")]


class Offer(Model):
    """A bid for several units at one price each."""

    price: Price
    quantity: Annotated[int, Field(ge=1, le=MAX_UNITS)] = 1


def _entry_form(value: object) -> str:
    return "<offer>" if isinstance(value, Mapping | Offer) else "<price>"


Entry = Annotated[
    Annotated[Price, Tag("<price>")] | Annotated[Offer, Tag("<offer>")], Discriminator(_entry_form)
]


def exact_book(
    prices: Sequence[Decimal], quantities: Sequence[int] | None, bidders: Sequence[str] | None
) -> Book:
    """A book in whatever unit holds these prices without rounding."""
    decimals = max(map(places, prices), default=0)
    return Book.of([to_ticks(price, decimals) for price in prices], decimals, quantities, bidders)


def written_book(bids: Mapping[str, Decimal | Offer] | Sequence[Decimal | Offer]) -> Book:
    bidders, entries = (list(bids), list(bids.values())) if isinstance(bids, Mapping) else (None, bids)
    prices = [entry.price if isinstance(entry, Offer) else entry for entry in entries]
    quantities = [entry.quantity if isinstance(entry, Offer) else 1 for entry in entries]
    return exact_book(prices, quantities, bidders)


def as_written(book: Book) -> object:
    """The other way: a book as the data that would give it."""
    prices = plain_ticks(book.prices, book.decimals)
    entries = [
        price if (quantity := book.quantity(index)) == 1 else {"price": price, "quantity": quantity}
        for index, price in enumerate(prices)
    ]
    return entries if book.bidders is None else dict(zip(book.bidders, entries, strict=True))
