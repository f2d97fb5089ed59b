"""The checks `optimal` and `critical-prices`: what the proofs are handed, and how much work they may do."""

from collections.abc import Callable, Iterator

from chainmarket import solver
from chainmarket.outcome import Outcome, costs_of
from chainmarket.proofs.case import Case, DisprovedError
from chainmarket.proofs.certificate import optimal
from chainmarket.proofs.prices import Claims, critical_prices
from chainmarket.results.checks import Check
from market_node.rules.registry import find, pays_by_bidder
from market_node.rules.rule import RuleError

_BUDGET = 100_000  # microseconds, by an estimate from the sizes alone, so that a seed repeats its sample


def prove(outcome: Outcome, optimum: solver.Optimum, may_sample: bool = True) -> Iterator[Check]:
    settings, rule = outcome.settings, find(outcome.settings.rule)
    costs = costs_of(settings, outcome.books)
    case = Case(
        outcome=outcome,
        costs=costs,
        best=optimum.quantities,
        find_best=solver.efficient,
        who_wins=lambda *terms: solver.solve(*terms).lots,
        solve_effort=solver.effort(settings, costs),
        budget=_BUDGET if may_sample else None,
    )
    claims = Claims(rule.truthful, rule.randomized, rule.discriminating, pays_by_bidder(rule.name))
    yield from _check("optimal", lambda: optimal(case, optimum.welfare, rule.efficient))
    yield from _check(
        "critical-prices",
        lambda: critical_prices(case, claims, lambda side: solver.solve(settings, costs, side).prices),
    )


def _check(name: str, proof: Callable[[], str | None]) -> Iterator[Check]:
    try:
        if (detail := proof()) is not None:
            yield Check(name, True, detail)
    except DisprovedError as error:
        yield Check(name, False, str(error))
    except RuleError as error:
        yield Check(name, False, f"with one bid changed, or the coin, {error}")
