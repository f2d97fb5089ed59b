"""Trade reduction: give up the least valuable trade, and price each market by its best excluded bid.

On a tree, every source that trades gives up one lot. On a network, every market that trades loses at least
one. Either way, each excluded bid is one that the efficient allocation had, which rules out a deficit.
"""

from collections.abc import Mapping
from decimal import Decimal

import numpy as np

from market_node.programme.problem import Choice
from market_node.rules.arithmetic import losing_bid
from market_node.rules.procurement import without_one_of_each_kind
from market_node.rules.rule import Rule
from market_node.rules.shapes.chain import Auction, Trade
from market_node.rules.shapes.flow import Flow, best_flow
from market_node.rules.shapes.general import OnGeneral, Optimum
from market_node.rules.shapes.merge import Merge
from market_node.rules.shapes.on_network import Decided, OnNetwork
from market_node.rules.shapes.recipe import Batches, OnRecipe
from market_node.rules.shapes.tree import Offers, OnTree
from market_node.rules.shapes.trials import Counts, Priced, Trials, at_rank
from market_node.rules.vcg import critical_tiers
from protocol_messages.amounts import to_amount
from protocol_messages.auction import Pivot
from protocol_messages.control import Tier


def trade_reduction(auction: Auction) -> list[Trade]:
    units = auction.l - auction.sources
    value, cost = auction.demand(units + 1), auction.supply(units + 1)
    return [Trade(units, value, cost, _given_up(value), _given_up(cost))]


def _given_up(bid: Decimal) -> str:
    return f"{losing_bid(bid)}, whose trade is given up"


def _share_out(inputs: Merge, _value: Decimal, q: int) -> Offers:
    """A market of a tree hears only q, the lots that remain, and must tell each feeder its part of them.

    Every trading source has given up its last winning lot, and this market does not know where those lie. It
    does know each source's first lot. Striking that one instead leaves each source with just as many winning
    lots. So strike the first lots from the merged curve, and share out the cheapest q of the rest.
    """
    struck: list[str] = []  # the feeder of each struck lot that lies among those q
    for rank, feeder in inputs.firsts.items():
        if rank <= q + len(struck):
            struck.append(feeder)
    shares = inputs.shares(q + len(struck))
    for feeder in struck:
        shares[feeder] -= 1
    return {
        feeder: Pivot(value=inputs.feeders_cost(feeder, share + 1), quantity=share, reduced=True)
        for feeder, share in shares.items()
        if share
    }


def _trees_in_arrays(trials: Trials) -> Priced:
    kept: dict[str, Counts] = {}
    for name in trials.layout.upstream_first:
        if feeders := trials.layout.feeders(name):
            kept[name] = np.sum([kept[feeder] for feeder in feeders], axis=0)
        else:
            kept[name] = np.maximum(trials.efficient[name] - 1, 0)
    return _at_best_losers(trials, kept)


def _one_batch_fewer(market: Batches) -> list[Tier]:
    lots = (market.l - 1) * market.size
    excluded = market.bid(lots + 1)
    return [Tier(units=lots, price=excluded, why=_given_up(excluded))] if lots else []


def _recipes_in_arrays(trials: Trials) -> Priced:
    needs = trials.layout.needs
    return _at_best_losers(
        trials, {name: np.maximum(trials.efficient[name] - needs[name], 0) for name in needs}
    )


def _at_best_losers(trials: Trials, lots: Mapping[str, Counts]) -> Priced:
    return {name: (q, at_rank(trials.costs[name], q + 1)[:, None]) for name, q in lots.items()}


def _give_up_paths(efficient: Flow) -> list[int]:
    """On a network: give up the fewest finished lots such that every market that trades loses at least one.

    If two sellers trade 3 and 2 lots with one buyer, two lots go, one from each seller. If there are two
    buyers, still two go, since one path can pass through a seller and a buyer at once.

    What is given up is itself a circulation, within the efficient one, so the same method finds it. Each
    finished lot costs 1 there, and a market's first lot earns a reward that is larger than any such total.
    No bid has a say in these costs, and that keeps the rule truthful.
    """
    network = efficient.network
    most = len(network.markets)  # a path for each market is always enough
    reward = most + 1

    def cost_of_giving_up(arc: int, rank: int) -> int | None:
        if rank > min(efficient.lots[arc], most):
            return None
        cost = 1 if network.buys(arc) else 0
        return cost - reward if rank == 1 and arc in network.markets else cost

    given_up = best_flow(network, cost_of_giving_up, most).lots
    return [lots - fewer for lots, fewer in zip(efficient.lots, given_up, strict=True)]


def _best_excluded_bids(efficient: Flow, kept: list[int]) -> Decided:
    offers = {}
    for arc in efficient.network.markets:
        if kept[arc]:
            excluded = efficient.network.price(arc, efficient.cost(arc, kept[arc] + 1) or 0)
            offers[arc] = Pivot(value=excluded, quantity=kept[arc], reduced=True, why=_given_up(excluded))
    return Decided(offers)


def _without_one_of_each_kind(optimum: Optimum) -> Choice:
    return without_one_of_each_kind(optimum.problem.layout, optimum.best)


def _critical_or_excluded(optimum: Optimum, market: str, lots: int) -> list[Tier]:
    """On any layout, a winner must beat the best excluded bid. But its own bid could change the efficient
    quantities before it comes to that, so it must also beat its VCG price."""
    buying, cost = optimum.settings.buys(market), optimum.problem.costs[market].at(lots + 1)
    excluded = to_amount(-cost if buying else cost, optimum.settings.decimals)
    tighter = [
        tier
        for tier in critical_tiers(optimum, market, lots)
        if (tier.price > excluded if buying else tier.price < excluded)
    ]
    rest = lots - sum(tier.units for tier in tighter)
    return [*tighter, Tier(units=rest, price=excluded, why=_given_up(excluded))] if rest else tighter


ON_TREE = OnTree(trade_reduction, _share_out, _trees_in_arrays)
ON_RECIPE = OnRecipe(_one_batch_fewer, _recipes_in_arrays)
ON_NETWORK = OnNetwork(_give_up_paths, _best_excluded_bids)
ON_GENERAL = OnGeneral(_without_one_of_each_kind, _critical_or_excluded)

RULE = Rule(
    name="trade-reduction",
    in_words="The best bids win, but the least valuable trade is given up. The winners' prices come from the "
    "bids that are left out.",
    clear=trade_reduction,
    truthful=True,
    consistent=True,
    marginal=True,
    no_deficit="always",
    pricings={"tree": ON_TREE, "recipe": ON_RECIPE, "network": ON_NETWORK, "general": ON_GENERAL},
)
