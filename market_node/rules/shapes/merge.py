"""A market's input: its feeders' supply curves, merged in cost order. A chain's market has just one."""

from bisect import bisect_right
from collections.abc import Mapping
from decimal import Decimal
from functools import cached_property

import numpy as np

from protocol_messages.amounts import INFINITY, as_ticks
from protocol_messages.auction import SupplySteps
from protocol_messages.curve import Curve, pooled


class Merge:
    """Between equal costs, the feeder that is listed first wins.

    >>> east, west = SupplySteps.of(Curve.of([2, 5]), 0), SupplySteps.of(Curve.of([5, 6]), 0)
    >>> merge = Merge({"east": east, "west": west}, length=4)
    >>> merge.shares(2), merge.firsts
    ({'east': 2, 'west': 0}, {1: 'east', 3: 'west'})
    """

    def __init__(self, supplies: Mapping[str, SupplySteps], length: int) -> None:
        """Only the cheapest `length` lots can matter."""
        self._supplies = supplies
        self.curves = {feeder: supply.curve for feeder, supply in supplies.items()}
        self.costs = pooled(list(self.curves.values())).head(length)

    def cost(self, rank: int) -> Decimal:
        return self.costs.amount(rank, next(iter(self._supplies.values())).decimals, INFINITY)

    def feeders_cost(self, feeder: str, rank: int) -> Decimal:
        return self.curves[feeder].amount(rank, self._supplies[feeder].decimals, INFINITY)

    def shares(self, lots: int) -> dict[str, int]:
        """How many of the cheapest so many lots come from each feeder."""
        lots = min(lots, self.costs.lots)
        if lots == 0:
            return dict.fromkeys(self.curves, 0)
        dearest = self.costs.at(lots)
        shares = {feeder: curve.lots_below(dearest) for feeder, curve in self.curves.items()}
        unplaced = lots - sum(shares.values())
        for feeder, curve in self.curves.items():
            tied = min(unplaced, curve.lots_below(dearest + 1) - shares[feeder])
            shares[feeder] += tied
            unplaced -= tied
        return shares

    def sources(self, lots: int) -> int:
        """How many of the tree's sources the cheapest so many lots come from."""
        return bisect_right(list(self.firsts), lots)

    @cached_property
    def firsts(self) -> dict[int, str]:
        """The merged ranks at which a source offers its first lot, in order, and the feeder that has it."""
        feeders, curves = list(self.curves), list(self.curves.values())
        firsts = [
            (place, rank)
            for place, supply in enumerate(self._supplies.values())
            for rank in supply.firsts
            if rank <= curves[place].lots
        ]
        places, ranks = np.array(firsts, np.int64).reshape(-1, 2).T
        prices = as_ticks([curves[place].at(rank) for place, rank in firsts])
        # A lot falls back behind the rivals' cheaper lots, and behind the equal lots of earlier rivals.
        for rival, curve in enumerate(curves):
            beaten_below = prices + (rival < places)  # one tick more takes in the equal lots
            steps_ahead = curve.prices.searchsorted(beaten_below)
            is_behind = (places != rival) & (steps_ahead > 0)
            ranks[is_behind] += curve.ends[steps_ahead[is_behind] - 1]
        in_order = sorted(zip(ranks.tolist(), places.tolist(), strict=True))
        return {rank: feeders[place] for rank, place in in_order if rank <= self.costs.lots}


def supply_of(own: Curve, inputs: Merge | None, decimals: int) -> SupplySteps:
    """What a producer's output costs: its own bids and its input, rank by rank. A source has no input."""
    if inputs is None:
        return SupplySteps.of(own, decimals)
    costs = inputs.costs + own
    return SupplySteps.of(costs, decimals, tuple(inputs.firsts) if costs.lots else (1,))
