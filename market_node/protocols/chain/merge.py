"""A market's input: its feeders' supply curves merged in cost order, and (V, q) shared out among them.

With one feeder, as on a chain, the merge is that feeder's curve and it gets all of (V, q).
"""

from collections.abc import Iterator, Mapping
from decimal import Decimal

from protocol_messages.amounts import INFINITY
from protocol_messages.auction import NO_TRADE, Pivot, SupplySteps
from protocol_messages.curve import Curve, pooled


class Merge:
    """Between equal costs, the feeder that is listed first wins."""

    def __init__(self, supplies: Mapping[str, SupplySteps], length: int) -> None:
        self._supplies = supplies
        self._curves = {feeder: supply.curve for feeder, supply in supplies.items()}
        self.costs = pooled(list(self._curves.values())).head(length)
        self._first_of: dict[int, str] = {}
        for feeder, supply in supplies.items():
            for rank in supply.firsts:
                if rank <= supply.curve.lots:
                    self._first_of[self._merged_rank(feeder, rank)] = feeder
        self.firsts = tuple(sorted(rank for rank in self._first_of if rank <= length))
        """The ranks at which a source offers its first lot."""

    def share_out(self, offer: Pivot) -> Iterator[tuple[str, Pivot]]:
        shares = self._reduced_shares(offer.quantity) if offer.reduced else self._shares(offer.quantity)
        excluded = {feeder: self._cost(feeder, share + 1) for feeder, share in shares.items()}
        for feeder, share in shares.items():
            if share == 0 or offer.value is None:
                yield feeder, NO_TRADE
                continue
            # A branch must also beat the best lot that a rival branch has left over.
            rivals = [cost for rival, cost in excluded.items() if rival != feeder]
            value = excluded[feeder] if offer.reduced else min([offer.value, *rivals])
            yield feeder, Pivot(value=value, quantity=share, reduced=offer.reduced)

    def share_out_values(self, values: Curve) -> Iterator[tuple[str, Curve]]:
        """What each feeder's winning lots are worth, given the worth of all the input that is used.

        Doing without a feeder's lot means using less, or taking what a rival feeder has left over.
        """
        shares = self._shares(values.lots)
        for feeder, share in shares.items():
            leftovers = [
                self._curves[rival].tail(shares[rival]).head(share) for rival in shares if rival != feeder
            ]
            yield feeder, pooled([values.reversed().head(share), *leftovers]).head(share).reversed()

    def _merged_rank(self, feeder: str, rank: int) -> int:
        price, ahead, is_earlier = self._curves[feeder].at(rank), 0, True
        for rival, curve in self._curves.items():
            if rival == feeder:
                is_earlier = False
            else:
                ahead += curve.lots_below(price + 1 if is_earlier else price)
        return ahead + rank

    def _shares(self, lots: int) -> dict[str, int]:
        """How many of the cheapest so many lots come from each feeder."""
        lots = min(lots, self.costs.lots)
        if lots == 0:
            return dict.fromkeys(self._curves, 0)
        dearest = self.costs.at(lots)
        shares = {feeder: curve.lots_below(dearest) for feeder, curve in self._curves.items()}
        unplaced = lots - sum(shares.values())
        for feeder, curve in self._curves.items():
            tied = min(unplaced, curve.lots_below(dearest + 1) - shares[feeder])
            shares[feeder] += tied
            unplaced -= tied
        return shares

    def _reduced_shares(self, lots: int) -> dict[str, int]:
        """Under trade reduction every trading source gives up one lot. Leaving out each source's first lot,
        and then taking the cheapest, gives every feeder that same count."""
        left_out: list[str] = []
        for rank in self.firsts:
            if rank <= lots + len(left_out):
                left_out.append(self._first_of[rank])
        shares = self._shares(lots + len(left_out))
        for feeder in left_out:
            shares[feeder] -= 1
        return shares

    def _cost(self, feeder: str, rank: int) -> Decimal:
        return self._curves[feeder].amount(rank, self._supplies[feeder].decimals, INFINITY)
