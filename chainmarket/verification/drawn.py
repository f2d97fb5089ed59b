"""What each bid should win under a rule that draws, given the choices that the file was free to make."""

import numpy as np

from chainmarket.outcome import MarketOutcome
from chainmarket.proofs.lottery import staying
from protocol_messages.amounts import Lots, Ticks, as_ticks, to_ticks, with_room


def after_a_lottery(market: MarketOutcome, buying: bool, claimed: Lots, drawn: int | None) -> Lots:
    """`drawn` is the number of the lot that the lottery leaves out; None lets the file leave out any."""
    if _is_a_lottery(market, buying, claimed, drawn):
        return claimed
    lots = staying(market)
    short = np.flatnonzero(claimed < lots)
    if drawn is not None or not short.size:
        return market.won()
    # Take the file's word for who was left out, so that a really wrong row gets the blame.
    lots[short[0]] -= 1
    return lots


def _is_a_lottery(market: MarketOutcome, buying: bool, claimed: Lots, drawn: int | None) -> bool:
    """Whether the claimed winners and one more lot are a market's best lots, and that lot was drawn."""
    book = market.book
    costs, unclaimed = book.costs(buying), book.sizes - claimed
    margin = costs[staying(market) > 0].max()
    if (claimed < 0).any() or (unclaimed < 0).any() or claimed[costs > margin].any():
        return False
    better_lots_that_lose = int(unclaimed[costs < margin].sum())
    if claimed.sum() != market.lots or better_lots_that_lose > 1:
        return False
    # If no better lot loses, the one more lot is that of any bid at the margin.
    could_have_it = (unclaimed > 0) & (costs < margin if better_lots_that_lose else costs == margin)
    # With it, a bid has `claimed + 1` lots in the lottery, which are numbered from `first` up.
    first = claimed.cumsum() - claimed
    return drawn is None or bool((could_have_it & (first <= drawn) & (drawn < first + claimed + 1)).any())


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
