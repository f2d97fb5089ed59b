"""Every bid's award in one market, made on demand so that a million of them cost no memory."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple, overload

from chainmarket.outcome import MarketOutcome
from protocol_messages.amounts import Amounts, Quantity, plain_ticks, to_quantities

_CHUNK = 65_536

Columns = tuple[Sequence[str], Sequence[str], Sequence[int | str], Sequence[str]]


class Award(NamedTuple):
    """`payment` is what a consumer pays or a producer receives, for all the `units` that this bid won."""

    bidder: str
    bid: Decimal
    units: Quantity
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

    def amounts(self, bids: slice) -> tuple[Amounts, Amounts, Amounts]:
        """The prices, the units won and the payments of these bids."""
        book = self.outcome.book
        return (
            Amounts(book.prices[bids], book.decimals),
            to_quantities(self.outcome.won(bids), book.lot),
            self.outcome.paid(bids),
        )

    def _columns(self, start: int, end: int) -> Columns:
        book = self.outcome.book
        bidders = book.bidders[start:end] if book.bidders else list(map(book.bidder, range(start, end)))
        prices, units, payments = self.amounts(slice(start, end))
        units_shown = plain_ticks(*units) if units.decimals else units.ticks.tolist()
        return bidders, plain_ticks(*prices), units_shown, plain_ticks(*payments)


def _awards(columns: Columns) -> Iterator[Award]:
    for bidder, bid, units, payment in zip(*columns, strict=True):
        yield Award(
            bidder, Decimal(bid), Decimal(units) if isinstance(units, str) else units, Decimal(payment)
        )
