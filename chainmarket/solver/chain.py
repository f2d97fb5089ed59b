"""A chain: each market's own double auction, or the pivot's and the slack that it leaves."""

from bisect import bisect_left
from decimal import Decimal
from functools import cache

from chainmarket.outcome import Quantities
from chainmarket.solver.problem import Problem, Solution, priced
from market_node.rules.arithmetic import critical_cost, critical_value
from market_node.rules.registry import find
from market_node.rules.rule import apply
from market_node.rules.shapes.chain import Auction, DoubleAuction, Trade


def efficient(problem: Problem) -> Quantities:
    curves = problem.costs.values()
    ranks = range(1, min(curve.lots for curve in curves) + 1)
    l = bisect_left(ranks, True, key=lambda rank: sum(curve.at(rank) for curve in curves) > 0)
    return Quantities(dict.fromkeys(problem.costs, l))


def solve(problem: Problem, pricing: DoubleAuction) -> Solution:
    settings, rule = problem.settings, find(problem.settings.rule)
    (consumers,) = problem.layout.consumers
    l = efficient(problem).lots[consumers]
    curves_at = cache(lambda rank: _supply_and_demand(problem, rank))

    def auction_in(name: str) -> list[Trade]:
        auction = Auction(
            supply=lambda rank: curves_at(rank)[name][0],
            demand=lambda rank: curves_at(rank)[name][1],
            l=l,
            alpha=settings.alpha,
            k=settings.k,
            reduce=problem.reduce,
        )
        return apply(rule, pricing, auction)

    def own_side(name: str, trade: Trade) -> tuple[int, Decimal]:
        return trade.units, trade.buyers_pay if name == consumers else trade.sellers_get

    def from_pivot(name: str, pivot: str, trade: Trade) -> tuple[int, Decimal]:
        if name == pivot:
            return own_side(name, trade)
        q = trade.units
        supply, demand = curves_at(q)[pivot]
        slack = trade.sellers_get - supply if pivot == consumers else demand - trade.buyers_pay
        last_winner, best_loser = problem.bid(name, q), problem.bid(name, q + 1)
        if name == consumers:
            return q, critical_value(best_loser, last_winner - slack)[0]
        return q, critical_cost(best_loser, last_winner + slack)[0]

    if (pivot := settings.pivot) is None:
        prices = {name: [own_side(name, trade) for trade in auction_in(name)] for name in settings.markets}
    else:
        trades = auction_in(pivot)
        prices = {name: [from_pivot(name, pivot, trade) for trade in trades] for name in settings.markets}
    return priced(prices)


def _supply_and_demand(problem: Problem, rank: int) -> dict[str, tuple[Decimal, Decimal]]:
    """In each market's own auction. A producer's demand is the value less all the other costs."""
    *producers, consumers = problem.layout.upstream_first
    costs = {name: problem.bid(name, rank) for name in producers}
    upstream, input_cost = {}, Decimal(0)
    for name in producers:
        upstream[name], input_cost = input_cost, input_cost + costs[name]
    output_value = problem.bid(consumers, rank)
    curves = {consumers: (input_cost, output_value)}
    for name in reversed(producers):
        curves[name] = costs[name], output_value - upstream[name]
        output_value -= costs[name]
    return curves
