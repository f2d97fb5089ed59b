"""A supply or demand curve as steps: each a price, and the lots up to its end.

Every operation costs in proportion to the steps, however many lots they hold.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from protocol_messages.amounts import (
    Lots,
    Ticks,
    as_ticks,
    exact_dot,
    exact_sum,
    in_order,
    ranking,
    to_amount,
    with_room,
)

_SHORT = 500  # steps


@dataclass(frozen=True, eq=False)
class Curve:
    """`ends` rise strictly. Two neighbouring steps may have one price."""

    prices: Ticks
    ends: Lots

    @staticmethod
    def of(prices: Sequence[int] | Ticks, sizes: Lots | None = None) -> "Curve":
        """Steps in the order given; without `sizes`, of one lot each."""
        ticks = as_ticks(prices)
        if sizes is None:
            return Curve(ticks, np.arange(1, len(ticks) + 1))
        filled = sizes > 0
        return Curve(ticks[filled], as_ticks(with_room(sizes[filled], len(sizes)).cumsum()))

    @staticmethod
    def rising(prices: Ticks, sizes: Lots | None = None) -> "Curve":
        """The same lots, cheapest first."""
        if sizes is None:
            return Curve(in_order(prices), np.arange(1, len(prices) + 1))
        order = ranking(prices)
        return Curve.of(prices[order], sizes[order])

    @property
    def lots(self) -> int:
        return int(self.ends.item(-1)) if len(self.ends) else 0

    @property
    def sizes(self) -> Lots:
        sizes = self.ends.copy()
        sizes[1:] -= self.ends[:-1]  # `np.diff` takes ten times as long on a short curve
        return sizes

    @property
    def is_lot_by_lot(self) -> bool:
        return self.lots == len(self.prices)

    def at(self, rank: int) -> int:
        """The price of a lot, counting from 1. The curve must reach that far."""
        is_direct = rank and len(self.ends) == self.ends.item(-1)
        return int(self.prices.item(rank - 1 if is_direct else self.ends.searchsorted(rank)))

    def lookup(self) -> Callable[[int], int]:
        """`at`, for a caller that asks very often. A short curve is far quicker to search as a list."""
        if len(self.ends) > _SHORT:
            return self.at
        prices, ends = self.prices.tolist(), self.ends.tolist()
        return lambda rank: int(prices[bisect_left(ends, rank)])

    def amount(self, rank: int, decimals: int, beyond: Decimal) -> Decimal:
        return to_amount(self.at(rank), decimals) if rank <= self.lots else beyond

    def lots_below(self, price: int) -> int:
        """How many lots of a rising curve are cheaper than this."""
        steps = self.prices.searchsorted(price)
        return int(self.ends[steps - 1]) if steps else 0

    def head(self, lots: int) -> "Curve":
        """The first so many lots."""
        if lots >= self.lots:
            return self
        steps = int(self.ends.searchsorted(lots)) + 1 if lots else 0
        return Curve(self.prices[:steps], np.minimum(self.ends[:steps], lots))

    def tail(self, lots: int) -> "Curve":
        """All but the first so many lots."""
        steps = int(self.ends.searchsorted(lots, side="right"))
        return Curve(self.prices[steps:], self.ends[steps:] - lots)

    def reversed(self) -> "Curve":
        if self.is_lot_by_lot:
            return Curve(self.prices[::-1], self.ends)
        return Curve.of(self.prices[::-1], self.sizes[::-1])

    def total(self) -> int:
        """The sum over all lots, in ticks."""
        return exact_sum(self.prices) if self.is_lot_by_lot else exact_dot(self.prices, self.sizes)

    def totals(self, ranks: Lots) -> Ticks:
        """For each rank from 0 to the curve's end, the sum of the lots up to it."""
        if not self.lots:
            return np.zeros(len(ranks), np.int64)
        prices, step = with_room(self.prices, 2 * self.lots), self.ends.searchsorted(ranks)
        sums: Ticks = (prices * self.sizes).cumsum()[step] - prices[step] * (self.ends[step] - ranks)
        return sums

    def batched(self, size: int) -> "Curve":
        """The sums of so many lots at a time. A last batch that is not full is left out."""
        if size == 1:
            return self
        if size > self.lots:
            return Curve.of([])
        # A batch's price can differ from the one before only where a step ends.
        edges = np.unique(np.concatenate([self.ends // size, -(-self.ends // size)]))
        ends = edges[(edges >= 1) & (edges <= self.lots // size)]
        return Curve(as_ticks(self.totals(ends * size) - self.totals((ends - 1) * size)), ends)

    def joined(self) -> "Curve":
        """The same curve in the fewest steps."""
        last_of_its_price = np.append(self.prices[1:] != self.prices[:-1], True)[: len(self.prices)]
        return Curve(self.prices[last_of_its_price], self.ends[last_of_its_price])

    def lot_by_lot(self) -> Ticks:
        """A price for each lot. Only for curves that are known to be short."""
        return self.prices if self.is_lot_by_lot else np.repeat(self.prices, self.sizes)

    def __neg__(self) -> "Curve":
        return Curve(-self.prices, self.ends)

    def __add__(self, other: "Curve") -> "Curve":
        """Rank by rank, ending where the shorter curve does."""
        ours, theirs, ends = aligned(self, other)
        return Curve(as_ticks(ours + theirs), ends)

    def __sub__(self, other: "Curve") -> "Curve":
        return self + -other


def aligned(one: Curve, other: Curve) -> tuple[Ticks, Ticks, Lots]:
    """Both curves' prices on the steps that they have in common, and those steps' ends."""
    lots = min(one.lots, other.lots)
    one, other = one.head(lots), other.head(lots)
    if lots <= len(one.prices) + len(other.prices):  # then a step for each lot is no longer, and far quicker
        return one.lot_by_lot(), other.lot_by_lot(), np.arange(1, lots + 1)
    ends = np.sort(np.concatenate([one.ends, other.ends]), kind="stable")
    ends = ends[np.append(ends[1:] != ends[:-1], True)]
    return one.prices[one.ends.searchsorted(ends)], other.prices[other.ends.searchsorted(ends)], ends


def pooled(curves: Sequence[Curve]) -> Curve:
    """All the lots of several rising curves, cheapest first."""
    if len(curves) == 1:
        return curves[0]
    prices = np.concatenate([curve.prices for curve in curves])
    return Curve.rising(prices, np.concatenate([curve.sizes for curve in curves]))


def first_parting(one: Curve, other: Curve) -> int | None:
    """The first rank at which two curves differ, or at which just one has ended."""
    ours, theirs, ends = aligned(one, other)
    differing = np.flatnonzero(ours != theirs)
    if differing.size:
        return int(ends[differing[0] - 1]) + 1 if differing[0] else 1
    return None if one.lots == other.lots else min(one.lots, other.lots) + 1
