"""A recipe: every market's bids in batches, one batch for each finished lot."""

from chainmarket.solver.problem import Prices, Problem, Solution, gain
from market_node.rules.vcg import in_batches
from protocol_messages.amounts import to_amount
from protocol_messages.curve import Curve


def _losses(problem: Problem) -> Curve:
    first, *others = (problem.costs(name).batched(size) for name, size in problem.layout.needs.items())
    return sum(others, first)


def optimum(problem: Problem) -> int:
    return gain(_losses(problem))


def solve(problem: Problem, reduce: bool) -> Solution:
    losses, decimals = _losses(problem), problem.settings.decimals
    l, reduced = losses.lots_below(1), problem.rule.reduces_on(reduce)
    prices: Prices = {name: [] for name in problem.layout.markets}
    if l - reduced <= 0:
        return Solution(prices)
    slack = -losses.at(l)
    for name, size in problem.layout.needs.items():
        if reduced:
            prices[name] = [((l - 1) * size, problem.bid(name, (l - 1) * size + 1))]
        elif problem.layout.buys(name):
            prices[name] = [
                (l, max(problem.bid(name, l + 1), problem.bid(name, l) - to_amount(slack, decimals)))
            ]
        else:
            tiers = in_batches(problem.curves[name], l, size, slack, decimals)
            prices[name] = [(tier.units, tier.price) for tier in tiers]
    return Solution(prices)
