"""Bringing a scenario's books to one unit of price and one lot."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np

from market_node.book import Book
from protocol_messages.amounts import (
    ONE,
    Amounts,
    as_ticks,
    places,
    plain,
    rescaled,
    tidy,
    to_lots,
    with_room,
)
from protocol_messages.chain import Lane
from protocol_messages.limits import MAX_LOTS
from scenarios.precision import TableBook, fewest_places, without_residue


def on_one_scale(
    books: Mapping[str, Book],
    decimals: int,
    lot: Decimal | None,
    lanes: Sequence[Lane],
    firms_capacities: Mapping[str, Decimal],
    warnings: list[str],
    tables_may_keep_more: bool,
) -> tuple[dict[str, Book], int, Decimal]:
    """The books, their decimal places and their lot. Each arrives with a power of ten as its lot.
    Raises ValueError if some bid does not fit."""
    if not (lot or lanes or firms_capacities) and all(
        b.decimals == decimals and b.lot == 1 and b.quantities is None and not isinstance(b, TableBook)
        for b in books.values()
    ):
        return dict(books), decimals, ONE  # unit bids on that scale already, as in a research loop
    rounded, price_places = _prices_rounded(books, decimals, tables_may_keep_more, warnings)
    rounded = _quantities_rounded(rounded, max(decimals, places(lot) if lot else 0), warnings)
    capacities = [*(lane.capacity for lane in lanes), *firms_capacities.values()]
    their_lots = [Decimal(f"1e-{min(places(capacity), decimals)}") for capacity in capacities if capacity]
    lot = tidy(lot or min([*map(_natural_lot, rounded.values()), *their_lots]))
    for firm, capacity in firms_capacities.items():
        if to_lots(capacity, lot) is None:
            raise ValueError(f"the capacity of the firm {firm!r} is no multiple of the lot, {plain(lot)}")
    for index, lane in enumerate(lanes):
        if places(lane.cost) > price_places:
            cause = f"it has more than {price_places} decimal places, on {lane.title}; raise `decimals`"
            raise ValueError(f"lanes[{index}].cost: {cause}")
        if to_lots(lane.capacity or 0, lot) is None:
            cause = f"it is no multiple of the lot, {plain(lot)}, on {lane.title}"
            fix = f"round {plain(lane.capacity or ONE)}, or allow a smaller lot with --lot and --decimals"
            raise ValueError(f"lanes[{index}].capacity: {cause}; {fix}")
    return {name: _in_lots(name, book, lot) for name, book in rounded.items()}, price_places, lot


def _prices_rounded(
    books: Mapping[str, Book], decimals: int, tables_may_keep_more: bool, warnings: list[str]
) -> tuple[dict[str, Book], int]:
    kept: dict[str, Amounts] = {}
    for name, book in books.items():
        if tables_may_keep_more and isinstance(book, TableBook):
            kept[name] = without_residue(Amounts(book.prices, book.decimals), book.largest_in_column)
        else:
            kept[name] = Amounts(rescaled(book.prices, book.decimals, decimals)[0], decimals)
    if any(prices.decimals > decimals for prices in kept.values()):
        decimals = fewest_places(list(kept.values()), decimals)
    rounded, changed = {}, 0
    for name, book in books.items():
        prices, _ = rescaled(*kept[name], decimals)
        rounded[name] = replace(book, prices=prices, decimals=decimals)
        if kept[name].ticks is not book.prices or book.decimals > decimals:
            changed += _differing(Amounts(book.prices, book.decimals), Amounts(prices, decimals))
    warnings += _rounding(changed, "bid", "bids", decimals)
    return rounded, decimals


def _differing(before: Amounts, after: Amounts) -> int:
    finest = max(before.decimals, after.decimals)
    return int(np.count_nonzero(rescaled(*before, finest)[0] != rescaled(*after, finest)[0]))


def _quantities_rounded(books: Mapping[str, Book], decimals: int, warnings: list[str]) -> dict[str, Book]:
    rounded, changed = dict(books), 0
    for name, book in books.items():
        if places(book.lot) > decimals:
            quantities, count = rescaled(book.sizes, places(book.lot), decimals)
            rounded[name] = replace(book, quantities=quantities, lot=Decimal(f"1e-{decimals}"))
            changed += count
    warnings += _rounding(changed, "quantity", "quantities", decimals)
    return rounded


def _rounding(changed: int, one: str, many: str, decimals: int) -> list[str]:
    if not changed:
        return []
    what = f"1 {one} was" if changed == 1 else f"{changed:,} {many} were"
    return [f"{what} rounded to {decimals} decimal places; `decimals` (--decimals) sets how many are kept"]


def _natural_lot(book: Book) -> Decimal:
    """The largest power of ten, at most 1, that divides every quantity."""
    digits = places(book.lot)
    divisor = int(np.gcd.reduce(book.sizes, initial=0)) if digits else 1
    while digits and divisor % 10 == 0:
        digits, divisor = digits - 1, divisor // 10
    return Decimal(f"1e-{digits}")


def _in_lots(market: str, book: Book, lot: Decimal) -> Book:
    quantities = book.quantities
    if book.lot != lot:
        ratio = Fraction(book.lot) / Fraction(lot)
        scaled = with_room(book.sizes, max(ratio.numerator, ratio.denominator)) * ratio.numerator
        misfits = np.flatnonzero(scaled % ratio.denominator)
        if misfits.size:
            index = int(misfits[0])
            raise ValueError(
                f"in market {market!r}, "
                f"{book.bidder(index)!r} bids for {plain(Decimal(book.quantity(index)))}, "
                f"which is no multiple of the lot, {plain(lot)}"
            )
        quantities = scaled // ratio.denominator
    if quantities is not None:
        quantities = None if (quantities == 1).all() else as_ticks(quantities)
    book = replace(book, quantities=quantities, lot=lot)
    if book.lots > MAX_LOTS:
        raise ValueError(
            f"market {market!r} has {book.lots:,} lots of {plain(lot)}, and the limit is {MAX_LOTS:.0e}; "
            "a smaller `decimals` (--decimals) rounds the quantities to a larger lot"
        )
    return book
