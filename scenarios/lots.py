"""Bringing a scenario's books to one unit of price and one lot."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np

from market_node.book import Book
from protocol_messages.amounts import ONE, as_ticks, places, plain, rescaled, tidy, to_lots, with_room
from protocol_messages.chain import Lane
from protocol_messages.limits import MAX_LOTS


def on_one_scale(
    books: Mapping[str, Book], decimals: int, lot: Decimal | None, lanes: Sequence[Lane], warnings: list[str]
) -> tuple[dict[str, Book], Decimal]:
    """Each book arrives with a power of ten as its lot. Raises ValueError if some bid does not fit."""
    if not (lot or lanes) and all(
        b.decimals == decimals and b.lot == 1 and b.quantities is None for b in books.values()
    ):
        return dict(books), ONE
    kept_places = max(decimals, places(lot) if lot else 0)
    rounded, prices_changed, quantities_changed = {}, 0, 0
    for name, book in books.items():
        prices, changed = rescaled(book.prices, book.decimals, decimals)
        book = replace(book, prices=prices, decimals=decimals)
        prices_changed += changed
        if places(book.lot) > kept_places:
            quantities, changed = rescaled(book.sizes, places(book.lot), kept_places)
            book = replace(book, quantities=quantities, lot=Decimal(f"1e-{kept_places}"))
            quantities_changed += changed
        rounded[name] = book
    for changed, one, many, digits in (
        (prices_changed, "bid", "bids", decimals),
        (quantities_changed, "quantity", "quantities", kept_places),
    ):
        if changed:
            what = f"1 {one} was" if changed == 1 else f"{changed:,} {many} were"
            warnings.append(f"{what} rounded to {digits} decimal places; `decimals` sets how many are kept")
    capacities = [Decimal(f"1e-{min(places(lane.capacity), decimals)}") for lane in lanes if lane.capacity]
    lot = tidy(lot or min([*map(_natural_lot, rounded.values()), *capacities]))
    for index, lane in enumerate(lanes):
        if places(lane.cost) > decimals:
            raise ValueError(
                f"lanes[{index}].cost: it has more than {decimals} decimal places; raise `decimals`"
            )
        if to_lots(lane.capacity or 0, lot) is None:
            raise ValueError(f"lanes[{index}].capacity: it is no multiple of the lot, {plain(lot)}")
    return {name: _in_lots(name, book, lot) for name, book in rounded.items()}, lot


def _natural_lot(book: Book) -> Decimal:
    """The largest power of ten, at most 1, that divides every quantity."""
    digits = places(book.lot)
    divisor = int(np.gcd.reduce(book.sizes, initial=0)) if digits else 1
    while digits and divisor % 10 == 0:
        digits, divisor = digits - 1, divisor // 10
    return Decimal(f"1e-{digits}")


def _in_lots(market: str, book: Book, lot: Decimal) -> Book:
    ratio = Fraction(book.lot) / Fraction(lot)
    quantities = book.quantities
    if ratio != 1:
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
            "a smaller `decimals` rounds the quantities to a larger lot"
        )
    return book
