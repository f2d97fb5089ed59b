"""Random chains from a few options, and scenarios written out as YAML."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

from market_node.book import Book
from protocol_messages.amounts import plain_ticks
from protocol_messages.limits import MAX_MARKETS
from scenarios.distributions import from_text, typical_bid
from scenarios.errors import InputError
from scenarios.schema import FORMAT_VERSION, Market, Scenario

T = TypeVar("T")


def random_chain(markets: int, sizes: Sequence[int], costs: Sequence[str], values: str | None) -> Scenario:
    """One size or cost distribution serves every market. By default costs are uniform on [0, 1], and
    values uniform up to twice a typical unit's cost, so that about half of the units trade."""
    if not 2 <= markets <= MAX_MARKETS:
        raise InputError(f"--markets: a chain has from 2 to {MAX_MARKETS:,} markets")
    forms = _each(costs or ["uniform:0:1"], markets - 1, "--costs")
    names = ["suppliers", *(f"converters-{step}" for step in range(1, markets - 1)), "consumers"]
    *counts, consumers = _each(sizes, markets, "--bids")
    try:
        drawn = list(map(from_text, forms, counts))
        drawn.append(from_text(values or f"uniform:0:{2 * sum(map(typical_bid, drawn)):g}", consumers))
    except ValueError as error:
        raise InputError(str(error)) from None
    return Scenario(
        name="random", markets=tuple(Market(name=n, bids=b) for n, b in zip(names, drawn, strict=True))
    )


def _each(given: Sequence[T], needed: int, option: str) -> list[T]:
    if len(given) not in (1, needed):
        raise InputError(f"{option}: give one for all markets or one for each of {needed}, not {len(given)}")
    return list(given) * (needed // len(given))


def as_yaml(scenario: Scenario, books: dict[str, Book] | None) -> Iterator[str]:
    """The lines of a generated scenario: with the drawn bids, or without `books` with their distributions."""
    yield f"version: {FORMAT_VERSION}\nname: {scenario.name}\nseed: {scenario.seed}"
    yield f"decimals: {scenario.decimals}\nrule: {scenario.rule}\nmarkets:"
    for market in scenario.markets:
        if books is None:
            fields = market.model_dump(exclude_none=True)["bids"]
            fields = {"distribution": fields.pop("distribution")} | fields
            bids = "{" + ", ".join(f"{key}: {value}" for key, value in fields.items()) + "}"
        else:
            prices = plain_ticks(books[market.name].prices, scenario.decimals)
            rows = (", ".join(prices[start : start + 10]) for start in range(0, len(prices), 10))
            bids = "[" + ",\n           ".join(rows) + "]"
        yield f"  - name: {market.name}\n    bids: {bids}"
