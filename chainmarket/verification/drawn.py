"""What each bid should win under a rule that draws, given the choices that the file was free to make."""

import numpy as np

from chainmarket.outcome import MarketOutcome
from chainmarket.proofs.lottery import staying
from protocol_messages.amounts import Lots, Ticks, as_ticks, to_ticks, with_room


def after_a_lottery(market: MarketOutcome, buying: bool, claimed: Lots, drawn: int | None) -> Lots:
    """The claimed winners, if they are the best lots but for the one that was drawn. Equal bids may have
    stayed in any shares. `drawn` counts through the lots that stay; None lets the file draw any."""
    book = market.book
    costs, room = book.costs(buying), book.sizes - claimed
    margin = costs[staying(market) > 0].max()
    missing = int(room[costs < margin].sum())
    is_possible = (claimed >= 0).all() and (room >= 0).all() and not claimed[costs > margin].any()
    if is_possible and claimed.sum() == market.lots and missing <= 1:
        # The lot that was left out is a better bid's if one is missing, and otherwise any tied bid's.
        could_be_left_out = (room > 0) & (costs < margin if missing else costs == margin)
        earlier = claimed.cumsum() - claimed
        if drawn is None or (could_be_left_out & (earlier <= drawn) & (drawn <= earlier + claimed)).any():
            return claimed
    if drawn is not None:
        return market.won()
    # Take the file's word for who was left out, so that the blame falls on a row that is really wrong.
    lots = staying(market)
    lots[
        ((claimed < lots) & (lots > 0)).argmax() if (claimed < lots).any() else market.allocation.left_out
    ] -= 1
    return lots


def in_halves(market: MarketOutcome, claimed: Lots, decimals: int) -> tuple[Lots, Ticks]:
    """Each bid's lots and payment. The queue leaves no tie but that between one bidder's equal bids."""
    book, won, halves = market.book, market.won(), market.allocation.halves
    assert halves is not None
    price_level = np.unique(book.prices, return_inverse=True)[1]
    group = np.unique(book.owner_of_each * len(book) + price_level, return_inverse=True)[1]
    excess, is_impossible = np.zeros(len(book), object), np.zeros(len(book), bool)  # both by group
    np.add.at(excess, group, (claimed - won).astype(object))
    is_impossible[group[(claimed < 0) | (claimed > book.sizes)]] = True
    lots = as_ticks(np.where((excess == 0)[group] & ~is_impossible[group], claimed, won))
    prices = as_ticks(
        [to_ticks(trade.price * book.lot, decimals) if trade.price else 0 for trade in halves.trades]
    )
    return lots, as_ticks(with_room(prices, max(book.lots, 1))[halves.of_bids] * lots)
