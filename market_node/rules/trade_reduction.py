"""Trade reduction: give up the least valuable trade, and let its bids price the rest.

On a tree, every source that trades gives up one. On a network, every market that trades loses at least one.
"""

from decimal import Decimal

from market_node.rules.arithmetic import losing_bid
from market_node.rules.network import Cost, Network, Optimise, Reduced
from market_node.rules.rule import Auction, Rule, Trade


def trade_reduction(auction: Auction) -> list[Trade]:
    units = auction.l - auction.sources
    value, cost = auction.demand(units + 1), auction.supply(units + 1)
    return [Trade(units, value, cost, given_up(value), given_up(cost))]


def given_up(bid: Decimal) -> str:
    return f"{losing_bid(bid)}, whose trade is given up"


def give_up_paths(network: Network, efficient: list[int], _bids: Cost, optimise: Optimise) -> Reduced:
    """The fewest finished lots that pass through every market that trades. No bid has a say in which."""
    most = len(network.markets)

    def cost_of_giving_up(arc: int, rank: int) -> int | None:
        if rank > efficient[arc]:
            return None
        is_required = rank == 1 and arc in network.markets
        return network.buys(arc) - (most + 1) * is_required

    dropped = optimise(network, cost_of_giving_up, most)
    return Reduced([lots - fewer for lots, fewer in zip(efficient, dropped, strict=True)])


RULE = Rule(
    name="trade-reduction",
    clear=trade_reduction,
    truthful=True,
    consistent=True,
    marginal=True,
    no_deficit="always",
    shapes=("chain", "tree", "recipe", "network"),
    reduces=True,
    reduce_network=give_up_paths,
)
