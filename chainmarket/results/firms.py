"""What each firm won in all its markets together."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from chainmarket.outcome import FirmsBids, Outcome
from protocol_messages.amounts import (
    Quantity,
    exact,
    exact_dot,
    exact_sum,
    plain,
    quantity_json,
    tidy,
    to_amount,
    to_quantity,
)
from protocol_messages.firms import Firm


@dataclass(frozen=True)
class FirmResult:
    name: str
    terms: str
    units: Mapping[str, Quantity]
    """In each market where it bid."""
    payment: Decimal
    """What it is paid where it sells, less what it pays where it buys."""
    profit: Decimal
    """By its own bids."""
    why: str

    def _cells(self) -> list[str]:
        won = ", ".join(
            f"{quantity_json(units)} in {market}" for market, units in self.units.items() if units
        )
        return [self.name, self.terms, won or "nothing", plain(self.payment), plain(self.profit), self.why]

    def _summary(self) -> dict[str, Any]:
        units = {market: quantity_json(units) for market, units in self.units.items()}
        return vars(self) | {"units": units, "payment": plain(self.payment), "profit": plain(self.profit)}


FIRM_TITLES = ["firm", "terms", "wins", "is paid", "profit", "why"]


@exact
def firm_results(outcome: Outcome) -> list[FirmResult]:
    welfare = outcome.welfare() if outcome.firms else Decimal(0)
    return [_firm_result(outcome, firm, own, welfare) for firm, own in outcome.firms.items()]


def _firm_result(outcome: Outcome, firm: Firm, own: FirmsBids, welfare: Decimal) -> FirmResult:
    units, payment, cost = {}, Decimal(0), Decimal(0)
    for name, bids in own.bids.items():
        market, sign = outcome.markets[name], -1 if outcome.settings.buys(name) else 1
        book, won, paid = market.book, market.won()[bids], market.paid()
        units[name] = to_quantity(exact_sum(won), book.lot)
        payment += sign * to_amount(exact_sum(paid.ticks[bids]), paid.decimals)
        cost += sign * to_amount(exact_dot(book.prices[bids], won), book.decimals) * book.lot
    profit = tidy(payment - cost)
    if any(units.values()):
        why = f"the best welfare is {plain(welfare)} with it, and {plain(welfare - profit)} without"
    else:
        why = "on its terms, it can add nothing to the welfare"
    return FirmResult(own.name, firm.in_words, units, tidy(payment), profit, why)
