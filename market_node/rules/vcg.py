"""VCG: every trade that gains, at critical values. Efficient, and never in surplus."""

import heapq
from decimal import Decimal
from itertools import groupby

import numpy as np

from market_node.rules.arithmetic import Floats, critical_cost, critical_value, losing_bid
from market_node.rules.rule import Rule
from market_node.rules.shapes.chain import Auction, Trade
from market_node.rules.shapes.flow import Flow
from market_node.rules.shapes.general import Change, OnGeneral, Optimum
from market_node.rules.shapes.merge import Merge
from market_node.rules.shapes.on_network import Decided, OnNetwork, spelt_out
from market_node.rules.shapes.recipe import Batches, OnRecipe
from market_node.rules.shapes.tree import Offers, OnTree
from market_node.rules.shapes.trials import Priced, Trials, at_rank
from protocol_messages.amounts import plain, to_amount
from protocol_messages.auction import Pivot
from protocol_messages.control import Tier

_CHANGES_SHOWN = 8


def vcg(auction: Auction) -> list[Trade]:
    l = auction.l
    buyers_pay, buyers_why = critical_value(auction.demand(l + 1), auction.supply(l))
    sellers_get, sellers_why = critical_cost(auction.supply(l + 1), auction.demand(l))
    return [Trade(l, buyers_pay, sellers_get, buyers_why, sellers_why)]


def _share_out(inputs: Merge, value: Decimal, q: int) -> Offers:
    """On a tree, a branch must stay within V, and also beat the best lot that a rival branch has left
    over."""
    shares = inputs.shares(q)
    spare = {feeder: inputs.feeders_cost(feeder, share + 1) for feeder, share in shares.items()}
    best_two = heapq.nsmallest(2, spare, key=spare.__getitem__)  # one of them is each feeder's best rival
    offers = {}
    for feeder, share in shares.items():
        if share:
            rivals = [spare[rival] for rival in best_two if rival != feeder]
            offers[feeder] = Pivot(value=min([value, *rivals]), quantity=share)
    return offers


def _trees_in_arrays(trials: Trials) -> Priced:
    layout, costs, q = trials
    last = {name: np.where(q[name] > 0, at_rank(own, q[name]), -np.inf) for name, own in costs.items()}
    best_loser = {name: at_rank(own, q[name] + 1) for name, own in costs.items()}
    dearest: dict[str, Floats | float] = {}  # the cost of the dearest input that a market uses
    spare: dict[str, Floats] = {}  # the cost of one more lot of its output
    for name in layout.upstream_first:
        feeders = layout.feeders(name)
        dearest[name] = np.max([dearest[f] + last[f] for f in feeders], axis=0) if feeders else 0
        spare[name] = best_loser[name] + (np.min([spare[f] for f in feeders], axis=0) if feeders else 0)
    value = {name: np.zeros(len(q[name])) for name in layout.consumers}  # the V that each market is sent
    priced = {}
    for name in layout.downstream_first:
        price, _ = critical_cost(best_loser[name], value[name] - dearest[name])
        priced[name] = q[name], price[:, None]
        for feeder in (feeders := layout.feeders(name)):
            rivals = [spare[rival] for rival in feeders if rival != feeder]
            value[feeder] = np.min([value[name] - last[name], *rivals], axis=0)
    return priced


def _in_batches(market: Batches) -> list[Tier]:
    """In a recipe, a winner could raise its bid until it falls into the last batch, and then by the slack.

    With batches of two, costs 1 2 | 3 5 | 8 and a slack of 2, the first three lots get 3 + 2, and the
    fourth 5 + 2.

    >>> from protocol_messages.curve import Curve
    >>> tiers = _in_batches(Batches(Curve.of([1, 2, 3, 5, 8]), False, 2, l=2, slack=Decimal(2), decimals=0))
    >>> [(tier.units, int(tier.price)) for tier in tiers]
    [(3, 5), (1, 7)]
    """
    lots = market.l * market.size
    best_loser = market.bid(lots + 1)
    if market.buying:
        price, why = critical_value(best_loser, market.bid(lots) - market.slack)
        return [Tier(units=lots, price=price, why=why)]
    last_batch = market.own.head(lots).tail(lots - market.size).joined()
    sizes = last_batch.sizes.tolist()
    sizes[0] += lots - market.size  # the earlier batches fare as the best lot of the last
    tiers: list[Tier] = []
    for bid, units in zip(last_batch.prices.tolist(), sizes, strict=True):
        price, why = critical_cost(best_loser, to_amount(bid, market.decimals) + market.slack)
        if price == best_loser:  # and so for all the dearer bids
            return [*tiers, Tier(units=lots - sum(tier.units for tier in tiers), price=price, why=why)]
        tiers.append(Tier(units=units, price=price, why=why))
    return tiers


