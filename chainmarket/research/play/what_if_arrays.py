"""The answers of `what_if.py` for all bidders and many questions at once, on a chain of single units.

Moving one bid moves l, the number of trades that gain, by at most one, and the rules that this serves read
only the ranks beside l. So a *window* of five ranks around l stands for each market's whole book. Every
bidder's question becomes a small chain of such windows, and the experiments' code prices them all together.

A bidder's own window comes without a sort. Its *rivals* are the other bids of its market, in order. With the
new bid among them, the entry at a rank is that bid, clipped to lie between the rivals at that rank and at the
one before. Put 7 among the rivals 2, 6, 9:

>>> np.clip(7, [-np.inf, 2, 6, 9], [2, 6, 9, np.inf]).tolist()
[2.0, 6.0, 7.0, 9.0]

Amounts here are costs in ticks, and a value is a negative cost. They are held in floats, and each answer is
rounded to the last digit that the rule can give, so it is exact. Larger amounts are left to the solver.
"""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from chainmarket.research.experiment.chain_arrays import Chains, payments_under
from chainmarket.research.play.stage import ZERO, Stage
from chainmarket.research.play.what_if import WhatIf
from market_node.rules.arithmetic import Floats
from market_node.rules.registry import BUILT_IN
from protocol_messages.amounts import places
from protocol_messages.settings import Settings

Ranks = NDArray[np.intp]
"""From 0."""

_WINDOW, _WINNERS_IN_IT = 5, 3  # ranks l − 2 to l + 2
_EXACT_BELOW = 2**46
_WINDOWS_AT_ONCE, _MOST_WINDOWS = 60_000, 2_000_000


class InArrays:
    def __init__(self, stage: Stage) -> None:
        settings = stage.settings
        self._stage, self._rule = stage, BUILT_IN[settings.rule]
        self.questions_at_once = max(_WINDOWS_AT_ONCE // (len(stage.seats) * len(stage.spans)), 1)
        self._signs = np.array([-1.0 if seat.buys else 1.0 for seat in stage.seats])
        row_of = {market: row for row, market in enumerate(settings.layout.upstream_first)}
        self._rows = np.array([row_of[seat.market] for seat in stage.seats])
        # A price can have digits beyond a tick: those of k or α, or the one of McAfee's midpoint.
        digits = places(getattr(settings, self._rule.parameter)) if self._rule.parameter else 1
        self._parts_of_a_tick: int = 10**digits
        self._part_of_a_lot = stage.tick_of_a_lot.scaleb(-digits)

    def answers(self, questions: Sequence[WhatIf], reduce: Sequence[bool]) -> list[list[Decimal]] | None:
        """`reduce` is each question's coin. None if the amounts are too large."""
        truths, bids, moved = (
            np.array(by_question, float) * self._signs
            for by_question in zip(
                *((q.played.truths, q.played.bids, q.prices) for q in questions), strict=True
            )
        )
        largest = max(np.abs(costs).max() for costs in (truths, bids, moved))
        if largest * len(self._stage.spans) * self._parts_of_a_tick >= _EXACT_BELOW:
            return None
        with np.errstate(invalid="ignore"):  # bids that do not exist are infinite, and never chosen
            chains, places_in_window = self._chains(bids, moved)
            won, prices = self._awards(chains, places_in_window, reduce=False)
            if any(reduce):
                is_reduced = np.array(reduce)[:, None]
                won_if_reduced, prices_if_reduced = self._awards(chains, places_in_window, reduce=True)
                won = np.where(is_reduced, won_if_reduced, won)
                prices = np.where(is_reduced, prices_if_reduced, prices)
        profits = np.where(won, prices * self._signs - truths, 0)
        parts, part = np.rint(profits * self._parts_of_a_tick).astype(np.int64), self._part_of_a_lot
        return [[count * part if count else ZERO for count in row] for row in parts.tolist()]

    def _chains(self, bids: Floats, moved: Floats) -> tuple[Chains, Ranks]:
        """A chain for each question and bidder, and how many rivals in its window are ahead of the bidder.

        `bids` and `moved` have a row for each question and a column for each bidder.
        """
        spans, settings = self._stage.spans, self._stage.settings
        orders = {market: bids[:, span].argsort(axis=1, kind="stable") for market, span in spans.items()}
        curves = {market: np.sort(bids[:, span], axis=1) for market, span in spans.items()}
        shortest = min(curve.shape[1] for curve in curves.values())
        l = np.count_nonzero(sum(curve[:, :shortest] for curve in curves.values()) <= 0, axis=1)
        first = np.maximum(l - _WINNERS_IN_IT, 0)
        # Axes from here on: question, bidder, rank. The ranks are the window's, after the one before it.
        ranks = first[:, None, None] + np.arange(-1, _WINDOW)
        books, ahead = {}, np.empty(bids.shape, np.intp)
        for market, span in spans.items():
            curve, order, bid = curves[market], orders[market], moved[:, span, None]
            old_ranks = order.argsort(axis=1)[:, :, None]
            rivals_ranks = ranks + (ranks >= old_ranks)  # these skip the bidder's own old bid
            rivals = _at(curve, rivals_ranks)
            came_earlier = _at(order, rivals_ranks) < np.arange(curve.shape[1])[:, None]
            ahead[:, span] = ((rivals < bid) | ((rivals == bid) & came_earlier))[:, :, 1:].sum(axis=2)

            windows = _at(curve, ranks[:, :, 1:]).repeat(bids.shape[1], axis=1)  # as other markets see it
            windows[:, span] = np.clip(bid, rivals[:, :, :-1], rivals[:, :, 1:])
            books[market] = (-windows if settings.buys(market) else windows).reshape(-1, _WINDOW)
        return Chains(settings.layout, books, decimals=0), ahead

    def _awards(self, chains: Chains, ahead: Ranks, reduce: bool) -> tuple[NDArray[np.bool_], Floats]:
        """Whether each bidder wins, and at what price."""
        settings = self._stage.settings
        payments = payments_under(self._rule, chains, float(settings.alpha), float(settings.k), reduce)
        chain_of = np.arange(ahead.size).reshape(ahead.shape)
        l = chains.l[chain_of]
        is_sure, is_last = ahead < l - 1, (ahead == l - 1) & payments.last_trades[chain_of]
        own_market = self._rows, chain_of
        return is_sure | is_last, np.where(
            is_sure, payments.sure_price[own_market], payments.last_price[own_market]
        )


def in_arrays(stage: Stage) -> InArrays | None:
    """For a stage that has a `plain_chain`. None if it is very large, or if the prices could differ."""
    is_small = len(stage.seats) * len(stage.spans) <= _MOST_WINDOWS
    return InArrays(stage) if is_small and _is_priced_alike(stage.settings) else None


def _is_priced_alike(settings: Settings) -> bool:
    """`payments_under` assumes one protocol for each rule. Whether that gives the prices of this one."""
    rule = BUILT_IN[settings.rule]
    if rule.prices_goods or (rule.truthful and rule.consistent):
        return True  # every protocol gives the same prices
    if rule.consistent:
        return settings.protocol == "symmetric"
    return settings.pivot == settings.layout.consumers[0]


def _at(curves: Floats | Ranks, ranks: Ranks) -> Floats:
    """Each question's curve at its ranks: −∞ before the curve's start, and ∞ past its end."""
    questions, length = curves.shape
    padded = np.hstack([np.full((questions, 1), -np.inf), curves, np.full((questions, 1), np.inf)])
    entries: Floats = padded[np.arange(questions)[:, None, None], np.minimum(ranks, length) + 1]
    return entries
