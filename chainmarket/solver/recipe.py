"""A recipe: every market's bids in batches, one batch for each finished lot."""

from functools import partial

from chainmarket.outcome import Quantities
from chainmarket.solver.problem import Pay, Problem, Solution, lots_in, without_reasons
from market_node.book import Book
from market_node.payments import by_rank
from market_node.rules.shapes.recipe import Batches, OnRecipe
from protocol_messages.amounts import Lots, to_amount
from protocol_messages.control import Allocation, Tier
from protocol_messages.curve import Curve


def _losses(problem: Problem) -> Curve:
    """What each finished lot costs, less its value."""
    first, *others = (problem.costs[name].batched(size) for name, size in problem.layout.needs.items())
    return sum(others, first)


def efficient(problem: Problem) -> Quantities:
    l = _losses(problem).lots_below(1)
    return Quantities({name: l * size for name, size in problem.layout.needs.items()})


def solve(problem: Problem, pricing: OnRecipe) -> Solution:
    layout, losses, decimals = problem.layout, _losses(problem), problem.settings.decimals
    tiers: dict[str, list[Tier]] = {name: [] for name in layout.markets}
    if l := losses.lots_below(1):
        slack = to_amount(-losses.at(l), decimals)
        for name, size in layout.needs.items():
            tiers[name] = pricing.price(
                Batches(problem.own(name), layout.buys(name), size, l, slack, decimals)
            )
    payers: dict[str, Pay] = {name: partial(_by_rank, own) for name, own in tiers.items() if len(own) > 1}
    prices = without_reasons(tiers)
    return Solution(lots_in(prices), prices, pay=payers)


def _by_rank(tiers: list[Tier], book: Book, buying: bool, won: Lots) -> tuple[list[Tier], Allocation]:
    return [tier.model_copy(update={"why": ""}) for tier in tiers], by_rank(book, buying, tiers, won)


def effort(problem: Problem, steps: int) -> float:
    return 80 * len(problem.costs) + steps / 25
