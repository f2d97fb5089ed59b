"""Multi-unit VCG on any layout, and with firms: a bidder's profit is what the optimum loses without it.

On a chain or a tree, one curve of losses gives every bidder's payment. Here it takes a solve without the
bidder, though bidders of one bid can share solves.

A bid is paid its own price, and the profit is shared by lots in whole ticks, the remainder to the first bid.
Say that a firm wins 2 lots at 4 and 1 lot at 6, and adds 11. Each lot gets 3 more, which leaves 2 over:

>>> _shares(profit=np.array([11, 11]), won=np.array([2, 1]), bidders=np.array([0, 0])).tolist()
[8, 3]
"""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from market_node.book import Book, TieBreak, earlier_first
from market_node.programme.highs import UnsolvedError
from market_node.rules.shapes.general import Optimum
from protocol_messages.amounts import Lots, Ticks, as_ticks, to_amount, with_room
from protocol_messages.auction import NO_FIRM, MaskedBids, Profits
from protocol_messages.control import Allocation, Tier
from protocol_messages.curve import Curve
from protocol_messages.limits import MAX_SEPARATE_SOLVES

_WHY = "a winner's own bid, with its share of what the optimum would lose without it"


def profits(
    optimum: Optimum, books: Mapping[str, MaskedBids], markets: Collection[str]
) -> dict[str, Profits]:
    winners = {name: _Winners(optimum, name, books[name]) for name in markets}
    if (solves := sum(own.solves for own in winners.values())) > MAX_SEPARATE_SOLVES:
        raise UnsolvedError(
            f"{solves:,} winners would each need a solve of their own, and the limit is "
            f"{MAX_SEPARATE_SOLVES:,}; vcg takes each lot as a bidder, and needs few"
        )
    answers = {name: own.answer() for name, own in winners.items()}
    for number, won in enumerate(optimum.best.firms):
        if any(won) and any(bid.market in markets for bid in optimum.problem.firms[number].bids):
            _enter_firm(optimum, number, answers)
    return {
        name: Profits(decimals=books[name].decimals, quantity=optimum.best.lots[name], **answer._asdict())
        for name, answer in answers.items()
    }


class _Answer(NamedTuple):
    """The columns of `Profits`, while they are being filled in."""

    profits: Ticks
    won: Lots
    shares: Ticks


def _enter_firm(optimum: Optimum, number: int, answers: Mapping[str, _Answer]) -> None:
    """Only the pivot sees all a firm's bids, so it also says what each one wins and shares."""
    bids, won = optimum.problem.firms[number].bids, optimum.best.firms[number]
    profit = optimum.loss(optimum.problem.without_firm(number)).ticks
    shares = _shares(as_ticks([profit] * len(bids)), as_ticks(won), bidders=np.zeros(len(bids), np.int64))
    for bid, lots, share in zip(bids, won, shares.tolist(), strict=True):
        if (answer := answers.get(bid.market)) is not None:
            answer.profits[bid.position] = profit
            answer.won[bid.position], answer.shares[bid.position] = lots, share


