"""A chain: each market's own double auction, or the pivot's and the slack that it leaves."""

from bisect import bisect_left
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from itertools import accumulate
from typing import NamedTuple

from chainmarket.outcome import Quantities
from chainmarket.solver.problem import Problem, Solution, priced
from market_node.rules.arithmetic import critical_cost, critical_value
from market_node.rules.registry import find
from market_node.rules.rule import apply
from market_node.rules.shapes.by_goods import AtMargin, ByGoods, Good, Margins, at_margin
from market_node.rules.shapes.chain import Auction, Clear, DoubleAuction, Trade
from protocol_messages.control import GoodPrice
from protocol_messages.settings import Settings

Prices = dict[str, list[tuple[int, Decimal]]]
"""Each market's tiers, as lots and their price."""


class Ranked(NamedTuple):
    """A chain whose books are sorted, and in which l trades gain. A pricing needs no more."""

    settings: Settings
    l: int
    bid: Callable[[str, int], Decimal]
    """A market's bid at a rank, best first. Past the end of its book, the bid is infinitely bad."""
    reduce: bool


def ranked(problem: Problem) -> Ranked:
    curves = problem.costs.values()
    ranks = range(1, min(curve.lots for curve in curves) + 1)
    l = bisect_left(ranks, True, key=lambda rank: sum(curve.at(rank) for curve in curves) > 0)
    return Ranked(problem.settings, l, problem.bid, problem.reduce)


def efficient(problem: Problem) -> Quantities:
    return Quantities(dict.fromkeys(problem.costs, ranked(problem).l))


def solve(problem: Problem, pricing: DoubleAuction) -> Solution:
    return priced(auction_prices(ranked(problem), partial(apply, find(problem.settings.rule), pricing)))


def solve_by_goods(problem: Problem, pricing: ByGoods) -> Solution:
    prices, goods = goods_prices(ranked(problem), pricing)
    return priced(prices, goods=goods)


def auction_prices(chain: Ranked, clear: Clear) -> Prices:
    settings, curves = chain.settings, _Curves(chain)
    pivot, (consumers,) = settings.pivot, settings.layout.consumers

    def auction_in(name: str) -> list[Trade]:
        auction = Auction(
            supply=lambda rank: curves[rank][name][0],
            demand=lambda rank: curves[rank][name][1],
            l=chain.l,
            alpha=settings.alpha,
            k=settings.k,
            reduce=chain.reduce,
        )
        return [trade for trade in clear(auction) if trade.units] if chain.l else []

    def own_side(name: str, trade: Trade) -> tuple[int, Decimal]:
        return trade.units, trade.buyers_pay if name == consumers else trade.sellers_get

    def from_pivot(name: str, pivot: str, trade: Trade) -> tuple[int, Decimal]:
        if name == pivot:
            return own_side(name, trade)
        q = trade.units
        supply, demand = curves[q][pivot]
        slack = trade.sellers_get - supply if pivot == consumers else demand - trade.buyers_pay
        last_winner, best_loser = chain.bid(name, q), chain.bid(name, q + 1)
        if name == consumers:
            return q, critical_value(best_loser, last_winner - slack)[0]
        return q, critical_cost(best_loser, last_winner + slack)[0]

    if pivot is None:
        return {name: [own_side(name, trade) for trade in auction_in(name)] for name in settings.markets}
    trades = auction_in(pivot)
    return {name: [from_pivot(name, pivot, trade) for trade in trades] for name in settings.markets}


def goods_prices(chain: Ranked, pricing: ByGoods) -> tuple[Prices, list[GoodPrice]]:
    """The markets' prices, and the goods'."""
    prices: Prices = {}
    goods: list[GoodPrice] = []
    made: GoodPrice | None = None
    for name, margins in margins_of(chain).items():
        used = made  # by the market before
        made = pricing.price_good(margins.made, chain.settings.k) if margins.made else None
        goods += [made] if made else []
        prices[name] = [(chain.l, pricing.price_market(used, made)[0])] if chain.l else []
    return prices, goods


def margins_of(chain: Ranked) -> dict[str, Margins]:
    """Upstream first."""
    layout = chain.settings.layout
    *producers, consumers = layout.upstream_first
    own = {name: at_margin(partial(chain.bid, name), chain.l) for name in layout.upstream_first}
    supplies = accumulate((own[name] for name in producers), AtMargin.plus)
    demands = accumulate((own[name] for name in producers[:0:-1]), AtMargin.minus, initial=own[consumers])
    goods = [
        Good(layout.makes[name] or "", supply, demand)
        for name, supply, demand in zip(producers, supplies, reversed(list(demands)), strict=True)
    ]
    inputs_and_outputs = zip(own, [None, *goods], [*goods, None], strict=True)
    return {name: Margins(chain.l, own[name], used, made) for name, used, made in inputs_and_outputs}


class _Curves(dict[int, dict[str, tuple[Decimal, Decimal]]]):
    """By rank and then by market, the supply and the demand in that market's own auction. A producer's
    demand is the value less all the other costs. A rank is worked out when it is first read."""

    def __init__(self, chain: Ranked) -> None:
        self._chain = chain

    def __missing__(self, rank: int) -> dict[str, tuple[Decimal, Decimal]]:
        *producers, consumers = self._chain.settings.layout.upstream_first
        costs, upstream, input_cost = {}, {}, Decimal(0)
        for name in producers:
            costs[name], upstream[name] = self._chain.bid(name, rank), input_cost
            input_cost += costs[name]
        output_value = self._chain.bid(consumers, rank)
        curves = self[rank] = {consumers: (input_cost, output_value)}
        for name in reversed(producers):
            curves[name] = costs[name], output_value - upstream[name]
            output_value -= costs[name]
        return curves
