"""The ways to write a market's bids."""

from collections.abc import Mapping, Sequence
from decimal import ROUND_05UP, Decimal
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, PlainSerializer, Tag

from market_node.book import Book
from protocol_messages.amounts import exact, places, plain, to_ticks
from protocol_messages.limits import MAX_AMOUNT, MAX_DECIMALS, MAX_UNITS
from protocol_messages.model import Model, Name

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


def _as_python(value: Any) -> Any:
    """Take ranges, numpy arrays and pandas series as lists."""
    return value.tolist() if hasattr(value, "tolist") else list(value) if isinstance(value, range) else value


def _bids_form(value: object) -> str | None:
    if isinstance(value, Mapping):
        return "<named>"
    return "<unnamed>" if isinstance(value, list | tuple) else None


Bids = Annotated[
    Annotated[dict[Name, Entry], Tag("<named>")] | Annotated[tuple[Entry, ...], Tag("<unnamed>")],
    Discriminator(
        _bids_form,
        custom_error_type="bids",
        custom_error_message="should be a list of prices ([] for none) or a mapping from bidder to price",
    ),
    BeforeValidator(_as_python),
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
