"""Whether one auction's awards hold, and if not, the first that does not."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from chainmarket import solver
from chainmarket.results.checks import Check, check_trades
from chainmarket.results.proving import prove
from chainmarket.text import count
from chainmarket.verification.due import Due, due
from chainmarket.verification.reading import Given
from market_node.coin import coin
from market_node.rules.registry import find
from protocol_messages.amounts import Quantity, plain, to_amount, to_quantity
from protocol_messages.settings import CoinSide
from scenarios.plan import Plan


@dataclass(frozen=True)
class WrongAward:
    row: int
    market: str
    bidder: str
    bid: Decimal
    units: Decimal
    payment: Decimal
    due_units: Quantity
    due_payment: Decimal

    def __str__(self) -> str:
        return (
            f"row {self.row}: in {self.market}, {self.bidder} bid {plain(self.bid)} and is given "
            f"{_deal(self.units, self.payment)}; it should be {_deal(self.due_units, self.due_payment)}"
        )


def _deal(units: Quantity, payment: Decimal) -> str:
    return (
        f"{count(Decimal(plain(Decimal(units))), 'unit')} for {plain(payment)}"
        if units or payment
        else "nothing"
    )


@dataclass(frozen=True)
class Verdict:
    awards: int
    wrong: int
    first_wrong: WrongAward | None
    coin: CoinSide | None
    """None if the rule does not use it."""
    checks: list[Check]
    """The checks of the outcome that the awards were compared with."""

    @property
    def ok(self) -> bool:
        return not self.wrong and all(check.ok for check in self.checks)


def verify(plan: Plan, given: Mapping[str, Given]) -> Verdict:
    """Without a seed or a coin, the awards may be those of either side of the coin, or of any lottery."""
    readings = []
    for side in _possible_sides(plan):
        outcome = solver.clear(plan.settings, plan.books, coin.toss(plan.seed or 0, side))
        owed = due(outcome, given, knows_seed=plan.seed is not None)
        readings.append((sum(int(market.is_wrong.sum()) for market in owed.values()), outcome, owed))
    wrong, outcome, owed = min(readings, key=lambda reading: reading[0])
    firsts = [_first_wrong(plan, name, given[name], owed[name]) for name in owed if owed[name].is_wrong.any()]
    return Verdict(
        awards=plan.bids,
        wrong=wrong,
        first_wrong=min(firsts, key=lambda award: award.row, default=None),
        coin=outcome.coin if find(plan.settings.rule).randomized else None,
        checks=[
            *check_trades(outcome),
            *prove(outcome, solver.optimum(plan.settings, plan.books), may_sample=False),
        ],
    )


def _possible_sides(plan: Plan) -> list[CoinSide | None]:
    """None leaves the coin to the seed."""
    is_open = find(plan.settings.rule).randomized and plan.seed is None and 0 < plan.settings.alpha < 1
    return ["keep", "reduce"] if is_open and not plan.coin else [plan.coin]


def _first_wrong(plan: Plan, market: str, given: Given, owed: Due) -> WrongAward:
    wrong, book = np.flatnonzero(owed.is_wrong), plan.books[market]
    bid = int(wrong[given.rows[wrong].argmin()])
    return WrongAward(
        row=int(given.rows[bid]),
        market=market,
        bidder=book.bidder(bid),
        bid=book.price(bid),
        units=to_amount(given.units.ticks[bid], given.units.decimals),
        payment=to_amount(given.payments.ticks[bid], given.payments.decimals),
        due_units=to_quantity(owed.lots[bid], book.lot),
        due_payment=to_amount(owed.payments.ticks[bid], owed.payments.decimals),
    )
