"""Many plays of one scenario. With one seed, every rule meets the same draws and the same robots' dice."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any, NamedTuple, TypeVar

import numpy as np

from chainmarket import workers
from chainmarket.research.jobs import check_jobs
from chainmarket.research.moments import Estimate, Moments
from chainmarket.research.play.casting import TRUTHFUL, Robots, cast
from chainmarket.research.play.comparison import PlayComparison, PlayComparisons
from chainmarket.research.play.game import Game
from chainmarket.research.play.playing import Transport, checked_rounds, is_whole, play_rounds
from chainmarket.research.play.price_range import PriceRange
from chainmarket.research.play.round import Round
from chainmarket.research.play.stage import Stage
from chainmarket.strategies.registry import Named
from chainmarket.text import count
from market_node.rules.registry import BUILT_IN, find, register_rule, registered
from market_node.rules.rule import Rule
from protocol_messages.amounts import plain
from protocol_messages.limits import MAX_BIDS
from scenarios.distributions import AnyDistribution
from scenarios.errors import InputError, UnfinishedError
from scenarios.plan import Overrides, terms_for
from scenarios.schema import Scenario

T = TypeVar("T")

DEFAULT_SEEDS = 10


class Series(NamedTuple):
    """Which plays to hold. Without `rules` or `sizes`, the scenario's own stand."""

    rules: list[str]
    sizes: list[int]
    seeds: int
    rounds: int
    transport: Transport


def series_of(
    rules: Iterable[str] | None, sizes: Iterable[int] | None, seeds: int, rounds: int, transport: Transport
) -> Series:
    rounds = checked_rounds(rounds, transport)
    if not is_whole(seeds) or seeds < 2:
        raise InputError(f"a confidence interval needs at least 2 seeds, not {seeds!r}")
    if isinstance(rules, str):
        raise InputError(f"`rules` is a list of names; for one, write rule={rules!r}")
    sizes = _listed(sizes, "sizes")
    if not all(is_whole(size) and 1 <= size <= MAX_BIDS for size in sizes):
        raise InputError(f"a market's size is a whole number from 1 to {MAX_BIDS:,}")
    return Series(_listed(rules, "rules"), list(map(int, sizes)), int(seeds), rounds, transport)


def _listed(given: Iterable[T] | None, what: str) -> list[T]:
    if given is None:
        return []
    if not isinstance(given, Iterable):
        raise InputError(f"the {what} to compare are a list, such as [{given!r}]")
    if not (entries := list(given)):
        raise InputError(f"the list of {what} is empty, so there is nothing to compare")
    if twice := [entry for entry in entries if entries.count(entry) > 1]:
        raise InputError(f"the list of {what} has {twice[0]} twice")
    return entries


class _Totals(NamedTuple):
    """The sums of one play, as floats. `_row` also puts arrays here, with an entry for each seed."""

    welfare: Any
    optimal: Any
    late_welfare: Any
    late_optimal: Any
    revenue: Any
    gain_from_lying: Any


def stages_of(
    scenario: Scenario, series: Series, overrides: Overrides, price_range: PriceRange | None
) -> list[list[Stage]]:
    """For each size, a stage for each rule."""
    if series.rules and overrides.get("rule"):
        raise InputError("give `rule` or `rules`, not both")
    rules = [Overrides(rule=rule) for rule in series.rules] or [Overrides()]
    return [
        [
            Stage(_with_a_protocol_for(sized, overrides | rule), overrides | rule, price_range)
            for rule in rules
        ]
        for sized in ([_grown(scenario, size) for size in series.sizes] if series.sizes else [scenario])
    ]


