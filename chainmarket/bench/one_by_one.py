"""A trial's figures from the central solver: slower than the batch, but good for any rule and any tree."""

from collections.abc import Mapping

import numpy as np

from chainmarket import solver
from chainmarket.bench.batch import Figures, Floats
from market_node.book import Book
from market_node.rules.registry import find
from protocol_messages.chain import is_balanced
from protocol_messages.settings import CoinSide, Settings
from scenarios.errors import InputError


def figures(settings: Settings, books: Mapping[str, Book]) -> Figures:
    alpha = float(settings.alpha) if find(settings.rule).randomized else 0
    signs = np.concatenate(
        [np.full(b.units, 1 if name == settings.consumers else -1) for name, b in books.items()]
    )
    curves = [book.curve(buying=name == settings.consumers) for name, book in books.items()]
    bids = np.concatenate(curves).astype(float) / 10**settings.decimals
    kept = _payments(settings, books, "keep")
    reduced = _payments(settings, books, "reduce") if alpha else kept
    wins = [~np.isnan(payments) for payments in (reduced, kept)]
    paid = [np.nan_to_num(payments) for payments in (reduced, kept)]
    chances, revenues = np.array([alpha, 1 - alpha]), np.array([signs @ payments for payments in paid])
    variances = alpha * (1 - alpha) * (paid[0] - paid[1]) ** 2
    return Figures(
        welfare=chances @ [signs @ (bids * won) for won in wins],
        revenue=chances @ revenues,
        revenue_squared=chances @ revenues**2,
        variance=variances.sum(),
        sure_variance=variances[wins[0] & wins[1]].sum(),
        sure_winners=np.count_nonzero(wins[0] & wins[1]),
    )


def _payments(settings: Settings, books: Mapping[str, Book], side: CoinSide) -> Floats:
    """For each unit bid, best first and market by market; NaN for a loser."""
    tiers = solver.solve(settings, books, side)
    traded = {name: sum(units for units, _ in tiers[name]) for name in books}
    if not is_balanced(settings.chain, traded):
        raise InputError(
            f"the rule {settings.rule!r} declares consistent=True, but its markets disagree on a quantity"
        )
    runs: list[tuple[int, float]] = []
    for name, book in books.items():
        runs += [
            *((units, float(price)) for units, price in tiers[name]),
            (book.units - traded[name], np.nan),
        ]
    return np.repeat([price for _, price in runs], [units for units, _ in runs])
