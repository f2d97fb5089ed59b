"""Comparing rules over many random draws of one scenario. Every rule meets the same bids."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np

from chainmarket import solver
from chainmarket.research import batch, one_by_one
from chainmarket.research.batch import Figures, Floats
from chainmarket.research.moments import Moments
from market_node.book import Book
from market_node.rules.registry import BUILT_IN, find, rules_for
from protocol_messages.amounts import Ticks, largest, plain
from protocol_messages.layout import Layout
from protocol_messages.settings import Settings
from scenarios.distributions import AnyDistribution, stream
from scenarios.errors import InputError
from scenarios.plan import prepare, terms_for
from scenarios.schema import Scenario

ALPHA_STAR = "alpha*-reduction"
_BIDS_IN_A_BATCH = 200_000
_WIDTH = len(Figures._fields)


@dataclass(frozen=True)
class Comparison:
    """One rule's means over the trials. Each `_ci` is the half-width of a 95% confidence interval.

    Efficiency is mean welfare over mean optimal welfare. `payment_variance` is the variance that the coin
    gives a bidder's payment, averaged over all bidders; `sure_payment_variance`, over those who win either
    way. `revenue_variance` is over both the bids and the coin.
    """

    markets: int
    rule: str
    alpha: float | None
    alpha_ci: float | None
    efficiency: float | None
    efficiency_ci: float | None
    revenue: float | None
    revenue_ci: float | None
    revenue_variance: float | None = None
    revenue_variance_ci: float | None = None
    payment_variance: float | None = None
    payment_variance_ci: float | None = None
    sure_payment_variance: float | None = None
    sure_payment_variance_ci: float | None = None


def experiment(
    scenario: Scenario,
    rules: Sequence[str] | None,
    alphas: Sequence[Decimal | float | str] | None,
    trials: int,
    seed: int,
    progress: Callable[[float], None] = lambda _: None,
) -> list[Comparison]:
    """A row for each rule, for a randomized rule one for each α, and a last row for α*."""
    if trials < 2:
        raise InputError("an experiment needs at least 2 trials")
    if not any(isinstance(market.bids, AnyDistribution) for market in scenario.markets):
        raise InputError(
            f"{scenario.name}: no market has a distribution for its bids, so all trials would be alike"
        )
    # α* needs the first two, whichever rules are asked for.
    contenders = [
        *_contenders(scenario, ["vcg", "trade-reduction"], None),
        *_contenders(scenario, rules, alphas),
    ]
    plan = prepare(scenario, seed=seed, rule="vcg")
    fixed = plan.books
    contenders = [settings.model_copy(update={"lot": plan.settings.lot}) for settings in contenders]
    moments: Moments | None = None
    for books in _draws(scenario, fixed, trials, seed, quick=all(map(_has_batch_form, contenders))):
        measured = measure(contenders, books, list(fixed.values()))
        if moments is None:
            moments = Moments(measured)
        else:
            moments.add(measured)
        progress(measured.shape[1] / trials)
    assert moments is not None
    bidders = sum(book.lots for book in fixed.values())
    rows = [_comparison(settings, moments, index, bidders) for index, settings in enumerate(contenders)]
    return [*rows[2:], _alpha_star(moments, len(fixed))]


def _contenders(
    scenario: Scenario, rules: Sequence[str] | None, alphas: Sequence[Decimal | float | str] | None
) -> Iterator[Settings]:
    layout = scenario.layout
    for name in rules or _usual_rules(layout):
        try:
            rule = find(name)
        except ValueError as error:
            raise InputError(str(error)) from None
        protocol = (
            "symmetric" if rule.consistent and layout.is_one_line and "chain" in rule.shapes else "pivot"
        )
        unpinned = scenario.model_copy(update={"protocol": protocol, "pivot": None, "exchange": "curves"})
        for alpha in alphas if alphas and rule.randomized else [None]:
            yield terms_for(unpinned, rule=name, alpha=alpha)


def _usual_rules(layout: Layout) -> Iterator[str]:
    """All that fit. Drawn bids are for one unit each, where paying by bidder is plain VCG."""
    for name in rules_for(layout.shape):
        with suppress(ValueError):
            if check := BUILT_IN[name].check_layout:
                check(layout)
            if not BUILT_IN[name].by_bidder:
                yield name


def _has_batch_form(settings: Settings) -> bool:
    return (
        settings.rule in rules_for("chain")
        and BUILT_IN[settings.rule].marginal
        and settings.layout.is_one_line
    )


def _draws(
    scenario: Scenario, fixed: dict[str, Book], trials: int, seed: int, quick: bool
) -> Iterator[list[Ticks]]:
    """Batches of books. A market without a distribution has the same bids in every trial."""
    size = max(
        1, min(_BIDS_IN_A_BATCH // max(_bids_a_trial(list(fixed.values())), 1), 4000 if quick else 200)
    )
    streams = {market.name: stream(seed, market.name) for market in scenario.markets}
    for done in range(0, trials, size):
        count = min(size, trials - done)
        try:
            yield [
                market.bids.draw(streams[market.name], (count, market.bids.count), scenario.decimals)
                if isinstance(market.bids, AnyDistribution)
                else np.tile(fixed[market.name].prices, (count, 1))
                for market in scenario.markets
            ]
        except ValueError as error:
            raise InputError(f"{scenario.name}: {error}") from None


def _fits_a_batch(fixed: Sequence[Book]) -> bool:
    """A batch takes a bid for each unit."""
    lots = sum(book.lots for book in fixed)
    return fixed[0].lot == 1 and lots <= max(_BIDS_IN_A_BATCH, sum(map(len, fixed)))


def _bids_a_trial(fixed: Sequence[Book]) -> int:
    return sum(book.lots if _fits_a_batch(fixed) else len(book) for book in fixed)


def measure(contenders: Sequence[Settings], books: list[Ticks], fixed: Sequence[Book]) -> Floats:
    """Optimal welfare and then each contender's figures, as rows; a column for each trial.

    `books` has each market's prices in each trial, and `fixed` their quantities.
    """
    first, chains = contenders[0], None
    if 2 * sum(map(largest, books)) < batch.EXACT_BELOW and _has_batch_form(first) and _fits_a_batch(fixed):
        unit_bids = {
            name: prices if book.quantities is None else prices.repeat(book.quantities, axis=1)
            for name, prices, book in zip(first.markets, books, fixed, strict=True)
        }
        chains = batch.Chains([unit_bids[name] for name in first.layout.upstream_first], first.decimals)

    def singly() -> Iterator[dict[str, Book]]:
        for bids in zip(*books, strict=True):
            markets = zip(first.markets, fixed, bids, strict=True)
            yield {name: replace(book, prices=prices) for name, book, prices in markets}

    rows: list[Any] = [
        chains.optimal_welfare if chains else [float(solver.optimal_welfare(first, b)) for b in singly()]
    ]
    for settings in contenders:
        if chains and _has_batch_form(settings):
            alpha, k = float(settings.alpha), float(settings.k)
            rows += batch.figures(BUILT_IN[settings.rule], chains, alpha, k)
        else:
            rows += zip(*(one_by_one.figures(settings, trial) for trial in singly()), strict=True)
    return np.array(rows, dtype=float)


def _means(means: Any, contender: int) -> Figures:
    return Figures(*means[1 + contender * _WIDTH :][:_WIDTH])


def _comparison(settings: Settings, moments: Moments, index: int, bidders: int) -> Comparison:
    def estimate(function: Callable[[Figures, Any], Any]) -> tuple[float | None, float | None]:
        return moments.estimate(lambda means: function(_means(means, index), means[0]))

    return Comparison(
        len(settings.chain),
        settings.rule,
        float(plain(settings.alpha)) if find(settings.rule).randomized else None,
        None,
        *estimate(lambda mean, optimal: mean.welfare / optimal),
        *estimate(lambda mean, _: mean.revenue),
        *estimate(lambda mean, _: mean.revenue_squared - mean.revenue**2),
        *estimate(lambda mean, _: mean.variance / bidders),
        *estimate(lambda mean, _: mean.sure_variance / mean.sure_winners),
    )


def _alpha_star(moments: Moments, markets: int) -> Comparison:
    """Revenue is linear in α, so the α at which it is zero needs no search."""

    def alpha(means: Any) -> Any:
        vcg, reduced = _means(means, 0), _means(means, 1)
        return -vcg.revenue / (reduced.revenue - vcg.revenue)

    def efficiency(means: Any) -> Any:
        return 1 - alpha(means) * (1 - _means(means, 1).welfare / means[0])

    star = moments.estimate(alpha)
    return Comparison(
        markets, ALPHA_STAR, *star, *moments.estimate(efficiency), None if star.value is None else 0, None
    )
