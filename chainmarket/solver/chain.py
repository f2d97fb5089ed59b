"""A chain: each market's own double auction, or the pivot's and the slack that it leaves."""

from bisect import bisect_left
from decimal import Decimal
from functools import partial

from chainmarket.solver.problem import Problem, Solution, gain
from market_node.rules.rule import Auction, Trade, apply


def optimum(problem: Problem) -> int:
    return gain(problem.total_costs[problem.layout.consumers[0]])


def solve(problem: Problem, reduce: bool) -> Solution:
    chain, pivot, names = _Chain(problem, reduce), problem.settings.pivot, problem.layout.markets
    if pivot is None:
        return Solution({name: [chain.tier(name, trade) for trade in chain.auction(name)] for name in names})
    trades = chain.auction(pivot)
    return Solution({name: [chain.tier_from_pivot(name, pivot, trade) for trade in trades] for name in names})


class _Chain:
    def __init__(self, problem: Problem, reduce: bool) -> None:
        self._problem, self._reduce, self._bid = problem, reduce, problem.bid
        self._consumers, *self._producers = problem.layout.downstream_first
        self._costs: dict[int, dict[str, Decimal]] = {}
        ranks = range(1, min(curve.lots for curve in problem.curves.values()) + 1)
        self._l = bisect_left(ranks, True, key=self._loses)

    def _loses(self, rank: int) -> bool:
        curves = self._problem.curves
        return curves[self._consumers].at(rank) < sum(curves[name].at(rank) for name in self._producers)

    def _costs_at(self, rank: int) -> dict[str, Decimal]:
        if rank not in self._costs:
            self._costs[rank] = {name: self._bid(name, rank) for name in self._producers}
        return self._costs[rank]

    def supply(self, name: str, rank: int) -> Decimal:
        costs = self._costs_at(rank)
        return sum(costs.values(), Decimal(0)) if name == self._consumers else costs[name]

    def demand(self, name: str, rank: int) -> Decimal:
        value = self._bid(self._consumers, rank)
        if name == self._consumers:
            return value
        return value - sum(cost for other, cost in self._costs_at(rank).items() if other != name)

    def auction(self, name: str) -> list[Trade]:
        auction = Auction(
            supply=partial(self.supply, name),
            demand=partial(self.demand, name),
            l=self._l,
            alpha=self._problem.settings.alpha,
            k=self._problem.settings.k,
            reduce=self._reduce,
        )
        return apply(self._problem.rule, auction)

    def tier(self, name: str, trade: Trade) -> tuple[int, Decimal]:
        return trade.units, trade.buyers_pay if name == self._consumers else trade.sellers_get

    def tier_from_pivot(self, name: str, pivot: str, trade: Trade) -> tuple[int, Decimal]:
        if name == pivot:
            return self.tier(name, trade)
        q = trade.units
        if pivot == self._consumers:
            slack = trade.sellers_get - self.supply(pivot, q)
        else:
            slack = self.demand(pivot, q) - trade.buyers_pay
        if name == self._consumers:
            return q, max(self._bid(name, q) - slack, self._bid(name, q + 1))
        return q, min(self._bid(name, q) + slack, self._bid(name, q + 1))
