"""A network: the circulation of least cost, with every bid in view."""

from chainmarket.outcome import Quantities
from chainmarket.solver.problem import Problem, Solution, priced
from market_node.rules.shapes.flow import Flow, best_flow
from market_node.rules.shapes.network import Network, most_lots
from market_node.rules.shapes.on_network import OnNetwork


def _best_flow(problem: Problem) -> Flow:
    network, curves = Network(problem.settings), [problem.costs[name] for name in problem.layout.markets]
    n = most_lots(problem.layout, {name: curve.lots for name, curve in problem.costs.items()})
    most = n + 1  # a price may be the best losing bid, at that rank
    sizes, cost_at = [min(curve.lots, most) for curve in curves], [curve.lookup() for curve in curves]

    def cost(arc: int, rank: int) -> int | None:
        if arc < len(curves):
            return cost_at[arc](rank) if rank <= sizes[arc] else None
        return network.freight(arc, rank) if rank <= most else None

    return best_flow(network, cost, most)


def efficient(problem: Problem) -> Quantities:
    lots, markets = _best_flow(problem).lots, problem.layout.markets
    return Quantities(dict(zip(markets, lots, strict=False)), tuple(lots[len(markets) :]))


def solve(problem: Problem, pricing: OnNetwork) -> Solution:
    flow, markets = _best_flow(problem), problem.layout.markets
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
