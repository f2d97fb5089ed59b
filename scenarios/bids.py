"""Bids as they are written in a scenario, and the book that they make."""

from collections.abc import Mapping, Sequence
from decimal import ROUND_05UP, Decimal
from typing import Annotated

from pydantic import AfterValidator, Discriminator, Field, PlainSerializer, SerializationInfo, Tag

from market_node.book import Book
from protocol_messages.amounts import Quantity, as_ticks, exact, places, plain, plain_ticks, quantity_json
from protocol_messages.limits import MAX_AMOUNT, MAX_DECIMALS
from protocol_messages.model import Model, Name

_KEPT_PLACES = MAX_DECIMALS + 2


@exact
def checked_number(number: Decimal) -> Decimal:
    if not -MAX_AMOUNT < number < MAX_AMOUNT:
        raise ValueError(f"must be below {MAX_AMOUNT:.0e} in size")
    if int(number.as_tuple().exponent) < -_KEPT_PLACES:
        # This way of dropping digits never changes how the rest round later.
        return number.quantize(Decimal(1).scaleb(-_KEPT_PLACES), ROUND_05UP)
    return number


def _checked_quantity(quantity: Decimal) -> Quantity:
    quantity = checked_number(quantity)
    return int(quantity) if places(quantity) == 0 else quantity


def _write_quantity(quantity: Quantity, info: SerializationInfo) -> object:
    return quantity_json(quantity) if info.mode_is_json() else quantity


Price = Annotated[Decimal, AfterValidator(checked_number), PlainSerializer(plain, when_used="json")]
WrittenQuantity = Annotated[
    Decimal, Field(ge=0), AfterValidator(_checked_quantity), PlainSerializer(_write_quantity)
]


class Offer(Model):
    """A bid for a quantity, at a price for a quantity of 1. It may be filled in part."""

    price: Price
    quantity: WrittenQuantity = Field(default=Decimal(1), validate_default=True)


class ListedOffer(Offer):
    """In a list of bids, each may name its bidder."""

    bidder: Name | None = Field(default=None, exclude_if=lambda bidder: bidder is None)


def _step_form(value: object) -> str:
    return "<offer>" if isinstance(value, Mapping | Offer) else "<price>"


def _entry_form(value: object) -> str:
    return "<steps>" if isinstance(value, list | tuple) else _step_form(value)


_Price = Annotated[Price, Tag("<price>")]
_Step = Annotated[_Price | Annotated[Offer, Tag("<offer>")], Discriminator(_step_form)]
ListedBid = Annotated[_Price | Annotated[ListedOffer, Tag("<offer>")], Discriminator(_step_form)]
BiddersBids = Annotated[
    _Price
    | Annotated[Offer, Tag("<offer>")]
    | Annotated[tuple[_Step, ...], Field(min_length=1), Tag("<steps>")],
    Discriminator(_entry_form),
]


def written_book(bids: Mapping[str, BiddersBids] | Sequence[ListedBid], least_decimals: int = 0) -> Book:
    """In whatever unit and lot hold the bids without rounding."""
    if isinstance(bids, tuple) and set(map(type, bids)) <= {Decimal}:
        prices, decimals = _in_ticks(bids, least_decimals)
        return Book(as_ticks(prices), decimals)
    names: list[str | None] = []
    entries: list[Decimal | Offer] = []
    if isinstance(bids, Mapping):
        for bidder, own in bids.items():
            steps = own if isinstance(own, tuple) else [own]
            entries += steps
            names += [bidder] * len(steps)
    else:
        entries += bids
        names += [entry.bidder if isinstance(entry, ListedOffer) else None for entry in bids]
    bidders = [name or f"#{position}" for position, name in enumerate(names, 1)] if any(names) else None
    prices, decimals = _in_ticks([entry.price if isinstance(entry, Offer) else entry for entry in entries])
    if not any(isinstance(entry, Offer) for entry in entries):
        return Book.of(prices, decimals, None, bidders)
    lots, digits = _in_ticks(
        [Decimal(entry.quantity if isinstance(entry, Offer) else 1) for entry in entries]
    )
    return Book.of(prices, decimals, lots, bidders, Decimal(f"1e-{digits}"))


@exact
def _in_ticks(amounts: Sequence[Decimal], least_decimals: int = 0) -> tuple[list[int], int]:
    # An exact sum has as many places as were written anywhere, and is far quicker than asking each amount.
    decimals = least_decimals
    if -int(sum(amounts, Decimal(0)).as_tuple().exponent) > decimals:
        decimals = max(decimals, *map(places, amounts))
    return list(map(int, map(Decimal(10**decimals).__mul__, amounts))), decimals


def as_written(book: Book) -> object:
    """The other way: a book as the data that would give it."""
    entries: list[object] = []
    for index, price in enumerate(plain_ticks(book.prices, book.decimals)):
        offer = {"price": price, "quantity": quantity_json(book.quantity(index))}
        if book.owners is not None:  # a mapping would lose the order of the bids, on which ties depend
            entries.append({"bidder": book.bidder(index), **offer})
        else:
            entries.append(price if book.quantity(index) == 1 else offer)
    if book.bidders is None or book.owners is not None:
        return entries
    return dict(zip(book.bidders, entries, strict=True))
