"""A recipe: every market's bids in batches, one batch for each finished lot."""

from dataclasses import replace
from functools import partial

from chainmarket.outcome import Quantities
from chainmarket.solver.problem import Problem, Solution, priced
from market_node.payments import by_rank
from market_node.rules.shapes.recipe import Batches, OnRecipe
from protocol_messages.amounts import to_amount
from protocol_messages.control import Tier
from protocol_messages.curve import Curve


def _losses(problem: Problem) -> Curve:
    """What each finished lot costs, less its value."""
    first, *others = (problem.costs[name].batched(size) for name, size in problem.layout.needs.items())
    return sum(others, first)


def efficient(problem: Problem) -> Quantities:
    l = _losses(problem).lots_below(1)  # those that lose less than one tick, which is nothing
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
    solution = priced({name: [(tier.units, tier.price) for tier in own] for name, own in tiers.items()})
    of_several_prices = {name: own for name, own in solution.tiers.items() if len(own) > 1}
    return replace(solution, pay={name: partial(by_rank, own) for name, own in of_several_prices.items()})
