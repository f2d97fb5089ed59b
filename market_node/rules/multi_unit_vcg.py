"""Multi-unit VCG: VCG's allocation, with each *bidder* paid what the others would lose without it.

A lot can be done without in two ways: a rival's losing bid takes its place, or the rest of the chain bears
the loss. A bidder who wins u lots gets the u cheapest of these alternatives. Consumers mirror this, so here
a value is a negative cost.
"""

from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from market_node.book import Book
from market_node.rules.rule import Rule
from market_node.rules.vcg import vcg
from protocol_messages.amounts import (
    Lots,
    Ticks,
    as_ticks,
    exact,
    plain,
    ranking,
    to_amount,
    to_quantity,
    with_room,
)
from protocol_messages.auction import SupplySteps
from protocol_messages.control import Allocation, Tier
from protocol_messages.curve import Curve

_CHAIN = -1  # the owner of an alternative that is no bid
_TERMS_SHOWN = 6


def _running(values: Ticks) -> Ticks:
    """Sums of the first 0, 1, 2, … values."""
    return np.concatenate([np.zeros(1, np.int64), with_room(values, len(values)).cumsum()])


class Alternatives:
    """One sorted list serves all bidders: each skips its own losing bids in it."""

    def __init__(self, book: Book, buying: bool, won: Lots, losses: Curve) -> None:
        """`losses` is what the rest of the chain would lose without one lot, a second, and so on."""
        self._book, self._buying, self._won = book, buying, won
        self._owners = np.arange(len(book)) if book.owners is None else book.owners
        self.lots_of = np.zeros(len(book), np.int64)
        """What each bidder wins, at the position of its first bid."""
        np.add.at(self.lots_of, self._owners, won)
        self._losses = losses.head(int(self.lots_of.max(initial=0)))
        lost = book.sizes - won
        losers = np.flatnonzero(lost)
        prices = np.concatenate([book.costs(buying)[losers], self._losses.prices])
        order = ranking(prices)
        self._sizes = np.concatenate([lost[losers], self._losses.sizes])[order]
        self._whose = np.concatenate([self._owners[losers], np.full(len(self._losses.prices), _CHAIN)])[order]
        self._list = Curve.of(prices[order], self._sizes)
        self._index_own_steps()

    def _index_own_steps(self) -> None:
        """The winners' own steps in the list, by bidder, keyed by how many of the others' lots come
        before."""
        steps = np.flatnonzero((self._whose != _CHAIN) & (self.lots_of[self._whose] > 0))
        self._own = steps[ranking(self._whose[steps])]
        self._own_of, sizes = self._whose[self._own], self._sizes[self._own]
        self._own_lots = _running(sizes)
        self._own_costs = _running(with_room(self._list.prices[self._own], self._list.lots) * sizes)
        own_before = self._own_lots[:-1] - self._own_lots[self._own_of.searchsorted(self._own_of)]
        self._others_before = self._list.ends[self._own] - sizes - own_before
        self._keys = self._key(self._own_of, self._others_before)

    def _key(self, bidders: Lots, lots: Lots) -> Lots:
        span = self._list.lots + 1
        keys: Lots = with_room(bidders, 2 * span) * span + lots
        return keys

    def _cheapest(self, bidders: Lots, lots: Lots) -> tuple[Lots, Ticks]:
        """For each bidder: how far into the list so many of its alternatives reach, and their sum."""
        first, end = self._own_of.searchsorted(bidders), self._keys.searchsorted(self._key(bidders, lots))
        reach = as_ticks(lots + self._own_lots[end] - self._own_lots[first])
        return reach, self._list.totals(reach) - (self._own_costs[end] - self._own_costs[first])

    def allocation(self) -> Allocation:
        """A bidder's best lot takes the most favourable of its alternatives."""
        bids = np.flatnonzero(self._won)
        bids = bids[ranking(self._book.costs(self._buying)[bids])]
        bids = bids[ranking(self._owners[bids])]
        bidders, so_far = self._owners[bids], _running(self._won[bids])
        left = self.lots_of[bidders] - (so_far[:-1] - so_far[bidders.searchsorted(bidders)])
        earned = self._cheapest(bidders, left)[1] - self._cheapest(bidders, left - self._won[bids])[1]
        payments = np.zeros(len(self._book), earned.dtype)
        payments[bids] = -earned if self._buying else earned
        losses = SupplySteps.of(self._losses.joined(), self._book.decimals)
        return Allocation.model_construct(units=(self._won,), payments=as_ticks(payments), losses=losses)

    def tiers(self) -> list[Tier]:
        """How many lots trade at each price, the most favourable first."""
        winners = np.flatnonzero(self.lots_of)
        reaches = np.sort(self._cheapest(winners, self.lots_of[winners])[0])
        short = reaches.searchsorted(self._list.ends)
        used_so_far = _running(reaches)[short] + with_room(self._list.ends, len(winners)) * (
            len(winners) - short
        )
        used = np.diff(used_so_far, prepend=0)
        skipped = self._own[self._others_before < self.lots_of[self._own_of]]
        used[skipped] -= self._sizes[skipped]
        lots: dict[tuple[int, bool], int] = {}
        for step in np.flatnonzero(used)[::-1].tolist():
            key = int(self._list.prices[step]), bool(self._whose[step] == _CHAIN)
            lots[key] = lots.get(key, 0) + int(used[step])
        return [
            Tier(units=units, price=self._price(cost), why=self._meaning({is_chain}))
            for (cost, is_chain), units in lots.items()
        ]

    @exact
    def why(self, bidder: int) -> str:
        """Such as "20 = 11 + 9: what the chain would lose without each unit"."""
        (reach,), (total,) = self._cheapest(np.array([bidder]), self.lots_of[[bidder]])
        terms, kinds = list[str](), set[bool]()
        for step, lots in self._steps_back_from(int(reach), bidder):
            if len(terms) == _TERMS_SHOWN:
                terms.append("…")
                kinds = {True, False}
                break
            quantity, price = to_quantity(lots, self._book.lot), plain(self._price(self._list.prices[step]))
            terms.append(price if quantity == 1 else f"{plain(Decimal(quantity))} × {price}")
            kinds.add(bool(self._whose[step] == _CHAIN))
        payment, sum_shown = plain(self._price(total) * self._book.lot), " + ".join(terms)
        return f"{payment if payment == sum_shown else f'{payment} = {sum_shown}'}: {self._meaning(kinds)}"

    def _steps_back_from(self, reach: int, bidder: int) -> Iterator[tuple[int, int]]:
        for step in range(int(self._list.ends.searchsorted(reach)), -1, -1):
            if self._whose[step] != bidder:
                yield step, int(self._sizes[step]) - max(int(self._list.ends[step]) - reach, 0)

    def _price(self, cost: int) -> Decimal:
        return to_amount(-cost if self._buying else cost, self._book.decimals)

    def _meaning(self, kinds: set[bool]) -> str:
        chain = "what the chain would save" if self._buying else "what the chain would lose"
        if kinds == {False}:
            return "what a rival bid for each unit, and lost"
        return f"{chain} without each unit" + ("" if kinds == {True} else ", or a rival's losing bid for it")


RULE = Rule(
    name="multi-unit-vcg", clear=vcg, truthful=True, consistent=True, shapes=("chain", "tree"), by_bidder=True
)
