"""The central solver, with a file for each shape. It sees every book at once, and uses no protocol code."""

from collections.abc import Mapping
from decimal import Decimal

from chainmarket.solver import by_bidder, chain, network, recipe, tree
from chainmarket.solver.problem import Problem, Solution
from chainmarket.solver.winners import winners_of
from market_node.book import Book, TieBreak
from market_node.payments import paid_by_rank
from market_node.rules.multi_unit_vcg import Alternatives
from market_node.rules.registry import find, shape_for
from protocol_messages.amounts import exact, to_amount
from protocol_messages.control import Allocation, Tier
from protocol_messages.settings import CoinSide, Settings

_SOLVERS = {"chain": chain.solve, "tree": tree.solve, "recipe": recipe.solve, "network": network.solve}
_OPTIMA = {
    "chain": chain.optimum,
    "tree": chain.optimum,
    "recipe": recipe.optimum,
    "network": network.optimum,
}


@exact
def optimal_welfare(settings: Settings, books: Mapping[str, Book]) -> Decimal:
    ticks = _OPTIMA[settings.layout.shape](Problem(settings, books))
    return to_amount(ticks, settings.decimals) * settings.lot


@exact
def solve(settings: Settings, books: Mapping[str, Book], coin: CoinSide) -> Solution:
    problem = Problem(settings, books)
    solution = _SOLVERS[shape_for(settings.layout, settings.rule)](problem, coin == "reduce")
    return by_bidder.with_losses(problem, solution) if problem.rule.by_bidder else solution


def settle(
    settings: Settings, solution: Solution, name: str, book: Book, tie_break: TieBreak | None
) -> tuple[list[Tier], Allocation]:
    """One market's tiers, which have no reasons, and what each of its bids wins."""
    priced, buying = solution.prices[name], settings.buys(name)
    tiers = [Tier(units=lots, price=price, why="") for lots, price in priced]
    has_many_prices = len(priced) > 1 and not find(settings.rule).discriminating
    if not priced or not (has_many_prices or solution.losses):
        units = winners_of(book, buying, [lots for lots, _ in priced], tie_break)
        return tiers, Allocation.model_construct(units=tuple(units))
    (won,) = winners_of(book, buying, [sum(lots for lots, _ in priced)], tie_break)
    if solution.losses:
        alternatives = Alternatives(book, buying, won, solution.losses[name])
        return alternatives.tiers(), alternatives.allocation()
    return tiers, Allocation.model_construct(units=(won,), payments=paid_by_rank(book, buying, priced, won))
