"""A tree: the cheapest lots at every merge, priced from the consumers back to the sources."""

from decimal import Decimal

import numpy as np

from chainmarket.solver.problem import Prices, Problem, Solution
from chainmarket.solver.winners import winners_of
from market_node.book import Book


def solve(problem: Problem, reduce: bool) -> Solution:
    layout, lots = problem.layout, efficient_lots(problem)
    if not problem.rule.reduces_on(reduce):
        return Solution(_at_critical_values(problem, lots))
    for name in layout.upstream_first:
        feeders = layout.feeders(name)
        lots[name] = sum(lots[feeder] for feeder in feeders) if feeders else max(lots[name] - 1, 0)
    return Solution({name: [(q, problem.bid(name, q + 1))] if q else [] for name, q in lots.items()})


def efficient_lots(problem: Problem) -> dict[str, int]:
    layout, made = problem.layout, problem.total_costs
    lots = {name: made[name].lots_below(1) for name in layout.consumers}
    for name in layout.downstream_first:
        feeders = layout.feeders(name)
        if len(feeders) <= 1:
            lots |= dict.fromkeys(feeders, lots[name])
            continue
        offers = [made[feeder] for feeder in feeders]
        prices, sizes = np.concatenate([o.prices for o in offers]), np.concatenate([o.sizes for o in offers])
        (taken,) = winners_of(Book(prices, 0, sizes), False, [lots[name]], None)
        owners = np.repeat(np.arange(len(offers)), [len(offer.prices) for offer in offers])
        lots |= {feeder: int(taken[owners == index].sum()) for index, feeder in enumerate(feeders)}
    return lots


def _at_critical_values(problem: Problem, q: dict[str, int]) -> Prices:
    layout, bid = problem.layout, problem.bid
    dearest: dict[str, Decimal] = {}  # the cost of the dearest input that a market uses
    spare: dict[str, Decimal] = {}  # the cost of one more lot of its output
    for name in layout.upstream_first:
        feeders = layout.feeders(name)
        dearest[name] = max((dearest[f] + bid(f, q[f]) for f in feeders if q[f]), default=Decimal(0))
        if not layout.buys(name):
            spare[name] = min((spare[f] for f in feeders), default=Decimal(0)) + bid(name, q[name] + 1)
    prices: Prices = {name: [] for name in layout.markets}
    ceilings: dict[str, Decimal] = {}  # the most that a lot of a market's output may cost
    for name in layout.downstream_first:
        if not q[name]:
            continue
        last, best_loser = bid(name, q[name]), bid(name, q[name] + 1)
        if layout.buys(name):
            critical, for_input = max(best_loser, dearest[name]), last
        else:
            critical, for_input = min(best_loser, ceilings[name] - dearest[name]), ceilings[name] - last
        prices[name] = [(q[name], critical)]
        feeders = layout.feeders(name)
        for feeder in feeders:
            ceilings[feeder] = min([for_input, *(spare[rival] for rival in feeders if rival != feeder)])
    return prices
