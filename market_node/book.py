"""A market's closed book: its bids in order of arrival, held as columns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from protocol_messages.amounts import ONE, Lots, Quantity, Ticks, as_ticks, exact_sum, to_amount, to_quantity
from protocol_messages.control import Bids
from protocol_messages.curve import Curve

TieBreak = Callable[[NDArray[np.intp], Lots, int], Lots]
"""Given the positions of equal bids and the lots that each has left, shares out so many of those lots."""


def earlier_first(_tied: NDArray[np.intp], left: Lots, wanted: int) -> Lots:
    ahead = left.cumsum() - left
    shares: Lots = np.minimum(np.maximum(wanted - ahead, 0), left)  # `np.clip` is slow on a few bids
    return shares


def owners_of(bidders: Sequence[str]) -> Lots | None:
    if len(set(bidders)) == len(bidders):
        return None
    firsts: dict[str, int] = {}
    return np.array(
        [firsts.setdefault(bidder, position) for position, bidder in enumerate(bidders)], np.int64
    )


@dataclass(frozen=True, eq=False)
class Book:
    """`quantities` count lots; without them each bid is for one. Without `bidders`, bids go by position."""

    prices: Ticks
    decimals: int
    quantities: Lots | None = None
    bidders: Sequence[str] | None = None
    lot: Decimal = ONE
    owners: Lots | None = None
    """For each bid, the position of its bidder's first bid; None if no bidder has two."""

    @classmethod
    def of(
        cls,
        prices: Sequence[int] | Ticks,
        decimals: int,
        quantities: Sequence[int] | Lots | None = None,
        bidders: Sequence[str] | None = None,
        lot: Decimal = ONE,
    ) -> Self:
        sizes = None if quantities is None else as_ticks(quantities)
        if sizes is not None and (sizes == 1).all():
            sizes = None
        return cls(as_ticks(prices), decimals, sizes, bidders, lot, owners_of(bidders or ()))

    @classmethod
    def from_message(cls, bids: Bids, lot: Decimal) -> Self:
        book = cls.of(bids.prices, bids.decimals, bids.quantities, bids.bidders, lot)
        return book if bids.owners is None else replace(book, owners=bids.owners)

    def to_message(self, with_owners: bool = False) -> Bids:
        """`with_owners`: say which bids share a bidder, even where no names go."""
        return Bids.model_construct(
            decimals=self.decimals,
            prices=self.prices,
            quantities=self.quantities,
            bidders=None if self.bidders is None else tuple(self.bidders[:]),
            owners=self.owners if with_owners and self.bidders is None else None,
        )

    def __len__(self) -> int:
        return len(self.prices)

    def bidder(self, index: int) -> str:
        return f"#{index + 1}" if self.bidders is None else self.bidders[index]

    def bidders_at(self, positions: NDArray[np.intp]) -> Sequence[str]:
        """The positions must rise."""
        if self.bidders is None or len(positions) == 0:
            return [f"#{number}" for number in (positions + 1).tolist()]
        names = self.bidders[:]  # a table's names are slow to take one at a time
        return names if len(positions) == len(names) else [names[position] for position in positions.tolist()]

    def only(self, positions: NDArray[np.intp]) -> "Book":
        """These bids as a book of their own, without their bidders."""
        quantities = None if self.quantities is None else self.quantities[positions]
        return Book(self.prices[positions], self.decimals, quantities, lot=self.lot)

    def price(self, index: int) -> Decimal:
        return to_amount(self.prices[index], self.decimals)

    def lots_of(self, index: int) -> int:
        return 1 if self.quantities is None else int(self.quantities[index])

    def quantity(self, index: int) -> Quantity:
        return to_quantity(self.lots_of(index), self.lot)

    @property
    def sizes(self) -> Lots:
        """Each bid's lots."""
        return np.ones(len(self), np.int64) if self.quantities is None else self.quantities

    @property
    def owner_of_each(self) -> Lots:
        """`owners`, filled in where every bid is its bidder's first."""
        return np.arange(len(self)) if self.owners is None else self.owners

    @property
    def first_bids(self) -> NDArray[np.intp]:
        """The position of each bidder's first bid."""
        return np.flatnonzero(self.owner_of_each == np.arange(len(self)))

    @cached_property
    def lots(self) -> int:
        return len(self) if self.quantities is None else exact_sum(self.quantities)

    def costs(self, buying: bool) -> Ticks:
        """The prices such that lower is better: a value is a negative cost."""
        return -self.prices if buying else self.prices

    def curve(self, buying: bool) -> Curve:
        """The bids, best first."""
        return self._rising.reversed() if buying else self._rising

    @cached_property
    def _rising(self) -> Curve:
        return Curve.rising(self.prices, self.quantities)

    def allocate(self, buying: bool, tiers: Sequence[int], tie_break: TieBreak) -> list[Lots]:
        """Each bid's lots in each tier, the first tier taking the best."""
        if len(tiers) == 1 and self.quantities is None and tiers[0]:
            worst = self._rising.at(len(self) + 1 - tiers[0] if buying else tiers[0])
            wins = self.prices >= worst if buying else self.prices <= worst
            if np.count_nonzero(wins) == tiers[0]:  # the usual case: single lots, and no tie to break
                return [wins.astype(np.int64)]
        allocation, left, rank = [], self.sizes, 0
        for lots in tiers:
            rank += lots
            worst = self._rising.at(self.lots + 1 - max(rank, 1) if buying else rank)
            won = left * (self.prices > worst if buying else self.prices < worst)
            (tied,) = (self.prices == worst).nonzero()
            won[tied] = tie_break(tied, left[tied], lots - int(won.sum()))
            allocation.append(won)
            left = left - won
        return allocation
