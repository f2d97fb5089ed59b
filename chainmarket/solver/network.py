"""A network: the circulation of least cost, with every bid in view."""

from chainmarket.outcome import Quantities
from chainmarket.solver.problem import Problem, Solution, priced
from market_node.rules.shapes.flow import best_flow_of
from market_node.rules.shapes.on_network import OnNetwork
from market_node.rules.shapes.optimisers import best_as_a_flow


def efficient(problem: Problem) -> Quantities:
    best = best_as_a_flow(problem.settings, problem.costs)
    return Quantities(best.lots, best.shipped)


def solve(problem: Problem, pricing: OnNetwork) -> Solution:
    flow, markets = best_flow_of(problem.settings, problem.costs), problem.layout.markets
    lots = pricing.allocate(flow)
    decided, prices = pricing.offers(flow, lots), {}
    for arc, offer in decided.markets.items():
        name, q = markets[arc], offer.quantity
        assert offer.value is not None
        price, _ = pricing.price(offer.value, offer.why, problem.bid(name, q + 1), problem.layout.buys(name))
        prices[name] = [(q, price)]
    return priced(
        {name: prices.get(name, []) for name in markets}, tuple(lots[len(markets) :]), decided.goods
    )
