"""McAfee: try the midpoint of the first losing pair as the price, else fall back on trade reduction."""

from market_node.rules.rule import Auction, Rule, Trade
from market_node.rules.trade_reduction import trade_reduction
from protocol_messages.amounts import plain


def mcafee(auction: Auction) -> list[Trade]:
    l = auction.l
    cost, value = auction.supply(l + 1), auction.demand(l + 1)
    if cost.is_finite() and value.is_finite():
        price = (cost + value) / 2
        if auction.supply(l) <= price <= auction.demand(l):
            why = f"(first losing cost {plain(cost)} + first losing value {plain(value)}) / 2"
            return [Trade(l, price, price, why, why)]
    return trade_reduction(auction)


# Whether the midpoint is accepted differs from market to market (the paper's Appendix A).
RULE = Rule(
    name="mcafee", clear=mcafee, truthful=True, consistent=False, marginal=True, no_deficit="with-two-markets"
)
