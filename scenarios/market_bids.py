"""Every form that a market's `bids` can take, and the book that each comes to."""

from collections.abc import Mapping
from os import PathLike
from typing import Annotated, Any

from pydantic import BeforeValidator, Discriminator, InstanceOf, PlainSerializer, Tag
from pydantic.json_schema import SkipJsonSchema

from market_node.book import Book
from protocol_messages.causes import OUR_WORDS
from protocol_messages.model import Name
from scenarios.bids import BiddersBids, ListedBid, as_written, written_book
from scenarios.distributions import AnyDistribution, Distribution, stream
from scenarios.tables.options import Table, is_data_frame


def _as_python(value: Any) -> Any:
    """Take ranges, arrays and series as lists, paths as text, and a data frame as a table."""
    if isinstance(value, PathLike):
        return str(value)
    if is_data_frame(value):
        return {"file": value}
    if type(value).__module__.startswith("polars") and hasattr(value, "to_list"):
        return value.to_list()
    return value.tolist() if hasattr(value, "tolist") else list(value) if isinstance(value, range) else value


def _form(value: object) -> str | None:
    if isinstance(value, Mapping):
        # A bidder may be called `file` or `distribution`; its price then tells it apart.
        forms = (f"<{key}>" for key in ("file", "distribution") if _is_a_word(value.get(key)))
        return next(forms, "<named>")
    forms_by_type = {
        list | tuple: "<unnamed>",
        str: "<path>",
        Table: "<file>",
        AnyDistribution: "<distribution>",
        Book: "<book>",
    }
    return next((form for kind, form in forms_by_type.items() if isinstance(value, kind)), None)


def _is_a_word(value: object) -> bool:
    return (
        isinstance(value, PathLike)
        or is_data_frame(value)
        or (isinstance(value, str) and bool(value.strip("0123456789.eE+-")))
    )


Bids = Annotated[
    Annotated[dict[Name, BiddersBids], Tag("<named>")]
    | Annotated[tuple[ListedBid, ...], Tag("<unnamed>")]
    | Annotated[str, Tag("<path>")]
    | Annotated[Table, Tag("<file>")]
    | Annotated[Distribution, Tag("<distribution>")]
    | Annotated[SkipJsonSchema[InstanceOf[Book]], PlainSerializer(as_written), Tag("<book>")],
    Discriminator(
        _form,
        custom_error_type=OUR_WORDS,
        custom_error_message="should be a list of prices ([] for none), a mapping from bidder to price, "
        "a table's file name or a distribution",
    ),
    BeforeValidator(_as_python),
]


def table_of(bids: Bids) -> Table | None:
    if isinstance(bids, str):
        return Table.model_validate({"file": bids})
    return bids if isinstance(bids, Table) else None


def book_of(market: str, bids: Bids, seed: int, decimals: int) -> Book:
    """Tables have been read by now."""
    if isinstance(bids, AnyDistribution):
        random = stream(seed if bids.seed is None else bids.seed, market)
        return Book(bids.draw(random, (bids.count,), decimals), decimals)
    if isinstance(bids, dict | tuple):
        return written_book(bids, decimals)
    assert isinstance(bids, Book)
    return bids
