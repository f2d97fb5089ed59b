"""A chain: each market's own double auction, or the pivot's and the slack that it leaves."""

from bisect import bisect_left
from decimal import Decimal
from functools import cache, partial
from itertools import accumulate

from chainmarket.outcome import Quantities
from chainmarket.solver.problem import Problem, Solution, priced
from market_node.rules.arithmetic import critical_cost, critical_value
from market_node.rules.registry import find
from market_node.rules.rule import apply
from market_node.rules.shapes.by_goods import AtMargin, ByGoods, Good, Margins, at_margin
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


def solve_by_goods(problem: Problem, pricing: ByGoods) -> Solution:
    prices: dict[str, list[tuple[int, Decimal]]] = {}
    goods = []
    for name, margins in margins_of(problem).items():
        used, made = pricing.price_goods(margins, problem.settings.k)
        goods += [made] if made else []
        prices[name] = [(margins.l, pricing.price_market(used, made)[0])] if margins.l else []
    return priced(prices, goods=goods)


def margins_of(problem: Problem) -> dict[str, Margins]:
    """Upstream first."""
    layout = problem.layout
    *producers, consumers = layout.upstream_first
    l = efficient(problem).lots[consumers]
    own = {name: at_margin(partial(problem.bid, name), l) for name in layout.upstream_first}
    supplies = accumulate((own[name] for name in producers), AtMargin.plus)
    demands = accumulate((own[name] for name in producers[:0:-1]), AtMargin.minus, initial=own[consumers])
    goods = [
        Good(layout.makes[name] or "", supply, demand)
        for name, supply, demand in zip(producers, supplies, reversed(list(demands)), strict=True)
    ]
    inputs_and_outputs = zip(own, [None, *goods], [*goods, None], strict=True)
    return {name: Margins(l, own[name], used, made) for name, used, made in inputs_and_outputs}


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