def compare(
    stages: list[list[Stage]],
    robots: Robots,
    series: Series,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> PlayComparisons:
    """The seeds count up from the first stage's. `progress` is called with 1 after each play."""
    check_jobs(jobs, executor)
    first = stages[0][0]
    plays, names = [], dict[str, None]()
    for stage in (stage for of_one_size in stages for stage in of_one_size):
        strategies = [strategy or TRUTHFUL for strategy in cast(stage, robots)]
        names |= dict.fromkeys(strategy.name for strategy in strategies)
        job = partial(_totals, stage, strategies, series, registered.get(stage.settings.rule))
        plays += [partial(job, first.seed + offset) for offset in range(series.seeds)]
    if executor:
        done: Iterator[_Totals] = workers.on_executor(plays, executor)
    else:
        done = workers.on_processes(iter(plays), len(plays), jobs or workers.cores())
    totals = []
    for each in done:
        totals.append(each)
        progress(1)

    rows, in_order = PlayComparisons(), iter(totals)
    for of_one_size in stages:
        by_rule = [np.array(list(islice(in_order, series.seeds))).T for _ in of_one_size]
        for stage, own in zip(of_one_size, by_rule, strict=True):
            rows.append(_row(stage, own, None if own is by_rule[0] else by_rule[0], series.rounds))
    seeds = f"seeds {first.seed} to {first.seed + series.seeds - 1}"
    rows.title = f"{first.settings.name} with {', '.join(names)}: {count(series.rounds, 'round')}, {seeds}"
    rows.title += "".join(f", {term}" for term in _terms_in_words(stages[0]))
    rows.seed = first.seed
    rows._about = {
        "scenario": first.settings.name,
        "strategies": list(names),
        "alpha": plain(first.settings.alpha),
        "k": plain(first.settings.k),
        "coin": first.plan.coin,
        "bid_range": list(first.price_range),
        "rounds": series.rounds,
        "seed": first.seed,
        "seeds": series.seeds,
    }
    return rows


def _terms_in_words(by_rule: list[Stage]) -> Iterator[str]:
    """Those that make a difference to one of these rules."""
    settings, coin = by_rule[0].settings, by_rule[0].plan.coin
    rules = [find(stage.settings.rule) for stage in by_rule]
    if any(BUILT_IN[rule.name].parameter == "k" for rule in rules if rule.name in BUILT_IN):
        yield f"k = {plain(settings.k)}"
    if any(rule.randomized for rule in rules):
        yield f"α = {plain(settings.alpha)}" + (f", the coin fixed at {coin}" if coin else "")


def _grown(scenario: Scenario, size: int) -> Scenario:
    markets = []
    for market in scenario.markets:
        if not isinstance(market.bids, AnyDistribution):
            raise InputError(
                f"{scenario.name}: only markets whose bids are a distribution can grow, and {market.name!r} "
                "has its bids written out"
            )
        markets.append(market.model_copy(update={"bids": market.bids.model_copy(update={"count": size})}))
    return scenario.model_copy(update={"markets": tuple(markets)})


def _with_a_protocol_for(scenario: Scenario, overrides: Overrides) -> Scenario:
    """No one protocol suits all rules, so a rule that does not go with the scenario's gets its usual one."""
    with suppress(InputError):
        terms_for(scenario, **overrides)
        return scenario
    freed = scenario.model_copy(update={"protocol": None, "pivot": None})
    settings = terms_for(freed, **overrides)
    warning = f"{settings.rule} does not go with the scenario's protocol, and plays with {settings.protocol}"
    freed._origin = freed._origin._replace(warnings=(*freed._origin.warnings, warning))
    return freed


def _totals(
    stage: Stage, strategies: list[Named], series: Series, own_rule: Rule | None, seed: int
) -> _Totals:
    """`own_rule` is for a process that has not registered it."""
    if own_rule:
        register_rule(own_rule)
    game, sums = Game(stage, strategies, seed), np.zeros(len(_Totals._fields))

    def add(played: Round) -> None:
        number = played.number
        if played.problem:
            raise UnfinishedError(f"{stage.settings.rule}, seed {seed}, round {number}: {played.problem}")
        welfare = [float(played.welfare), float(played.optimal_welfare)]
        late = welfare if number > series.rounds // 2 else [0, 0]
        gain = sum(played.profits) - sum(played.truth_would_earn)
        sums[:] += [*welfare, *late, float(played.revenue), float(gain)]

    play_rounds(game, series.rounds, series.transport, add)
    return _Totals(*sums.tolist())


def _row(stage: Stage, own: Any, first_rule: Any | None, rounds: int) -> PlayComparison:
    """`own` and `first_rule` have a row for each of `_Totals`, and a column for each seed."""

    def estimate(totals: Any, figure: Callable[[_Totals], Any]) -> Estimate:
        return Moments(totals).estimate(lambda means: figure(_Totals(*means)))

    def late_efficiency(mean: _Totals) -> Any:
        return mean.late_welfare / mean.late_optimal

    lead = Estimate(None, None)
    if first_rule is not None:
        # Both rules met the same optimum. So the lead is the "efficiency" of the difference in welfare.
        ours, theirs = _Totals(*own), _Totals(*first_rule)
        difference = ours._replace(late_welfare=ours.late_welfare - theirs.late_welfare)
        lead = estimate(np.array(difference), late_efficiency)
    return PlayComparison(
        min(map(len, stage.plan.books.values())),
        stage.settings.rule,
        *estimate(own, lambda mean: mean.welfare / mean.optimal),
        *estimate(own, late_efficiency),
        *lead,
        *estimate(own, lambda mean: mean.revenue / rounds),
        *estimate(own, lambda mean: mean.gain_from_lying / mean.optimal),
    )
