"""Firms as users write them: a mapping from a bidder's name to its terms."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated, Literal
from urllib.parse import unquote

from pydantic import Discriminator, Field, Tag, TypeAdapter, ValidationError

from market_node.book import Book
from protocol_messages.amounts import plain
from protocol_messages.causes import OUR_WORDS, first_problem
from protocol_messages.firms import Firm, pseudonym_of
from protocol_messages.limits import MAX_FIRMS
from protocol_messages.model import Model, Name
from protocol_messages.topics import escape
from scenarios.bids import WrittenQuantity
from scenarios.guessing import did_you_mean

_PLAIN_TERMS = ("any", "one-market", "all-or-none")
_NAMES_COMPARED = 5_000


class Capacity(Model):
    """The most that a firm may win in all its markets together."""

    capacity: WrittenQuantity


def _form(terms: object) -> str | None:
    if isinstance(terms, Mapping | Capacity):
        return "<capacity>"
    return "<terms>" if terms in _PLAIN_TERMS else None


Terms = Annotated[
    Annotated[Literal["any", "one-market", "all-or-none"], Tag("<terms>")]
    | Annotated[Capacity, Tag("<capacity>")],
    Discriminator(
        _form,
        custom_error_type=OUR_WORDS,
        custom_error_message="a firm's terms are any, one-market, all-or-none or {capacity: N}",
    ),
]
WrittenFirms = Annotated[dict[Name, Terms], Field(max_length=MAX_FIRMS, exclude_if=lambda firms: not firms)]


def for_the_wire(firms: Mapping[str, Terms]) -> tuple[Firm, ...]:
    return tuple(
        Firm(pseudonym=pseudonym_of(name), terms="capacity", capacity=Decimal(terms.capacity))
        if isinstance(terms, Capacity)
        else Firm(pseudonym=pseudonym_of(name), terms=terms)
        for name, terms in firms.items()
    )


def capacities(firms: Mapping[str, Terms]) -> dict[str, Decimal]:
    return {name: Decimal(terms.capacity) for name, terms in firms.items() if isinstance(terms, Capacity)}


def absent(firms: Mapping[str, Terms], books: Mapping[str, Book]) -> list[str]:
    """The firms that have no bid."""
    bidders = _bidders(books) if firms else set()
    return [firm for firm in firms if firm not in bidders]


def _bidders(books: Mapping[str, Book]) -> set[str]:
    return {name for book in books.values() for name in book.bidders_at(book.first_bids)}


def has_no_bid(firm: str, books: Mapping[str, Book]) -> str:
    guess = did_you_mean(firm, sorted(_bidders(books))[:_NAMES_COMPARED])
    return f"the firm {firm!r} has no bid{guess}; give its bids that name, or take it out of `firms`"


def to_text(firms: Mapping[str, Terms]) -> str:
    """As `--firms` takes them.

    >>> to_text(from_text("a%20b=one-market, c=capacity:2.5"))
    'a%20b=one-market,c=capacity:2.5'
    """
    spelt = dict(firms) | {name: f"capacity:{plain(most)}" for name, most in capacities(firms).items()}
    return ",".join(f"{escape(name)}={terms}" for name, terms in spelt.items())


def from_text(text: str) -> dict[str, Terms]:
    """Raises ValueError."""
    written: dict[str, object] = {}
    for entry in filter(str.strip, text.split(",")):
        name, _, terms = (part.strip() for part in entry.partition("="))
        kind, _, most = terms.partition(":")
        if unquote(name) in written or (terms not in _PLAIN_TERMS and kind != "capacity"):
            raise ValueError(
                f"name each firm once, as NAME=any, one-market, all-or-none or capacity:N; not {entry!r}"
            )
        written[unquote(name)] = {"capacity": most} if kind == "capacity" else terms
    return checked(written)


def checked(written: Mapping[str, object]) -> dict[str, Terms]:
    """Raises ValueError."""
    try:
        firms: dict[str, Terms] = TypeAdapter(dict[Name, Terms]).validate_python(written)
    except ValidationError as error:
        raise ValueError(first_problem(error)) from None
    if len(firms) > MAX_FIRMS:
        raise ValueError(f"there are {len(firms):,} firms, and the limit is {MAX_FIRMS}")
    return firms
