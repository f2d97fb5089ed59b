"""VCG and trade reduction on thousands of trees or recipes at once, as the central solver does them.

Here a value is a negative cost, and a payment by a consumer a negative price. Arrays have a row for each
trial. Amounts are ticks, in floats that keep them exact.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chainmarket.research.batch import Figures, Floats
from market_node.rules.rule import Rule
from protocol_messages.amounts import Ticks
from protocol_messages.layout import Layout

_Counts = NDArray[np.int64]
_Costs = Mapping[str, Floats]
_Cleared = dict[str, tuple[_Counts, Floats]]
"""Each market's lots, and their price: one column, or one for each rank."""


class _Side(NamedTuple):
    """The outcome on one side of the coin. `paid` has a column for each bid of each market."""

    wins: NDArray[np.bool_]
    paid: Floats
    welfare: Floats
    revenue: Floats


class Batch:
    def __init__(self, layout: Layout, books: Mapping[str, Ticks], decimals: int) -> None:
        costs = {
            name: np.sort(-book if layout.buys(name) else book).astype(float) for name, book in books.items()
        }
        with np.errstate(invalid="ignore"):  # where nothing trades, prices are never read
            cleared = (_recipe if layout.shape == "recipe" else _tree)(layout, costs)
        self._kept, self._reduced = (_side(costs, each, 10.0**-decimals) for each in cleared)
        self.optimal_welfare = self._kept.welfare

    def figures(self, rule: Rule, alpha: float, _k: float) -> Figures:
        kept, reduced = (self._reduced if rule.reduces_on(coin) else self._kept for coin in (False, True))
        if kept is reduced or not alpha:
            nothing = np.zeros(len(kept.welfare))
            return Figures(
                kept.welfare, kept.revenue, kept.revenue**2, nothing, nothing, kept.wins.sum(axis=1)
            )
        spread, sure = alpha * (1 - alpha) * (reduced.paid - kept.paid) ** 2, kept.wins & reduced.wins
        return Figures(
            welfare=alpha * reduced.welfare + (1 - alpha) * kept.welfare,
            revenue=alpha * reduced.revenue + (1 - alpha) * kept.revenue,
            revenue_squared=alpha * reduced.revenue**2 + (1 - alpha) * kept.revenue**2,
            variance=spread.sum(axis=1),
            sure_variance=(spread * sure).sum(axis=1),
            sure_winners=sure.sum(axis=1),
        )


def _side(costs: _Costs, cleared: _Cleared, unit: float) -> _Side:
    wins = [np.arange(costs[name].shape[1]) < cleared[name][0][:, None] for name in costs]
    paid = (
        np.hstack([np.where(won, cleared[name][1], 0) for name, won in zip(costs, wins, strict=True)]) * unit
    )
    spent = np.sum([(own * won).sum(axis=1) for own, won in zip(costs.values(), wins, strict=True)], axis=0)
    return _Side(np.hstack(wins), paid, -spent * unit, -paid.sum(axis=1))


def _at(costs: Floats, ranks: _Counts) -> Floats:
    """Infinity past the end. Rank 0 gives an amount that must not be used."""
    if not (size := costs.shape[1]):
        return np.full(len(ranks), np.inf)
    return np.where(ranks <= size, costs[np.arange(len(ranks)), np.clip(ranks - 1, 0, size - 1)], np.inf)


def _added(one: Floats, other: Floats) -> Floats:
    size = min(one.shape[1], other.shape[1])
    return one[:, :size] + other[:, :size]


def _at_best_losers(costs: _Costs, lots: Mapping[str, _Counts]) -> _Cleared:
    return {name: (q, _at(costs[name], q + 1)[:, None]) for name, q in lots.items()}


def _recipe(layout: Layout, costs: _Costs) -> tuple[_Cleared, _Cleared]:
    trials = len(next(iter(costs.values())))
    n = min(costs[name].shape[1] // size for name, size in layout.needs.items())
    batches = [
        costs[name][:, : n * size].reshape(trials, n, size).sum(axis=2) for name, size in layout.needs.items()
    ]
    losses = np.sum(batches, axis=0)
    l = np.count_nonzero(losses <= 0, axis=1)
    slack, kept = -_at(losses, l), {}
    for name, size in layout.needs.items():
        own = costs[name]
        in_last_batch = np.maximum(own, _at(own, (l - 1) * size + 1)[:, None])
        kept[name] = l * size, np.minimum(in_last_batch + slack[:, None], _at(own, l * size + 1)[:, None])
    return kept, _at_best_losers(
        costs, {name: np.maximum(l - 1, 0) * size for name, size in layout.needs.items()}
    )


def _tree(layout: Layout, costs: _Costs) -> tuple[_Cleared, _Cleared]:
    lots, fewer = _efficient_lots(layout, costs), dict[str, _Counts]()
    for name in layout.upstream_first:
        feeders = layout.feeders(name)
        fewer[name] = (
            np.sum([fewer[f] for f in feeders], axis=0) if feeders else np.maximum(lots[name] - 1, 0)
        )
    return _at_critical_values(layout, costs, lots), _at_best_losers(costs, fewer)


def _efficient_lots(layout: Layout, costs: _Costs) -> dict[str, _Counts]:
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
        dearest = np.where(lots[name] > 0, _at(pooled[name], lots[name]), -np.inf)[:, None]
        left = lots[name] - np.count_nonzero(pooled[name] < dearest, axis=1)
        for feeder in feeders:  # of equal offers, the earlier feeder's are taken
            tied = np.minimum(np.count_nonzero(made[feeder] == dearest, axis=1), left)
            lots[feeder], left = np.count_nonzero(made[feeder] < dearest, axis=1) + tied, left - tied
    return lots


def _at_critical_values(layout: Layout, costs: _Costs, q: Mapping[str, _Counts]) -> _Cleared:
    last = {name: np.where(q[name] > 0, _at(own, q[name]), -np.inf) for name, own in costs.items()}
    best_loser = {name: _at(own, q[name] + 1) for name, own in costs.items()}
    dearest: dict[str, Floats | float] = {}  # the cost of the dearest input that a market uses
    spare: dict[str, Floats] = {}  # the cost of one more lot of its output
    for name in layout.upstream_first:
        feeders = layout.feeders(name)
        dearest[name] = np.max([dearest[f] + last[f] for f in feeders], axis=0) if feeders else 0
        spare[name] = best_loser[name] + (np.min([spare[f] for f in feeders], axis=0) if feeders else 0)
    ceilings = {name: np.zeros(len(q[name])) for name in layout.consumers}
    cleared = {}
    for name in layout.downstream_first:
        cleared[name] = q[name], np.minimum(best_loser[name], ceilings[name] - dearest[name])[:, None]
        for feeder in (feeders := layout.feeders(name)):
            rivals = [spare[rival] for rival in feeders if rival != feeder]
            ceilings[feeder] = np.min([ceilings[name] - last[name], *rivals], axis=0)
    return cleared
