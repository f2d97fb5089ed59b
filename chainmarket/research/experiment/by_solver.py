"""A trial's figures from the central solver: slower than the batch, but good for any rule and any shape."""

from collections.abc import Mapping
from itertools import accumulate, pairwise

from chainmarket import solver
from chainmarket.outcome import costs_of, freights
from chainmarket.research.experiment.figures import Figures
from market_node.book import Book
from market_node.coin import coin
from market_node.rules.registry import find
from protocol_messages.settings import CoinSide, Settings
from scenarios.errors import InputError

Payments = list[tuple[int, float]]
"""A market's tiers: the rank at which each ends, and what one lot in it is paid."""


def figures(settings: Settings, books: Mapping[str, Book]) -> Figures:
    alpha = float(settings.alpha) if find(settings.rule).randomized else 0
    kept, kept_freight = _payments(settings, books, "keep")
    reduced, freight = _payments(settings, books, "reduce") if alpha else (kept, kept_freight)
    welfare = revenue = revenue_squared = 0.0
    for chance, payments, shipping in ((alpha, reduced, freight), (1 - alpha, kept, kept_freight)):
        gained, earned = (total - shipping for total in _welfare_and_revenue(settings, books, payments))
        welfare += chance * gained
        revenue += chance * earned
        revenue_squared += chance * earned**2
    variance = sure_variance = sure_winners = 0.0
    for name in books:
        ends = sorted({0, *(end for end, _ in reduced[name] + kept[name])})
        for start, end in pairwise(ends):
            one, other = _paid_at(reduced[name], end), _paid_at(kept[name], end)
            spread = (end - start) * alpha * (1 - alpha) * ((one or 0) - (other or 0)) ** 2
            variance += spread
            if one is not None and other is not None:
                sure_variance += spread
                sure_winners += end - start
    return Figures(welfare, revenue, revenue_squared, variance, sure_variance, sure_winners)


def _paid_at(payments: Payments, rank: int) -> float | None:
    return next((paid for end, paid in payments if rank <= end), None)


def _welfare_and_revenue(
    settings: Settings, books: Mapping[str, Book], payments: Mapping[str, Payments]
) -> tuple[float, float]:
    ticks, revenue = 0, 0.0
    for name, book in books.items():
        buying = settings.buys(name)
        sign, start = 1 if buying else -1, 0
        for end, paid in payments[name]:
            revenue += sign * (end - start) * paid
            start = end
        ticks += sign * book.curve(buying).head(start).total()
    return float(settings.lot) * ticks / 10**settings.decimals, revenue


def _payments(
    settings: Settings, books: Mapping[str, Book], side: CoinSide
) -> tuple[dict[str, Payments], float]:
    """And the freight."""
    solution = solver.solve(settings, costs_of(settings, books), side)
    solved = dict(solution.prices)
    if len(solved) < len(books):  # some prices depend on who wins
        markets = solver.clear(
            settings.model_copy(update={"ties": "earlier"}), books, coin.toss(0, side)
        ).markets
        solved = {name: [(tier.units, tier.price) for tier in own.tiers] for name, own in markets.items()}
    if not settings.layout.is_balanced(solution.lots, solution.shipped):
        raise InputError(
            f"the rule {settings.rule!r} declares consistent=True, but its markets disagree on a quantity"
        )
    payments = {}
    for name, tiers in solved.items():
        ends = accumulate(lots for lots, _ in tiers)
        payments[name] = [
            (end, float(price * settings.lot)) for end, (_, price) in zip(ends, tiers, strict=True)
        ]
    return payments, float(sum(freights(settings, solution.shipped)))
