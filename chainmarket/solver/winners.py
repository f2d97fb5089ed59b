"""Which bids win, once a market's tiers are known. The markets find that by another method."""

import numpy as np

from market_node.book import Book, TieBreak
from protocol_messages.amounts import Lots, ranking


def winners_of(book: Book, buying: bool, tiers: list[int], tie_break: TieBreak | None) -> list[Lots]:
    """Each bid's lots in each tier, found by ranking the whole book. Without `tie_break` the earlier wins."""
    costs = book.costs(buying)
    order = ranking(costs)
    if book.quantities is None and tie_break is None and len(tiers) == 1:  # the usual case
        won = np.zeros(len(book), np.int64)
        won[order[: tiers[0]]] = 1
        return [won]
    left, allocation = book.sizes[order], []
    for lots in tiers:
        taken = np.minimum(np.maximum(lots - (left.cumsum() - left), 0), left)
        if tie_break and taken.any():
            tied = np.flatnonzero(costs[order] == costs[order[np.flatnonzero(taken)[-1]]])
            taken[tied] = tie_break(order[tied], left[tied], int(taken[tied].sum()))
        left = left - taken
        allocation.append(np.empty_like(taken))
        allocation[-1][order] = taken
    return allocation
