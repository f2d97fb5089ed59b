"""For multi-unit VCG: each bidder's cheapest alternatives, without sorting a list for each bidder.

All bidders share one sorted list, of the market's losing bids and the chain's losses. A bidder who wants the
u cheapest reads the list from the top and skips its own losing bids. So it *reaches* down u lots, plus the
lots that it skips. Its total is the list's prefix sum to there, less the prefix sum of what it skipped.

Which does it skip? Those of its own steps that have fewer than u of the others' lots above them. In the list
5, 6 (a's), 7, 8, bidder a's step has one lot above it. So with u = 1 it skips nothing, and with u = 2 it
skips the 6 and reaches rank 3. One binary search finds that for any u, and so for all bidders at once.

>>> book, won = Book.of([1, 2, 6], 0, bidders="aaa"), np.array([1, 1, 0])
>>> Alternatives(book, False, won, Curve.of([5, 7, 8])).reach(np.array([0, 0]), np.array([1, 2])).tolist()
[1, 3]
"""

import numpy as np

from market_node.book import Book
from protocol_messages.amounts import Lots, Ticks, as_ticks, ranking, with_room
from protocol_messages.curve import Curve

CHAIN = -1
"""The owner of an alternative that is no bid."""


def prefix_sums(values: Ticks) -> Ticks:
    """The sums of the first 0, 1, 2, … values."""
    return np.concatenate([np.zeros(1, np.int64), with_room(values, len(values)).cumsum()])


class Alternatives:
    """A bidder goes by the position of its first bid in the book."""

    def __init__(self, book: Book, buying: bool, won: Lots, losses: Curve) -> None:
        """`won` is each bid's lots, and `losses` what the chain would lose without one lot, a second, …"""
        self.book, self.buying = book, buying
        self.owners = book.owner_of_each
        """Each bid's bidder."""
        self.lots_of = np.zeros(len(book), np.int64)
        """What each bidder wins."""
        np.add.at(self.lots_of, self.owners, won)
        self.losses = losses.head(int(self.lots_of.max(initial=0)))  # nobody reads further

        lost = book.sizes - won
        losers = np.flatnonzero(lost)
        prices = np.concatenate([book.costs(buying)[losers], self.losses.prices])
        order = ranking(prices)
        self.costs = Curve.of(prices[order], np.concatenate([lost[losers], self.losses.sizes])[order])
        """The list."""
        self.whose = np.concatenate([self.owners[losers], np.full(len(self.losses.prices), CHAIN)])[order]
        """The owner of each of its steps."""
        self._index_own_steps()

    def _index_own_steps(self) -> None:
        """The steps that some winner may have to skip, by bidder and then down the list. Every array that is
        made here has an entry for each of them, and a prefix sum has one more."""
        steps = np.flatnonzero((self.whose != CHAIN) & (self.lots_of[self.whose] > 0))
        self._steps = steps[ranking(self.whose[steps])]
        self._bidders = self.whose[self._steps]
        sizes = self.costs.sizes[self._steps]
        self._lots_so_far = prefix_sums(sizes)
        self._costs_so_far = prefix_sums(with_room(self.costs.prices[self._steps], self.costs.lots) * sizes)
        bidders_first_step = self._bidders.searchsorted(self._bidders)
        own_lots_above = self._lots_so_far[:-1] - self._lots_so_far[bidders_first_step]
        self._others_above = self.costs.ends[self._steps] - sizes - own_lots_above
        self._keys = self._key(self._bidders, self._others_above)

    def _key(self, bidders: Lots, lots: Lots) -> Lots:
        """One number that sorts as the pair (bidder, lots) does."""
        span = self.costs.lots + 1
        keys: Lots = with_room(bidders, 2 * span) * span + lots
        return keys

    def _skipped(self, sums: Ticks, bidders: Lots, wanted: Lots) -> Ticks:
        """From the prefix sums of some figure, its sum over the steps that each of these bidders skips."""
        first, end = self._bidders.searchsorted(bidders), self._keys.searchsorted(self._key(bidders, wanted))
        skipped: Ticks = sums[end] - sums[first]
        return skipped

    def reach(self, bidders: Lots, wanted: Lots) -> Lots:
        """The rank in the list down to which each of these bidders reads, to find so many alternatives."""
        return as_ticks(wanted + self._skipped(self._lots_so_far, bidders, wanted))

    def total(self, bidders: Lots, wanted: Lots) -> Ticks:
        """The sum of those alternatives."""
        read = self.costs.totals(self.reach(bidders, wanted))
        totals: Ticks = read - self._skipped(self._costs_so_far, bidders, wanted)
        return totals

    def uses(self) -> Lots:
        """For each step of the list, how many winning lots are paid by it.

        Say that the steps end at ranks 2 and 5, and two winners reach ranks 1 and 4. Down to rank 2 they read
        1 + 2 lots, and down to rank 5, 1 + 4. So the steps are read 3 and 2 times, less what is skipped.
        """
        winners, ends = np.flatnonzero(self.lots_of), self.costs.ends
        reaches = np.sort(self.reach(winners, self.lots_of[winners]))
        # Down to a step's end, each winner reads its whole reach if that is shorter, and else all those lots.
        shorter = reaches.searchsorted(ends)
        read_so_far = prefix_sums(reaches)[shorter] + with_room(ends, len(winners)) * (len(winners) - shorter)
        uses: Lots = np.diff(read_so_far, prepend=0)
        skipped = self._steps[self._others_above < self.lots_of[self._bidders]]
        uses[skipped] -= self.costs.sizes[skipped]
        return uses