def _recipes_in_arrays(trials: Trials) -> Priced:
    layout, costs, lots = trials
    last_batch = {
        name: [at_rank(costs[name], lots[name] - back) for back in range(size)]
        for name, size in layout.needs.items()
    }
    slack = -np.sum([cost for batch in last_batch.values() for cost in batch], axis=0)
    priced = {}
    for name, batch in last_batch.items():
        in_last_batch = np.maximum(costs[name], batch[-1][:, None])
        best_loser = at_rank(costs[name], lots[name] + 1)
        priced[name] = lots[name], critical_cost(best_loser[:, None], in_last_batch + slack[:, None])[0]
    return priced


def _ways_without_a_lot(flow: Flow, lots: list[int]) -> Decided:
    """On a network, a market's V is the cheapest way for the others to do without one of its lots: the
    shortest path in the residual graph from its input to its output."""
    return Decided({arc: _without_a_lot(flow, arc) for arc in flow.network.markets if lots[arc]})


def _without_a_lot(flow: Flow, market: int) -> Pivot:
    arc = flow.network.arcs[market]
    way, _ = flow.cheapest_way([arc.tail], lambda node: node == arc.head, avoided=market)
    value = flow.network.price(market, sum(flow.cost_of(move) or 0 for move in way))
    # A seller's V is what the others' way costs. A consumer's is minus that.
    why = spelt_out(flow, way, as_saving=flow.network.buys(market))
    return Pivot(value=value, quantity=flow.lots[market], why=why)


def _v_or_best_loser(value: Decimal, why: str, best_loser: Decimal, buying: bool) -> tuple[Decimal, str]:
    if buying:
        limit = f"least the others can accept {plain(value)} = {why}"
        return max(best_loser, value), f"max({losing_bid(best_loser)}, {limit})"
    limit = f"most the others can pay {plain(value)} = {why}"
    return min(best_loser, value), f"min({losing_bid(best_loser)}, {limit})"


def critical_tiers(optimum: Optimum, market: str, lots: int) -> list[Tier]:
    """On any layout, each of the best lots gets its bid, moved by what the optimum loses without it."""
    winners, buying = optimum.problem.costs[market].head(lots), optimum.settings.buys(market)
    losses = optimum.losses_by_cost(market, winners.prices, 1)
    steps = zip(winners.prices.tolist(), winners.sizes.tolist(), losses, strict=True)
    tiers, decimals = [], optimum.settings.decimals
    for cost, group in groupby(steps, key=lambda step: step[0] + step[2].ticks):
        bids, sizes, own_losses = zip(*group, strict=True)
        why = _in_words(optimum.changes(market, bids[-1], own_losses[-1]), buying, decimals)
        tiers.append(Tier(units=sum(sizes), price=to_amount(-cost if buying else cost, decimals), why=why))
    return tiers


def _in_words(changes: list[Change], buying: bool, decimals: int) -> str:
    """The terms add up to the price, as in "7 for 1 more in sawmills + 3 for 1 more in turners"."""
    terms = []
    for lots, where, ticks in changes[:_CHANGES_SHOWN]:
        amount = to_amount(-ticks if buying else ticks, decimals)
        more = "more" if lots > 0 else "fewer"
        terms.append(f"{'−' if amount < 0 else '+'} {plain(abs(amount))} for {abs(lots):,} {more} {where}")
    what = (
        "what the others would gain if it did not buy"
        if buying
        else "what it costs the others to do without it"
    )
    rest = f" and {len(changes) - _CHANGES_SHOWN} other changes" if changes[_CHANGES_SHOWN:] else ""
    return f"{what}: {' '.join(terms).removeprefix('+ ')}{rest}"


ON_TREE = OnTree(vcg, _share_out, _trees_in_arrays)
ON_RECIPE = OnRecipe(_in_batches, _recipes_in_arrays)
ON_NETWORK = OnNetwork(lambda flow: flow.lots, _ways_without_a_lot, _v_or_best_loser)
ON_GENERAL = OnGeneral(lambda optimum: optimum.best, critical_tiers)

RULE = Rule(
    name="vcg",
    in_words="The best bids win, and every trade that gains takes place. A winner's price is the worst bid "
    "with which it would still have won.",
    clear=vcg,
    truthful=True,
    consistent=True,
    marginal=True,
    efficient=True,
    pricings={"tree": ON_TREE, "recipe": ON_RECIPE, "network": ON_NETWORK, "general": ON_GENERAL},
)