class _Winners:
    """One market's bidders that are no firms. Their profits are the same however it settles ties."""

    def __init__(self, optimum: Optimum, market: str, bids: MaskedBids) -> None:
        self._optimum, self._market, self._bids = optimum, market, bids
        self._costs, self._is_ordinary = bids.costs(optimum.settings.buys(market)), bids.firms == NO_FIRM
        book = Book(self._costs, bids.decimals, bids.quantities)
        wins = _best_of(book, False, self._is_ordinary, optimum.best.lots[market], earlier_first) > 0
        is_alone = np.bincount(bids.bidders)[bids.bidders] == 1
        self._single_bids = np.flatnonzero(wins & is_alone)
        self._sizes: list[int] = np.unique(bids.quantities[self._single_bids]).tolist()
        self._with_several: list[int] = np.unique(bids.bidders[wins & ~is_alone]).tolist()
        self.solves = len(self._sizes) + len(self._with_several)
        """The fewest solves that can give all their profits."""

    def answer(self) -> _Answer:
        """With their profits, and nothing yet for the firms."""
        optimum, bids, profits = self._optimum, self._bids, np.zeros(len(self._costs), object)
        for lots in self._sizes:
            alike = self._single_bids[bids.quantities[self._single_bids] == lots]
            costs, place_of_each = np.unique(self._costs[alike], return_inverse=True)
            losses = optimum.losses_by_cost(self._market, costs, lots)
            profits[alike] = np.array([loss.ticks for loss in losses], object)[place_of_each]
        for bidder in self._with_several:
            is_rival = self._is_ordinary & (bids.bidders != bidder)
            rivals = Curve.rising(self._costs[is_rival], bids.quantities[is_rival]).joined()
            profits[bids.bidders == bidder] = optimum.loss(
                optimum.problem.with_curve(self._market, rivals)
            ).ticks
        return _Answer(profits, won=np.zeros_like(profits), shares=np.zeros_like(profits))


def _best_of(book: Book, buying: bool, is_ordinary: NDArray[np.bool_], lots: int, ties: TieBreak) -> Lots:
    """Each bid's share of the best so many lots of the bidders that are no firms."""

    def among_them(tied: NDArray[np.intp], left: Lots, wanted: int) -> Lots:
        shares, theirs = np.zeros(len(tied), np.int64), is_ordinary[tied]
        shares[theirs] = ties(tied[theirs], left[theirs], wanted)
        return shares

    if lots == 0:
        return np.zeros(len(book), np.int64)
    return replace(book, quantities=book.sizes * is_ordinary).allocate(buying, [lots], among_them)[0]


def _shares(profit: Ticks, won: Lots, bidders: Lots) -> Ticks:
    """Each argument has an entry for each bid; `profit` is the whole of its bidder's."""
    lots_of = np.zeros(len(won), np.int64)
    np.add.at(lots_of, bidders, won)
    lots = np.maximum(lots_of[bidders], 1)
    shares: Ticks = profit // lots * won
    winning = np.flatnonzero(won)
    firsts = winning[np.unique(bidders[winning], return_index=True)[1]]
    shares[firsts] += (profit % lots)[firsts]
    return shares


def pay(
    answer: Profits, book: Book, buying: bool, firms: Lots, ties: TieBreak
) -> tuple[list[Tier], Allocation]:
    def by_bid(column: Ticks) -> Ticks:
        whole = np.zeros(len(book), column.dtype)
        whole[book.sizes > 0] = column  # the pivot was not told of bids for nothing
        return whole

    profit, won = by_bid(answer.profits), _best_of(book, buying, firms == NO_FIRM, answer.quantity, ties)
    shares = _shares(profit, won, book.owner_of_each) + by_bid(answer.shares)
    won = won + by_bid(answer.won)
    if not won.any():
        return [], Allocation.model_construct(units=())
    received = with_room(book.costs(buying), book.lots) * won + shares
    payments = as_ticks(-received if buying else received)
    allocation = Allocation.model_construct(units=(won,), payments=payments, profits=profit)
    return _tiers(payments, won, buying, book.decimals), allocation


def _tiers(payments: Ticks, won: Lots, buying: bool, decimals: int) -> list[Tier]:
    """How many lots trade at each price, the most favourable first. A bid's lots may differ by a tick."""
    lots_at: Counter[int] = Counter()
    for payment, lots in zip(payments[won > 0].tolist(), won[won > 0].tolist(), strict=True):
        price, with_a_tick_more = divmod(payment, lots)
        lots_at[price] += lots - with_a_tick_more
        lots_at[price + 1] += with_a_tick_more
    prices = sorted(+lots_at, reverse=not buying)
    return [Tier(units=lots_at[price], price=to_amount(price, decimals), why=_WHY) for price in prices]
