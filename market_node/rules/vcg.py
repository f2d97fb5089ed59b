"""VCG: every trade that gains, at critical values. Efficient, and never in surplus."""

from market_node.rules.arithmetic import critical_cost, critical_value
from market_node.rules.rule import Auction, Rule, Trade


def vcg(auction: Auction) -> list[Trade]:
    l = auction.l
    buyers_pay, buyers_why = critical_value(auction.demand(l + 1), auction.supply(l))
    sellers_get, sellers_why = critical_cost(auction.supply(l + 1), auction.demand(l))
    return [Trade(l, buyers_pay, sellers_get, buyers_why, sellers_why)]


RULE = Rule(name="vcg", clear=vcg, truthful=True, consistent=True, marginal=True, shapes=("chain", "tree"))
