"""A recipe: every market's bids in batches, one batch for each finished lot."""

from dataclasses import replace
from functools import partial

from chainmarket.outcome import Quantities
from chainmarket.solver.problem import Problem, Solution, priced
from market_node.payments import by_rank
from market_node.rules.shapes.optimisers import best_in_batches
from market_node.rules.shapes.recipe import Batches, OnRecipe, losses_of_finished_lots
from protocol_messages.amounts import to_amount
from protocol_messages.control import Tier


def efficient(problem: Problem) -> Quantities:
    return Quantities(best_in_batches(problem.settings, problem.costs).lots)


def solve(problem: Problem, pricing: OnRecipe) -> Solution:
    layout, decimals = problem.layout, problem.settings.decimals
    losses = losses_of_finished_lots(layout, problem.costs)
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
