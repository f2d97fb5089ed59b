"""The best allocation once more, from a model that shares only highs.py with the markets' own.

It has a variable for each of a market's bids near a given quantity. All the bids beyond those stand in as one
straight piece on either side, at the price of the nearest of them. That can only understate a cost. So if the
model's best allocation really costs what the model says, it is the best there is. Otherwise the window grows.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from math import gcd
from typing import NamedTuple

import numpy as np

from chainmarket.outcome import Costs, Quantities
from market_node.programme.highs import TOO_LARGE, Candidate, Model, Sum, UnsolvedError
from protocol_messages.amounts import to_lots, to_ticks
from protocol_messages.curve import Curve
from protocol_messages.firms import Firm
from protocol_messages.settings import Settings

_FIRST_WINDOW = 16  # bids on either side


class Bid(NamedTuple):
    """One bid of a firm. `position` is its place in its market's book."""

    market: str
    position: int
    cost: int
    lots: int


class Bids(NamedTuple):
    curves: Costs
    """Of the bidders that are no firms."""
    firms: Mapping[Firm, list[Bid]]


def least_cost(settings: Settings, bids: Bids, near: Mapping[str, int]) -> int:
    """Minus the optimal welfare, in ticks times lots. `near` guesses how many lots of each curve win."""
    window = _FIRST_WINDOW
    while True:
        model = _Formulation(settings, bids, near, window)
        found = model.solved()
        if model.is_true_of(found):
            return model.true_cost(found)
        window *= 4


def comes_first(
    settings: Settings, bids: Bids, traded: Quantities, won: Mapping[Bid, int], cost: int
) -> bool:
    """Whether no other allocation of this cost is ahead in the order of ties. It takes many solves."""
    steps = max(len(curve.prices) for curve in bids.curves.values())
    model = _Formulation(settings, bids, dict.fromkeys(bids.curves, 0), steps)
    model.require_cost(cost)
    for form, due in model.wishes(traded, won):
        if model.solved({variable: -times for variable, times in form.items()}).of(form) > due:
            return False
        model.model.require(form, due, due)
    return True


