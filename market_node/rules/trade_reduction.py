"""Trade reduction: give up the least valuable trade, and let its bids price the rest.

On a tree, every source that trades gives up one.
"""

from market_node.rules.arithmetic import losing_bid
from market_node.rules.rule import Auction, Rule, Trade


def trade_reduction(auction: Auction) -> list[Trade]:
    units = auction.l - auction.sources
    value, cost = auction.demand(units + 1), auction.supply(units + 1)
    why = "{}, whose trade is given up"
    return [Trade(units, value, cost, why.format(losing_bid(value)), why.format(losing_bid(cost)))]


RULE = Rule(
    name="trade-reduction",
    clear=trade_reduction,
    truthful=True,
    consistent=True,
    marginal=True,
    no_deficit="always",
    shapes=("chain", "tree"),
    reduces=True,
)
