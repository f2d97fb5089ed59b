"""A market's closed book: its bids in order of arrival, held as columns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import accumulate
from typing import Self

import numpy as np
from numpy.typing import NDArray

from protocol_messages.amounts import Ticks, as_ticks, to_amount, with_room
from protocol_messages.control import Bids

Units = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Book:
    """No `quantities` means one unit a bid; no `bidders` means that they go by position."""

    prices: Ticks
    decimals: int
    quantities: Units | None = None
    bidders: Sequence[str] | None = None

    @classmethod
    def of(
        cls,
        prices: Sequence[int] | Ticks,
        decimals: int,
        quantities: Sequence[int] | Units | None,
        bidders: Sequence[str] | None,
    ) -> Self:
        several = quantities is not None and max(quantities, default=1) > 1
        return cls(as_ticks(prices), decimals, np.array(quantities, np.int64) if several else None, bidders)

    @classmethod
    def from_message(cls, bids: Bids) -> Self:
        return cls.of(bids.prices, bids.decimals, bids.quantities, bids.bidders)

    def to_message(self) -> Bids:
        return Bids.model_construct(
            decimals=self.decimals,
            prices=tuple(self.prices.tolist()),
            quantities=None if self.quantities is None else tuple(self.quantities.tolist()),
            bidders=None if self.bidders is None else tuple(self.bidders),
        )

    def __len__(self) -> int:
        return len(self.prices)

    def bidder(self, index: int) -> str:
        return f"#{index + 1}" if self.bidders is None else self.bidders[index]

    def price(self, index: int) -> Decimal:
        return to_amount(self.prices[index], self.decimals)

    def quantity(self, index: int) -> int:
        return 1 if self.quantities is None else int(self.quantities[index])

    @property
    def units(self) -> int:
        return len(self) if self.quantities is None else int(self.quantities.sum())

    def unit_prices(self) -> Ticks:
        """A bid for several units is that many unit bids, side by side."""
        return self.prices if self.quantities is None else np.repeat(self.prices, self.quantities)

    def by_bid(self, chosen: NDArray[np.bool_]) -> Units:
        """How many of each bid's units are among the chosen."""
        counts = chosen.astype(np.int64)
        if self.quantities is None:
            return counts
        return np.add.reduceat(counts, np.cumsum(self.quantities) - self.quantities)

    def curve(self, buying: bool) -> Ticks:
        """The unit bids, best first."""
        rising = np.sort(self.unit_prices())
        return rising[::-1] if buying else rising

    def allocate(self, buying: bool, tiers: Sequence[int], lots: NDArray[np.uint64] | None) -> list[Units]:
        """Each bid's units in each tier, the first tier taking the best. Among equal bids the lower lot
        wins, or without lots the earlier bid."""
        costs = -self.unit_prices() if buying else self.unit_prices()
        allocation, taken = [], np.zeros(len(costs), dtype=bool)
        for quantity in accumulate(tiers):
            worst = np.partition(costs, quantity - 1)[quantity - 1]
            winners = costs < worst
            tied = np.flatnonzero(costs == worst)
            if lots is not None:
                tied = tied[np.argsort(lots[tied], kind="stable")]
            winners[tied[: quantity - int(winners.sum())]] = True
            allocation.append(self.by_bid(winners & ~taken))
            taken = winners
        return allocation

    def rounded(self, decimals: int) -> tuple[Self, int]:
        """The book in ticks of 10^-decimals, halves going to even, and how many bids that changed."""
        factor = 10 ** abs(decimals - self.decimals)
        prices = with_room(self.prices, factor)
        if decimals >= self.decimals:
            return replace(self, prices=as_ticks(prices * factor), decimals=decimals), 0
        whole, rest = prices // factor, prices % factor
        whole += (2 * rest + whole % 2 > factor).astype(np.int64)
        return replace(self, prices=as_ticks(whole), decimals=decimals), int(np.count_nonzero(rest))
