"""A market's input: its feeders' supply curves merged in cost order, and (V, q) shared out among them.

With one feeder, as on a chain, the merge is that feeder's curve and it gets all of (V, q).
"""

from collections.abc import Iterator, Mapping
from decimal import Decimal

import numpy as np

from protocol_messages.amounts import INFINITY, as_ticks, to_amount
from protocol_messages.auction import NO_TRADE, Pivot, Supply


class Merge:
    def __init__(self, supplies: Mapping[str, Supply], length: int) -> None:
        self._supplies = supplies
        curves = [as_ticks(supply.prices) for supply in supplies.values()]
        self._starts = [0, *np.cumsum([len(curve) for curve in curves]).tolist()]
        joined = np.concatenate(curves)
        # Stable, so between equal costs the feeder that is listed first wins.
        self._order = joined.argsort(kind="stable")[:length]
        self.costs = joined[self._order]
        is_first = np.zeros(len(joined), dtype=bool)
        for start, supply in zip(self._starts, supplies.values(), strict=False):
            is_first[[start + rank - 1 for rank in supply.firsts if rank <= len(supply.prices)]] = True
        self._is_first = is_first[self._order]
        self.firsts: tuple[int, ...] = tuple((self._is_first.nonzero()[0] + 1).tolist())
        """The ranks at which a source offers its first unit."""

    def share_out(self, offer: Pivot) -> Iterator[tuple[str, Pivot]]:
        # Under trade reduction every trading source gives up one unit. Leaving out each source's first
        # unit, and then taking the q cheapest, gives every feeder that same count.
        taken = (self._order[~self._is_first] if offer.reduced else self._order)[: offer.quantity]
        below = [int(np.count_nonzero(taken < start)) for start in self._starts]
        shares = {feeder: below[index + 1] - below[index] for index, feeder in enumerate(self._supplies)}
        excluded = {feeder: self._cost(feeder, share + 1) for feeder, share in shares.items()}
        for feeder, share in shares.items():
            if share == 0 or offer.value is None:
                yield feeder, NO_TRADE
                continue
            # A branch must also beat the best unit that a rival branch has left over.
            rivals = [cost for rival, cost in excluded.items() if rival != feeder]
            value = excluded[feeder] if offer.reduced else min([offer.value, *rivals])
            yield feeder, Pivot(value=value, quantity=share, reduced=offer.reduced)

    def _cost(self, feeder: str, rank: int) -> Decimal:
        supply = self._supplies[feeder]
        return to_amount(supply.prices[rank - 1], supply.decimals) if rank <= len(supply.prices) else INFINITY
