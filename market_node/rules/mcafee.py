"""McAfee: try the midpoint of the first losing pair as the price, else fall back on trade reduction."""

from market_node.rules.arithmetic import choose, exists, shown
from market_node.rules.rule import Rule
from market_node.rules.shapes.chain import Auction, Trade
from market_node.rules.trade_reduction import trade_reduction


def mcafee(auction: Auction) -> list[Trade]:
    l = auction.l
    cost, value = auction.supply(l + 1), auction.demand(l + 1)
    both_exist = exists(cost) & exists(value)
    price = (choose(both_exist, cost, auction.supply(l)) + choose(both_exist, value, auction.demand(l))) / 2
    fits = both_exist & (auction.supply(l) <= price) & (price <= auction.demand(l))
    why = f"(first losing cost {shown(cost)} + first losing value {shown(value)}) / 2"
    (reduced,) = trade_reduction(auction)
    trade = Trade(
        units=choose(fits, l, reduced.units),
        buyers_pay=choose(fits, price, reduced.buyers_pay),
        sellers_get=choose(fits, price, reduced.sellers_get),
        buyers_why=choose(fits, why, reduced.buyers_why),
        sellers_why=choose(fits, why, reduced.sellers_why),
    )
    return [trade]


# Whether the midpoint is accepted differs from market to market (the paper's Appendix A).
RULE = Rule(
    name="mcafee",
    in_words="The best bids win, at a price halfway between the first bids that lose. If that price does not "
    "suit the last winners, their trade is given up and their bids set the prices.",
    clear=mcafee,
    truthful=True,
    consistent=False,
    marginal=True,
    no_deficit="with-two-markets",
)
