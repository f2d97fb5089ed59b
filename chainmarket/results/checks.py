"""The checks that follow every round."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from chainmarket import solver
from chainmarket.results.outcome import Outcome
from chainmarket.solver.winners import winners_of
from chainmarket.text import count
from market_node.book import Book
from market_node.coin.ties import tie_break
from market_node.protocols.shape import Bound
from market_node.protocols.shapes import shape_of
from market_node.rules.registry import find
from market_node.rules.rule import RuleError
from protocol_messages.amounts import plain
from protocol_messages.settings import Settings


@dataclass(frozen=True)
class Check:
    name: str
    ok: bool
    detail: str


def check_outcome(outcome: Outcome) -> list[Check]:
    every = (material_balance, no_loss, budget, central_solver, traffic_bound)
    return [check for make in every if (check := make(outcome))]


def material_balance(outcome: Outcome) -> Check:
    name, markets = "material-balance", outcome.markets
    for market, decided in markets.items():
        if [int(units.sum()) for units in decided.allocation] != [tier.units for tier in decided.tiers]:
            return Check(name, False, f"{market} did not allocate the {decided.quantity} units it decided on")
    quantities = {market: decided.lots for market, decided in markets.items()}
    if not outcome.settings.layout.is_balanced(quantities):
        listed = ", ".join(f"{market} {decided.quantity}" for market, decided in markets.items())
        return Check(name, False, f"the markets decided on different quantities: {listed}")
    units = count(outcome.quantity, "unit")
    if not outcome.settings.layout.is_one_line:
        return Check(name, True, f"{units} for the consumers, and each market uses what its feeders make")
    return Check(name, True, f"{units} in each of {len(markets)} markets")


def no_loss(outcome: Outcome) -> Check:
    for name, market in outcome.markets.items():
        buying = outcome.settings.buys(name)
        for tier, units in zip(market.tiers, market.allocation, strict=False):
            if not (winners := np.flatnonzero(units)).size:
                continue
            prices = market.book.prices[winners]
            worst = int(winners[prices.argmin() if buying else prices.argmax()])
            bid = market.book.price(worst)
            if tier.price > bid if buying else tier.price < bid:
                detail = f"{market.book.bidder(worst)} in {name} bid {plain(bid)}"
                return Check("no-loss", False, f"{detail} and trades at {plain(tier.price)}")
    return Check("no-loss", True, "no winner trades at a price worse than its bid")


def budget(outcome: Outcome) -> Check | None:
    """Only where the rule promises one."""
    rule = find(outcome.settings.rule)
    promised = {
        "always": True,
        "when-reduced": outcome.coin == "reduce",
        "with-two-markets": len(outcome.markets) == 2,
        None: False,
    }
    if not promised[rule.no_deficit]:
        return None
    revenue = outcome.revenue()
    return Check("budget", revenue >= 0, f"revenue is {plain(revenue)}, and {rule.name} promises no deficit")


def central_solver(outcome: Outcome) -> Check:
    name, settings = "central-solver", outcome.settings
    try:
        expected = solver.solve(settings, outcome.books, outcome.coin)
    except RuleError as error:
        return Check(name, False, str(error))
    for market, decided in outcome.markets.items():
        tiers = [(tier.units, tier.price) for tier in decided.tiers]
        if tiers != expected[market]:
            return Check(
                name, False, f"{market} trades {_tiers(tiers)}; the solver, {_tiers(expected[market])}"
            )
        ties = (
            tie_break(outcome.reveal, settings, market, decided.book) if settings.ties == "random" else None
        )
        winners = winners_of(decided.book, settings.buys(market), [units for units, _ in tiers], ties)
        if len(winners) != len(decided.allocation) or not all(
            map(np.array_equal, winners, decided.allocation)
        ):
            return Check(name, False, f"{market} picked other winners than the solver")
    return Check(name, True, "the same winners and prices as a solver that sees every bid")


def _tiers(tiers: Sequence[tuple[int, Decimal]]) -> str:
    return " and ".join(f"{units} at {plain(price)}" for units, price in tiers) or "nothing"


def traffic_bounds(settings: Settings, books: Mapping[str, Book]) -> tuple[int, dict[str, Bound]]:
    """n, and each market's bound."""
    shape = shape_of(settings)
    n = shape.find_n(settings, {name: book.lots for name, book in books.items()})
    return n, shape.bounds(settings, n)


def traffic_bound(outcome: Outcome) -> Check:
    n, limits = traffic_bounds(outcome.settings, outcome.books)
    traffic = {name: market.traffic for name, market in outcome.markets.items()}
    name = max(limits, key=lambda market: limits[market].strain(traffic[market]))
    bound = limits[name]
    detail = f"{name} handled {bound.used(traffic[name]):,} {bound.measure}; the bound is {bound.limit:,}"
    return Check("traffic-bound", bound.holds(traffic[name]), f"{detail} = {bound.formula} with n = {n:,}")
