"""How many decimal places a table's prices keep, when the scenario does not say.

A program that wrote 0.30000000000000004 meant 0.3, but a coin that costs 0.00000021 does not cost 0. So first
each price loses what a float could not have held, and then all keep as many places as it takes to stay close
to what was written and apart from one another. So no buyer reaches a seller's price from further
away than a float's residue.

>>> fewest_places([Amounts(np.array([21, 24]), 8)], 6)
8
"""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from market_node.book import Book
from protocol_messages.amounts import Amounts, Ticks, as_ticks, plain, rescaled, to_amount
from protocol_messages.limits import MAX_DECIMALS

_FLOAT_DIGITS = 15
_SAFE_PLACES = 9
_MILLIONTH = 10**6


@dataclass(frozen=True, eq=False)
class TableBook(Book):
    """A book that was read from a table, with every digit that was written."""

    largest_in_column: Decimal = Decimal(0)
    """The greatest size of a price in the whole table."""


def without_residue(amounts: Amounts, largest: Decimal) -> Amounts:
    """Rounded to 15 significant digits of the `largest` in their column.

    A price cap of 10^12 says nothing about the digits of 0.00000021. So beside a largest of a million or
    more, an amount keeps nine places, as far as its own 15 digits reach. No whole number is rounded.
    """
    kept = max(_FLOAT_DIGITS - 1 - largest.adjusted(), _SAFE_PLACES)
    ticks, decimals = amounts if amounts.decimals <= kept else (rescaled(*amounts, kept)[0], kept)
    # With this many whole digits or more, the places that were kept go beyond an amount's own 15 digits.
    too_long, longest = _FLOAT_DIGITS - decimals + 1, min(largest.adjusted() + 1, _FLOAT_DIGITS)
    for whole_digits in range(too_long, longest + 1):
        is_that_long = np.abs(ticks) >= 10 ** (whole_digits - 1 + decimals)
        ticks = np.where(
            is_that_long, _rounded(Amounts(ticks, decimals), _FLOAT_DIGITS - whole_digits), ticks
        )
    return Amounts(as_ticks(ticks), decimals)


def fewest_places(books: Sequence[Amounts], least: int) -> int:
    """The fewest places at which no price moves by more than a millionth of itself and no two become equal.
    Raises ValueError if two become equal even at the most places that there can be."""
    decimals = max(book.decimals for book in books)
    prices = np.sort(np.concatenate([rescaled(*book, decimals)[0] for book in books]))
    prices = np.delete(prices, np.flatnonzero(np.diff(prices) == 0))  # far quicker than np.unique
    for places in range(least, decimals):
        prices = _at_risk(prices, 10 ** (decimals - places))
        rounded = _rounded(Amounts(prices, decimals), places)
        merged = np.flatnonzero(rounded[1:] == rounded[:-1])
        if places == MAX_DECIMALS and merged.size:
            low, high = (plain(to_amount(price, decimals)) for price in prices[merged[0] :][:2])
            raise ValueError(
                f"the prices {low} and {high} differ only beyond {MAX_DECIMALS} decimal places; "
                f"give them in a smaller unit, or let --decimals {MAX_DECIMALS} make them equal"
            )
        stay_close = (np.abs(rounded - prices) <= np.abs(prices) // _MILLIONTH).all()
        if not merged.size and (stay_close or places == MAX_DECIMALS):
            return places
    return max(decimals, least)


def _at_risk(prices: Ticks, step: int) -> Ticks:
    """Of distinct prices in order, those that rounding to this step, or finer, could merge or move far."""
    is_at_risk = np.abs(prices) // _MILLIONTH < step
    is_near_the_next = np.diff(prices) <= step
    is_at_risk[:-1] |= is_near_the_next
    is_at_risk[1:] |= is_near_the_next
    at_risk: Ticks = prices[is_at_risk]
    return at_risk


def _rounded(amounts: Amounts, places: int) -> Ticks:
    """To so many places, but in the same ticks as before."""
    return rescaled(rescaled(*amounts, places)[0], places, amounts.decimals)[0]
