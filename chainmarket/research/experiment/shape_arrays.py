"""The built-in rules on thousands of trees or recipes at once, by their pricings for arrays.

A value is a negative cost here, and a consumer's payment a negative price. Arrays have a row for each trial.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chainmarket.research.experiment.figures import Figures, over_the_coin
from market_node.rules.arithmetic import Floats
from market_node.rules.rule import Rule
from market_node.rules.shapes.recipe import OnRecipe
from market_node.rules.shapes.tree import OnTree
from market_node.rules.shapes.trials import Counts, Priced, Trials, at_rank
from protocol_messages.amounts import Ticks
from protocol_messages.layout import Layout

_Costs = Mapping[str, Floats]


class _Side(NamedTuple):
    """The outcome on one side of the coin. `paid` has a column for each bid of each market."""

    wins: NDArray[np.bool_]
    paid: Floats
    welfare: Floats
    revenue: Floats


class Batch:
    def __init__(
        self,
        efficient: Callable[[Layout, _Costs], Mapping[str, Counts]],
        layout: Layout,
        books: Mapping[str, Ticks],
        decimals: int,
    ) -> None:
        costs = {
            name: np.sort(-book if layout.buys(name) else book).astype(float) for name, book in books.items()
        }
        self._trials, self._unit = Trials(layout, costs, efficient(layout, costs)), 10.0**-decimals
        self.optimal_welfare = _welfare(costs, _winners(costs, self._trials.efficient), self._unit)
        self._sides: dict[Callable[[Trials], Priced], _Side] = {}  # several rules share a pricing

    def _side(self, in_arrays: Callable[[Trials], Priced]) -> _Side:
        with np.errstate(invalid="ignore"):  # where nothing trades, prices are never read
            priced = in_arrays(self._trials)
        costs = self._trials.costs
        wins = _winners(costs, {name: lots for name, (lots, _) in priced.items()})
        paid = np.hstack([np.where(wins[name], priced[name][1], 0) for name in costs]) * self._unit
        return _Side(
            np.hstack(list(wins.values())), paid, _welfare(costs, wins, self._unit), -paid.sum(axis=1)
        )

    def _given(self, rule: Rule, reduce: bool) -> _Side:
        pricing = rule.pricing_on(self._trials.layout.shape, reduce)
        assert isinstance(pricing, OnTree | OnRecipe)
        if pricing.in_arrays not in self._sides:
            self._sides[pricing.in_arrays] = self._side(pricing.in_arrays)
        return self._sides[pricing.in_arrays]

    def figures(self, rule: Rule, alpha: float, _k: float) -> Figures:
        kept, reduced = self._given(rule, reduce=False), self._given(rule, reduce=True)
        if kept is reduced or not alpha:
            nothing = np.zeros(len(kept.welfare))
            return Figures(
                kept.welfare, kept.revenue, kept.revenue**2, nothing, nothing, kept.wins.sum(axis=1)
            )
        spread, sure = alpha * (1 - alpha) * (reduced.paid - kept.paid) ** 2, kept.wins & reduced.wins
        return Figures(
            *over_the_coin(alpha, (reduced.welfare, reduced.revenue), (kept.welfare, kept.revenue)),
            variance=spread.sum(axis=1),
            sure_variance=(spread * sure).sum(axis=1),
            sure_winners=sure.sum(axis=1),
        )


def _winners(costs: _Costs, lots: Mapping[str, Counts]) -> dict[str, NDArray[np.bool_]]:
    return {name: np.arange(own.shape[1]) < lots[name][:, None] for name, own in costs.items()}


def _welfare(costs: _Costs, wins: Mapping[str, NDArray[np.bool_]], unit: float) -> Floats:
    spent: Floats = np.sum([(own * wins[name]).sum(axis=1) for name, own in costs.items()], axis=0)
    return -spent * unit


def _added(one: Floats, other: Floats) -> Floats:
    size = min(one.shape[1], other.shape[1])
    return one[:, :size] + other[:, :size]


def efficient_in_recipes(layout: Layout, costs: _Costs) -> dict[str, Counts]:
    trials = len(next(iter(costs.values())))
    n = min(costs[name].shape[1] // size for name, size in layout.needs.items())
    batches = [
        costs[name][:, : n * size].reshape(trials, n, size).sum(axis=2) for name, size in layout.needs.items()
    ]
    l = np.count_nonzero(np.sum(batches, axis=0) <= 0, axis=1)
    return {name: l * size for name, size in layout.needs.items()}


def efficient_in_trees(layout: Layout, costs: _Costs) -> dict[str, Counts]:
    made, pooled = dict(costs), {}
    for name in layout.upstream_first:
        if feeders := layout.feeders(name):
            pooled[name] = np.sort(np.hstack([made[f] for f in feeders])) if feeders[1:] else made[feeders[0]]
            made[name] = _added(costs[name], pooled[name])
    lots = {name: np.count_nonzero(made[name] <= 0, axis=1) for name in layout.consumers}
    for name in layout.downstream_first:
        if len(feeders := layout.feeders(name)) <= 1:
            lots |= dict.fromkeys(feeders, lots[name])
            continue
        dearest = np.where(lots[name] > 0, at_rank(pooled[name], lots[name]), -np.inf)[:, None]
        left = lots[name] - np.count_nonzero(pooled[name] < dearest, axis=1)
        for feeder in feeders:  # of equal offers, the earlier feeder's are taken
            tied = np.minimum(np.count_nonzero(made[feeder] == dearest, axis=1), left)
            lots[feeder], left = np.count_nonzero(made[feeder] < dearest, axis=1) + tied, left - tied
    return lots
