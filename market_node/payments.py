"""From a market's tiers and allocation to what each bid pays or is paid."""

from collections.abc import Sequence

import numpy as np

from market_node.book import Book, TieBreak
from protocol_messages.amounts import (
    Amounts,
    Lots,
    as_ticks,
    exact,
    places,
    ranking,
    to_ticks,
    with_room,
)
from protocol_messages.control import Allocation, Tier
from protocol_messages.curve import Curve

_NO_LOTS = Allocation(units=())  # copying it is far quicker than filling in a new one's defaults


def lots_won(book: Book, allocation: Allocation, bids: slice = slice(None)) -> Lots:
    if len(allocation.units) == 1:
        return allocation.units[0][bids]
    return sum((lots[bids] for lots in allocation.units), np.zeros(len(book.prices[bids]), np.int64))


@exact
def paid(book: Book, tiers: Sequence[Tier], allocation: Allocation, bids: slice = slice(None)) -> Amounts:
    if allocation.payments is not None:
        lot = to_ticks(book.lot, places(book.lot))
        return Amounts(with_room(allocation.payments[bids], lot) * lot, book.decimals + places(book.lot))
    for_a_lot = [tier.price * book.lot for tier in tiers]
    decimals = max(map(places, for_a_lot), default=0)
    total = np.zeros(len(book.prices[bids]), np.int64)
    for price, lots in zip(for_a_lot, allocation.units, strict=True):
        ticks = to_ticks(price, decimals)
        total = as_ticks(total + with_room(lots[bids], ticks) * ticks)
    return Amounts(total, decimals)


def in_turn(book: Book, buying: bool, tiers: Sequence[Tier], tie_break: TieBreak) -> Allocation:
    """The best bids fill the tiers in turn."""
    units = tuple(book.allocate(buying, [tier.units for tier in tiers], tie_break))
    return _NO_LOTS.model_copy(update={"units": units})


def by_rank(tiers: list[Tier], book: Book, buying: bool, won: Lots) -> tuple[list[Tier], Allocation]:
    """For many tiers in which equal bids fare alike: one column of lots, and each bid's payment."""
    prices = [to_ticks(tier.price, book.decimals) for tier in tiers]
    price_by_rank = Curve.of(prices, np.array([tier.units for tier in tiers]))
    order = ranking(book.costs(buying))
    ranked = np.diff(price_by_rank.totals(won[order].cumsum()), prepend=0)
    payments = np.empty_like(ranked)
    payments[order] = ranked
    return tiers, Allocation.model_construct(units=(won,), payments=as_ticks(payments))
