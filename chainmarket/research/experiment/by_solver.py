"""A trial's figures from the central solver: slower than the batch, but good for any rule and any shape."""

from collections.abc import Mapping
from decimal import Decimal
from itertools import pairwise

from chainmarket import solver
from chainmarket.outcome import costs_of, freights
from chainmarket.research.experiment.figures import Figures, over_the_coin
from market_node.book import Book, earlier_first
from market_node.coin import coin
from market_node.rules.registry import find, pricing_for
from market_node.rules.shapes.by_profit import ByProfit
from protocol_messages.amounts import exact
from protocol_messages.limits import MAX_SEED
from protocol_messages.settings import CoinSide, Settings
from scenarios.errors import InputError

Payments = list[tuple[int, float]]
"""A market's tiers: the rank at which each ends, and what one lot in it is paid."""


def figures(settings: Settings, books: Mapping[str, Book], seed: int = 0) -> Figures:
    rule = find(settings.rule)
    if rule.draws == "lottery":
        return _over_the_lottery(settings, books)
    if rule.draws or isinstance(pricing_for(settings), ByProfit):  # these need the books
        outcome = solver.clear(settings, books, coin.toss(seed % MAX_SEED, None))
        revenue, winners = float(outcome.revenue()), sum(market.lots for market in outcome.markets.values())
        # There are too many ways to split in halves to average over, so no winner is known to be sure.
        return Figures(float(outcome.welfare()), revenue, revenue**2, 0, 0, 0 if rule.draws else winners)
    alpha = float(settings.alpha) if rule.randomized else 0
    kept, kept_totals = _cleared(settings, books, "keep")
    reduced, reduced_totals = _cleared(settings, books, "reduce") if alpha else (kept, kept_totals)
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
    return Figures(*over_the_coin(alpha, reduced_totals, kept_totals), variance, sure_variance, sure_winners)


@exact
def _over_the_lottery(settings: Settings, books: Mapping[str, Book]) -> Figures:
    """Each of a market's lots that stay has the same chance to trade."""
    costs = costs_of(settings, books)
    staying = solver.solve(settings, costs, "keep")
    quantity, ticks, revenue, variance, sure_winners = min(staying.lots.values()), 0.0, Decimal(0), 0.0, 0
    for name, (tier,) in staying.tiers.items() if quantity else ():
        chance, paid = quantity / tier.units, tier.price * settings.lot
        ticks -= chance * costs[name].head(tier.units).total()
        revenue += quantity * (paid if settings.buys(name) else -paid)
        variance += tier.units * chance * (1 - chance) * float(paid) ** 2
        sure_winners += quantity if chance == 1 else 0
    welfare = float(settings.lot) * ticks / 10**settings.decimals
    return Figures(welfare, float(revenue), float(revenue) ** 2, variance, 0, sure_winners)


def _paid_at(payments: Payments, rank: int) -> float | None:
    return next((paid for end, paid in payments if rank <= end), None)


def _cleared(
    settings: Settings, books: Mapping[str, Book], side: CoinSide
) -> tuple[dict[str, Payments], tuple[float, float]]:
    """Each market's payments; and the welfare and the revenue."""
    costs = costs_of(settings, books)
    solution = solver.solve(settings, costs, side)
    if not settings.layout.is_balanced(solution.lots, solution.shipped):
        raise InputError(
            f"the rule {settings.rule!r} declares consistent=True, but its markets disagree on a quantity"
        )
    payments, ticks, revenue = dict[str, Payments](), 0, 0.0
    for name, book in books.items():
        buying, lots, payments[name], end = settings.buys(name), solution.lots[name], [], 0
        tiers = solution.tiers.get(name)
        if tiers is None:
            tiers, _ = solution.pay[name](book, buying, book.allocate(buying, [lots], earlier_first)[0])
        for tier in tiers:
            end, paid = end + tier.units, float(tier.price * settings.lot)
            payments[name].append((end, paid))
            revenue += (1 if buying else -1) * tier.units * paid
        ticks -= costs[name].head(lots).total()
    freight = float(sum(freights(settings, solution.shipped)))
    return payments, (float(settings.lot) * ticks / 10**settings.decimals - freight, revenue - freight)
