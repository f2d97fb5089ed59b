"""Every bidder's award in one market, made on demand so that a million of them cost no memory."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cache
from itertools import repeat
from typing import NamedTuple, overload

import numpy as np

from chainmarket.results.outcome import MarketOutcome
from protocol_messages.amounts import exact, plain, plain_ticks

_CHUNK = 65_536

Columns = tuple[Sequence[str], Sequence[str], Sequence[int], Sequence[str]]


class Award(NamedTuple):
    """`payment` is what a consumer pays or a producer receives, for all its units together."""

    bidder: str
    bid: Decimal
    units: int
    payment: Decimal


class Awards(Sequence[Award]):
    """In the order in which the bids were given."""

    def __init__(self, outcome: MarketOutcome) -> None:
        self.outcome = outcome

    def __len__(self) -> int:
        return len(self.outcome.book)

    @overload
    def __getitem__(self, index: int) -> Award: ...
    @overload
    def __getitem__(self, index: slice) -> list[Award]: ...
    def __getitem__(self, index: int | slice) -> Award | list[Award]:
        positions = range(len(self))[index]
        if isinstance(positions, range):
            return [self[position] for position in positions]
        return next(_awards(self._columns(positions, positions + 1)))

    def __iter__(self) -> Iterator[Award]:
        for columns in self.as_text():
            yield from _awards(columns)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __repr__(self) -> str:
        return repr(list(self)) if len(self) <= 10 else f"<{len(self):,} awards>"

    def as_text(self) -> Iterator[Columns]:
        """Bidders, bids, units and payments, a chunk at a time, with amounts as decimal strings."""
        for start in range(0, len(self), _CHUNK):
            yield self._columns(start, min(start + _CHUNK, len(self)))

    def _columns(self, start: int, end: int) -> Columns:
        book, tiers = self.outcome.book, self.outcome.tiers

        @cache
        @exact
        def payment(*units: int) -> str:
            return plain(sum((n * tier.price for n, tier in zip(units, tiers, strict=False)), Decimal(0)))

        won = [units[start:end] for units in self.outcome.allocation]
        bidders = book.bidders[start:end] if book.bidders else list(map(book.bidder, range(start, end)))
        units = sum(won, np.zeros(end - start, np.int64)).tolist()
        payments = list(map(payment, *([each.tolist() for each in won] or [repeat(0, end - start)])))
        return bidders, plain_ticks(book.prices[start:end], book.decimals), units, payments


def _awards(columns: Columns) -> Iterator[Award]:
    for bidder, bid, units, payment in zip(*columns, strict=True):
        yield Award(bidder, Decimal(bid), units, Decimal(payment))