class _Formulation:
    """A market's variable is its lots less the `near` ones. A lane's, or a firm's bid's, is just its lots."""

    def __init__(self, settings: Settings, bids: Bids, near: Mapping[str, int], window: int) -> None:
        self.model, self._settings, self._bids = Model(), settings, bids
        self._near = {name: min(near[name], curve.lots) for name, curve in bids.curves.items()}
        self._freights = [to_ticks(lane.cost, settings.decimals) for lane in settings.layout.lanes]
        self._windows: dict[str, tuple[int, int]] = {}
        self._of_market = {name: self._market(name, curve, window) for name, curve in bids.curves.items()}
        everything = sum(c.lots for c in bids.curves.values()) + sum(b.lots for b in self._firms_bids())
        self._of_lane = [
            self.model.whole(
                0,
                everything
                if lane.capacity is None
                else min(everything, to_lots(lane.capacity, settings.lot) or 0),
                freight,
            )
            for lane, freight in zip(settings.layout.lanes, self._freights, strict=True)
        ]
        self._of_bid = {bid: self.model.whole(0, bid.lots, bid.cost) for bid in self._firms_bids()}
        for firm, own in bids.firms.items():
            self._keep_terms(firm, own)
        self._balance_goods()
        self._unit = gcd(*self.model.costs) or 1
        self.model.costs = [cost // self._unit for cost in self.model.costs]

    def _firms_bids(self) -> list[Bid]:
        return [bid for own in self._bids.firms.values() for bid in own]

    def _market(self, name: str, curve: Curve, window: int) -> int:
        near = self._near[name]
        more, room_above = _in_view(curve.tail(near), window)
        fewer, room_below = _in_view(-curve.head(near).reversed(), window)
        self._windows[name] = -room_below, room_above
        change = self.model.whole(-near, curve.lots - near)
        added = dict.fromkeys(self.model.parts(more.sizes.tolist(), more.prices.tolist()), 1)
        dropped = dict.fromkeys(self.model.parts(fewer.sizes.tolist(), fewer.prices.tolist()), -1)
        self.model.require({**added, **dropped, change: -1}, 0, 0)
        return change

    def _keep_terms(self, firm: Firm, bids: list[Bid]) -> None:
        model = self.model
        if firm.terms == "capacity":
            model.require({self._of_bid[bid]: 1 for bid in bids}, None, firm.lots(self._settings.lot))
        elif firm.terms == "all-or-none":
            is_taken = model.whole(0, 1)
            for bid in bids:
                model.require({self._of_bid[bid]: 1, is_taken: -bid.lots}, 0, 0)
        elif firm.terms == "one-market":
            is_chosen = {market: model.whole(0, 1) for market in dict.fromkeys(bid.market for bid in bids)}
            model.require(dict.fromkeys(is_chosen.values(), 1), None, 1)
            for bid in bids:
                model.require({self._of_bid[bid]: 1, is_chosen[bid.market]: -bid.lots}, None, 0)

    def _lots_in(self, market: str) -> list[int]:
        return [self._of_market[market], *(v for bid, v in self._of_bid.items() if bid.market == market)]

    def _balance_goods(self) -> None:
        layout = self._settings.layout
        left_over: dict[str, dict[int, int]] = defaultdict(dict)
        at_first: dict[str, int] = defaultdict(int)
        for name in layout.markets:
            yields = {good: -count for good, count in layout.uses[name].items()}
            for good, count in (yields | ({made: 1} if (made := layout.makes[name]) else {})).items():
                left_over[good] |= dict.fromkeys(self._lots_in(name), count)
                at_first[good] += count * self._near[name]
        for lane, variable in zip(layout.lanes, self._of_lane, strict=True):
            left_over[lane.from_][variable], left_over[lane.to][variable] = -1, 1
        for good, form in left_over.items():
            self.model.require(form, -at_first[good], -at_first[good])

    def solved(self, objective: Sum | None = None) -> Candidate:
        if (found := self.model.minimise(objective)) is None:
            raise UnsolvedError(TOO_LARGE)  # the allocation that we started from is in the model
        return found

    def is_true_of(self, found: Candidate) -> bool:
        """Whether every market is within its window."""
        return all(
            low <= found.values[self._of_market[name]] <= high for name, (low, high) in self._windows.items()
        )

    def true_cost(self, found: Candidate) -> int:
        lots = {name: self._near[name] + found.values[variable] for name, variable in self._of_market.items()}
        shipped = [found.values[variable] for variable in self._of_lane]
        cost = sum(curve.head(lots[name]).total() for name, curve in self._bids.curves.items())
        cost += sum(freight * carried for freight, carried in zip(self._freights, shipped, strict=True))
        for bid, variable in self._of_bid.items():
            cost += bid.cost * found.values[variable]
            lots[bid.market] += found.values[variable]
        if not self._settings.layout.is_balanced(lots, shipped):
            raise UnsolvedError(TOO_LARGE)
        return cost

    def require_cost(self, cost: int) -> None:
        """For a model that starts from no lots."""
        self.model.allow_only_the_cheapest(cost // self._unit)

    def wishes(self, traded: Quantities, won: Mapping[Bid, int]) -> Iterator[tuple[Sum, int]]:
        """What the order of ties wants the most of, in turn, and how much of it this allocation has."""
        layout = self._settings.layout
        for markets in (layout.consumers, *([name] for name in layout.downstream_first)):
            yield (
                {v: 1 for name in markets for v in self._lots_in(name)},
                sum(map(traded.lots.__getitem__, markets)),
            )
        for variable, carried in zip(self._of_lane, traded.shipped, strict=True):
            yield {variable: -1}, -carried
        for bid in sorted(won, key=lambda bid: (layout.markets.index(bid.market), bid.position)):
            yield {self._of_bid[bid]: 1}, won[bid]


def _in_view(curve: Curve, window: int) -> tuple[Curve, int]:
    """A rising curve with all but its first steps made into one, and how many lots those first steps hold."""
    if len(curve.prices) <= window + 1:
        return curve, curve.lots
    joined = Curve(curve.prices[: window + 1], np.append(curve.ends[:window], curve.lots))
    return joined, int(curve.ends[window])
