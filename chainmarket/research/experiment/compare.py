"""Comparing rules over many random draws of one scenario. Every rule meets the same bids."""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np

from chainmarket import workers
from chainmarket.research.experiment.comparison import ALPHA_STAR, Comparison, Comparisons
from chainmarket.research.experiment.figures import Figures
from chainmarket.research.experiment.trials import BIDS_IN_A_BATCH, fits_a_batch, has_batch_form, measure
from chainmarket.research.jobs import check_jobs
from chainmarket.research.moments import Moments
from market_node.book import Book
from market_node.protocols.choice import procedure_on
from market_node.rules.registry import drawn_by, find, pays_by_bidder, prices_goods, registered, rules_for
from protocol_messages.amounts import Ticks, plain
from protocol_messages.settings import Settings
from scenarios.distributions import AnyDistribution, stream
from scenarios.errors import InputError
from scenarios.plan import prepare, terms_for
from scenarios.schema import Scenario

_WIDTH = len(Figures._fields)
_PROGRAMMES_IN_A_BATCH = 10


def experiment(
    scenario: Scenario,
    rules: Sequence[str] | None,
    alphas: Sequence[Decimal | float | str] | None,
    trials: int,
    seed: int,
    progress: Callable[[float], None] = lambda _: None,
    jobs: int | None = None,
    executor: Executor | None = None,
) -> Comparisons:
    """A row for each rule, for a randomized rule one for each α, and a last row for α*."""
    if trials < 2:
        raise InputError("an experiment needs at least 2 trials")
    check_jobs(jobs, executor)
    if not any(isinstance(market.bids, AnyDistribution) for market in scenario.markets):
        raise InputError(
            f"{scenario.name}: no market has a distribution for its bids, so all trials would be alike"
        )
    # α* needs these two, whichever rules are asked for. Neither takes firms.
    for_alpha_star = [] if scenario.firms else list(_contenders(scenario, ["vcg", "trade-reduction"], None))
    contenders = [*for_alpha_star, *_contenders(scenario, rules, alphas)]
    plan = prepare(scenario, seed=seed, rule=contenders[0].rule)
    fixed = plan.books
    contenders = [settings.model_copy(update={"lot": plan.settings.lot}) for settings in contenders]
    shapes = list(fixed.values())
    is_quick = all(map(has_batch_form, contenders)) and fits_a_batch(shapes)
    size = _PROGRAMMES_IN_A_BATCH if plan.settings.is_programme else _batch_size(shapes, is_quick)
    own_rules = [registered[settings.rule] for settings in contenders if settings.rule in registered]
    work = (
        partial(measure, contenders, books, shapes, own_rules, seed + batch * size)
        for batch, books in enumerate(_draws(scenario, fixed, trials, seed, size))
    )
    if executor:
        batches = workers.on_executor(work, executor)
    elif is_quick:
        batches = workers.on_threads(work, jobs or workers.cores())
    else:
        batches = workers.on_processes(work, math.ceil(trials / size), jobs or workers.cores())
    moments: Moments | None = None
    for measured in batches:
        if moments is None:
            moments = Moments(measured)
        else:
            moments.add(measured)
        progress(measured.shape[1] / trials)
    assert moments is not None
    lots = sum(book.lots for book in fixed.values())
    rows = [_comparison(settings, moments, index, lots) for index, settings in enumerate(contenders)]
    bids = min(map(len, fixed.values()))
    if for_alpha_star:
        rows = [*rows[2:], _alpha_star(moments, len(fixed))]
    return Comparisons(replace(row, bids=bids) for row in rows)


def _contenders(
    scenario: Scenario, rules: Sequence[str] | None, alphas: Sequence[Decimal | float | str] | None
) -> Iterator[Settings]:
    layout = scenario.layout
    for name in rules or _usual_rules(scenario):
        try:
            rule = find(name)
        except ValueError as error:
            raise InputError(str(error)) from None
        is_symmetric = (
            not scenario.firms
            and rule.pricing_on(layout.shape)
            and "symmetric" in procedure_on(layout.shape, name).protocols
        )
        protocol = "symmetric" if is_symmetric and rule.consistent else "pivot"
        unpinned = scenario.model_copy(update={"protocol": protocol, "pivot": None, "exchange": "curves"})
        for alpha in alphas if alphas and rule.randomized else [None]:
            yield terms_for(unpinned, rule=name, alpha=alpha)


def _usual_rules(scenario: Scenario) -> Iterator[str]:
    """Those that fit, but for three kinds. Drawn bids are for one unit each, where paying by bidder is plain
    VCG. Pricing goods gives the whole optimum and no revenue, by construction. And a rule that draws lots
    would slow the whole experiment, as it is cleared one trial at a time."""
    for name in rules_for(scenario.layout.shape, bool(scenario.firms)):
        is_usual = scenario.firms or not (pays_by_bidder(name) or prices_goods(name) or drawn_by(name))
        with suppress(InputError):
            if is_usual and list(_contenders(scenario, [name], None)):
                yield name


def _batch_size(fixed: Sequence[Book], is_quick: bool) -> int:
    """It does not depend on the workers, so neither does the order in which figures are summed."""
    bids = sum(book.lots if fits_a_batch(fixed) else len(book) for book in fixed)
    return max(1, min(BIDS_IN_A_BATCH // max(bids, 1), 4000 if is_quick else 200))


def _draws(
    scenario: Scenario, fixed: dict[str, Book], trials: int, seed: int, size: int
) -> Iterator[list[Ticks]]:
    """Batches of books. A market without a distribution has the same bids in every trial."""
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


def _means(means: Any, contender: int) -> Figures:
    return Figures(*means[1 + contender * _WIDTH :][:_WIDTH])


def _comparison(settings: Settings, moments: Moments, index: int, bidders: int) -> Comparison:
    def estimate(function: Callable[[Figures, Any], Any]) -> tuple[float | None, float | None]:
        return moments.estimate(lambda means: function(_means(means, index), means[0]))

    # A trial of halving draws a single split, which shows no variance.
    is_averaged = drawn_by(settings.rule) != "halves"
    return Comparison(
        len(settings.chain),
        settings.rule,
        float(plain(settings.alpha)) if find(settings.rule).randomized else None,
        None,
        *estimate(lambda mean, optimal: mean.welfare / optimal),
        *estimate(lambda mean, _: mean.revenue),
        *estimate(lambda mean, _: mean.revenue_squared - mean.revenue**2),
        *(estimate(lambda mean, _: mean.variance / bidders) if is_averaged else (None, None)),
        *estimate(lambda mean, _: mean.sure_variance / mean.sure_winners),
        *estimate(lambda mean, optimal: (mean.welfare - mean.revenue) / optimal),
    )


def _alpha_star(moments: Moments, markets: int) -> Comparison:
    """Revenue is linear in α, so the α at which it is zero needs no search."""

    def alpha(means: Any) -> Any:
        vcg, reduced = _means(means, 0), _means(means, 1)
        return -vcg.revenue / (reduced.revenue - vcg.revenue)

    def efficiency(means: Any) -> Any:
        return 1 - alpha(means) * (1 - _means(means, 1).welfare / means[0])

    star = moments.estimate(alpha)
    kept, revenue = moments.estimate(efficiency), None if star.value is None else 0
    return Comparison(
        markets,
        ALPHA_STAR,
        *star,
        *kept,
        revenue,
        None,
        traders_share=kept.value,
        traders_share_ci=kept.margin,
    )
