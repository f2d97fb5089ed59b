"""The figures of a batch of trials: all at once where the rule and the shape allow it, else one by one."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from chainmarket import solver
from chainmarket.research.experiment import by_solver
from chainmarket.research.experiment.chain_arrays import Chains
from chainmarket.research.experiment.shape_arrays import Batch, efficient_in_recipes, efficient_in_trees
from market_node.book import Book
from market_node.rules.arithmetic import Floats
from market_node.rules.registry import BUILT_IN, pricing_for, register_rule
from market_node.rules.rule import Rule
from market_node.rules.shapes.chain import DoubleAuction
from market_node.rules.shapes.recipe import OnRecipe
from market_node.rules.shapes.tree import OnTree
from protocol_messages.amounts import Ticks, largest
from protocol_messages.layout import Layout
from protocol_messages.settings import Settings

BIDS_IN_A_BATCH = 200_000
_EXACT_BELOW = 2**52

_ARRAYS: dict[type, Callable[[Layout, Mapping[str, Ticks], int], Chains | Batch]] = {
    DoubleAuction: Chains,
    OnTree: partial(Batch, efficient_in_trees),
    OnRecipe: partial(Batch, efficient_in_recipes),
}


def has_batch_form(settings: Settings) -> bool:
    rule = BUILT_IN.get(settings.rule)
    return rule is not None and rule.marginal and type(pricing_for(settings)) in _ARRAYS


def fits_a_batch(fixed: Sequence[Book]) -> bool:
    """A batch takes a bid for each unit."""
    lots = sum(book.lots for book in fixed)
    return fixed[0].lot == 1 and lots <= max(BIDS_IN_A_BATCH, sum(map(len, fixed)))


def measure(
    contenders: Sequence[Settings],
    books: list[Ticks],
    fixed: Sequence[Book],
    own_rules: Sequence[Rule] = (),
    first_seed: int = 0,
) -> Floats:
    """Optimal welfare and then each contender's figures, as rows; a column for each trial.

    `books` has each market's prices in each trial, and `fixed` their quantities. `own_rules` are for a
    process that has not registered them. The trials' coins have the seeds from `first_seed` up.
    """
    for rule in own_rules:
        register_rule(rule)
    first = contenders[0]
    together = _together(first, books, fixed)

    def singly() -> Iterator[dict[str, Book]]:
        for bids in zip(*books, strict=True):
            markets = zip(first.markets, fixed, bids, strict=True)
            yield {name: replace(book, prices=prices) for name, book, prices in markets}

    @cache  # the two rules that α* is worked out from are usually contenders twice
    def figures_of(settings: Settings) -> list[Any]:
        if together and has_batch_form(settings):
            return list(together.figures(BUILT_IN[settings.rule], float(settings.alpha), float(settings.k)))
        trials = enumerate(singly(), first_seed)
        return list(zip(*(by_solver.figures(settings, trial, seed) for seed, trial in trials), strict=True))

    rows: list[Any] = [
        together.optimal_welfare if together else [float(solver.optimum(first, b).welfare) for b in singly()]
    ]
    for settings in contenders:
        rows += figures_of(settings)
    return np.array(rows, dtype=float)


def _together(settings: Settings, books: list[Ticks], fixed: Sequence[Book]) -> Chains | Batch | None:
    if not (has_batch_form(settings) and fits_a_batch(fixed)):
        return None
    layout = settings.layout
    most_in_a_lot = max(layout.needs.values())
    if 2 * most_in_a_lot * sum(map(largest, books)) >= _EXACT_BELOW:
        return None
    unit_bids = {
        name: prices if book.quantities is None else prices.repeat(book.quantities, axis=1)
        for name, prices, book in zip(settings.markets, books, fixed, strict=True)
    }
    return _ARRAYS[type(pricing_for(settings))](layout, unit_bids, settings.decimals)
