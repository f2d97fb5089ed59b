"""The checks `optimal` and `critical-prices`: what the proofs are handed, and how much work they may do."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache

from chainmarket import solver
from chainmarket.outcome import Costs, Outcome
from chainmarket.proofs.case import Case, DisprovedError, Tiers
from chainmarket.proofs.certificate import optimal
from chainmarket.proofs.prices import Claims, critical_prices
from chainmarket.proofs.programme import Confirmation
from chainmarket.results.checks import Check
from market_node.programme.highs import UnsolvedError
from market_node.rules.registry import cleared_as, find, pays_by_bidder
from market_node.rules.rule import Rule, RuleError
from market_node.service.job import within_the_time_limit
from protocol_messages.settings import CoinSide, Settings

_BUDGET = 100_000  # microseconds, by an estimate from the sizes alone, so that a seed repeats its sample
_FOR_PROGRAMMES = 5  # times that budget


def prove(outcome: Outcome, optimum: solver.Optimum, may_sample: bool = True) -> Iterator[Check]:
    settings, costs, rule = outcome.settings, outcome.costs, find(outcome.settings.rule)
    case = Case(
        outcome=outcome,
        costs=costs,
        best=optimum.quantities,
        find_best=solver.efficient,
        who_wins=lambda *terms: solver.solve(*terms).lots,
        solve_effort=_solve_effort(settings, costs),
        budget=_BUDGET if may_sample else None,
    )
    if settings.is_programme:
        yield from _confirm(case, optimum, rule)
        return
    claims = Claims(
        rule.truthful, rule.randomized, rule.discriminating, pays_by_bidder(rule.name), rule.draws
    )

    def had_it_fallen(side: CoinSide) -> dict[str, Tiers]:
        tiers = solver.solve(settings, costs, side).tiers
        return {name: [(tier.units, tier.price) for tier in own] for name, own in tiers.items()}

    yield from _check("optimal", lambda: optimal(case, optimum.welfare, rule.efficient))
    yield from _check("critical-prices", lambda: critical_prices(case, claims, had_it_fallen))


def _confirm(case: Case, optimum: solver.Optimum, rule: Rule) -> Iterator[Check]:
    """Solves are dearer here, so they get more time."""
    case = replace(case, budget=case.budget and _FOR_PROGRAMMES * case.budget)
    second = cache(lambda: Confirmation(case))
    yield from _check("optimal", lambda: second().optimal(optimum.welfare, rule.efficient))
    yield from _check(
        "critical-prices", lambda: second().profits() if pays_by_bidder(rule.name) else second().prices()
    )


def _solve_effort(settings: Settings, costs: Costs) -> int:
    """About how many microseconds a solve takes, with the copy of a curve that a changed bid needs."""
    markets, steps = len(costs), sum(len(curve.prices) for curve in costs.values())
    arcs = markets + len(settings.layout.lanes)
    halvings = max(curve.lots for curve in costs.values()).bit_length() + 1
    efforts = {
        "chain": 100 + 25 * markets + steps // 400,
        "tree": 120 * markets + steps // 25,
        "recipe": 80 * markets + steps // 10,
        "network": halvings * arcs * (10 + arcs // 3) + steps // 400,
        "general": 3_000 + 300 * arcs + 2_000 * len(settings.firms) + steps // 10,
    }
    return efforts[cleared_as(find(settings.rule), settings)]


def _check(name: str, proof: Callable[[], str | None]) -> Iterator[Check]:
    try:
        with within_the_time_limit():
            detail = proof()
        if detail is not None:
            yield Check(name, True, detail)
    except UnsolvedError as error:
        yield Check(name, False, f"the second solve gave no answer: {error}")
    except DisprovedError as error:
        yield Check(name, False, str(error))
    except RuleError as error:
        yield Check(name, False, f"on the other side of the coin, {error}")
