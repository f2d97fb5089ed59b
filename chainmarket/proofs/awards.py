"""A market's awards must follow from its tiers: the best bids win, and pay their tiers' prices."""

from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from chainmarket.outcome import MarketOutcome
from chainmarket.proofs.case import Case, DisprovedError
from chainmarket.proofs.lottery import staying
from protocol_messages.amounts import Lots, Ticks, exact_dot, exact_sum, plain, to_amount, to_ticks, with_room
from protocol_messages.curve import Curve


def check_awards(case: Case, name: str, by_bidder: bool, by_lottery: bool) -> None:
    market = case.outcome.markets[name]
    if not market.is_whole or market.lots > market.book.lots:
        raise DisprovedError(f"the awards in {name} do not add up to what it trades")
    # The first tier, the first two, and so on. Where a lottery follows, it is the best bids that stay.
    for won in [staying(market)] if by_lottery else accumulate(market.allocation.units):
        _check_best_win(case, name, won)
        _check_earlier_wins(case, name, won)
    if (payments := market.allocation.payments) is None:
        return
    check_payments_add_up(market, name)
    if not by_bidder:
        _check_prices_by_rank(case, name, payments)


def check_payments_add_up(market: MarketOutcome, name: str) -> None:
    """The bids' own payments must come to those of the tiers, and a loser has none."""
    book, payments = market.book, market.allocation.payments
    total = 0 if payments is None else to_amount(exact_sum(payments), book.decimals) * book.lot
    if total != market.payments() or (payments is not None and payments[market.won() == 0].any()):
        raise DisprovedError(
            f"the winners' payments in {name} do not come to the {plain(market.payments())} of its prices"
        )


def _check_best_win(case: Case, name: str, won: Lots) -> None:
    """No bid may win more than it offers, and q winning lots must cost what the cheapest q cost."""
    market, curve = case.outcome.markets[name], case.costs[name]
    book, buying, lots = market.book, case.settings.buys(name), int(won.sum())
    is_impossible = (won < 0) | (won > (1 if book.quantities is None else book.quantities))
    if is_impossible.any():
        raise DisprovedError(f"in {name}, {_bid(market, is_impossible)}, wins what it did not offer")
    bids = exact_dot(book.prices, won)
    if (-bids if buying else bids) != curve.head(lots).total():
        costs, margin = book.costs(buying), curve.at(lots)
        is_wrong = ((costs < margin) & (won < book.sizes)) | ((costs > margin) & (won > 0))
        raise DisprovedError(f"the best bids in {name} do not win; see {_bid(market, is_wrong)}")


def _check_earlier_wins(case: Case, name: str, won: Lots) -> None:
    market = case.outcome.markets[name]
    book, lots = market.book, int(won.sum())
    if case.settings.ties == "earlier" and lots:
        tied = np.flatnonzero(book.prices == book.curve(case.settings.buys(name)).at(lots))
        is_short = won[tied] < (1 if book.quantities is None else book.quantities[tied])
        if is_short.any() and won[tied[is_short.argmax() + 1 :]].any():
            raise DisprovedError(f"in {name}, a later bid wins where an equal and earlier one does not")


def _check_prices_by_rank(case: Case, name: str, payments: Ticks) -> None:
    """Each winner's payment is its lots times the price of the tier that its rank falls in. Equal bids all
    have the rank of the first of them."""
    market, curve = case.outcome.markets[name], case.costs[name]
    book, lots = market.book, np.array([tier.units for tier in market.tiers])
    price_by_rank = Curve.of([to_ticks(tier.price, book.decimals) for tier in market.tiers], lots)
    step_of_bid = curve.prices.searchsorted(book.costs(case.settings.buys(name)))
    rank_of_bid = np.append(0, curve.ends)[step_of_bid] + 1
    tier_of_bid = price_by_rank.ends.searchsorted(np.minimum(rank_of_bid, market.lots))
    is_wrong = payments != with_room(price_by_rank.prices[tier_of_bid], market.lots) * market.won()
    if is_wrong.any():
        raise DisprovedError(f"in {name}, {_bid(market, is_wrong)}, does not trade at the price of its rank")


def _bid(market: MarketOutcome, marked: NDArray[np.bool_]) -> str:
    first = int(marked.argmax())
    return f"{market.book.bidder(first)}, who bid {plain(market.book.price(first))}"
