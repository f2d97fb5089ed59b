"""Trade reduction: give up the least valuable trade, and let its bids price the rest."""

from market_node.rules.rule import Auction, Rule, Trade, losing_bid


def trade_reduction(auction: Auction) -> list[Trade]:
    units = auction.l - 1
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
)
