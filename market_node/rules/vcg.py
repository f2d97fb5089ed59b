"""VCG: every trade that gains, at critical values. Efficient, and never in surplus."""

from market_node.rules.arithmetic import critical_cost, critical_value
from market_node.rules.rule import Auction, Rule, Trade
from protocol_messages.amounts import INFINITY, to_amount
from protocol_messages.control import Tier
from protocol_messages.curve import Curve


def vcg(auction: Auction) -> list[Trade]:
    l = auction.l
    buyers_pay, buyers_why = critical_value(auction.demand(l + 1), auction.supply(l))
    sellers_get, sellers_why = critical_cost(auction.supply(l + 1), auction.demand(l))
    return [Trade(l, buyers_pay, sellers_get, buyers_why, sellers_why)]


def in_batches(own: Curve, batches: int, size: int, slack: int, decimals: int) -> list[Tier]:
    """In a recipe, where a finished lot takes `size` of this market's, and the last one gains `slack` ticks.

    A winner could raise its bid until it falls into the last batch, and from there by the slack.
    """
    lots, first_of_last = batches * size, (batches - 1) * size + 1
    best_loser = own.amount(lots + 1, decimals, INFINITY)
    last = own.head(lots).tail(first_of_last - 1).joined()
    sizes = last.sizes.tolist()
    sizes[0] += first_of_last - 1
    tiers: list[Tier] = []
    for bid, units in zip(last.prices.tolist(), sizes, strict=True):
        price, why = critical_cost(best_loser, to_amount(bid + slack, decimals))
        if price == best_loser:  # and so for all the dearer bids
            return [*tiers, Tier(units=lots - sum(tier.units for tier in tiers), price=price, why=why)]
        tiers.append(Tier(units=units, price=price, why=why))
    return tiers


RULE = Rule(
    name="vcg",
    clear=vcg,
    truthful=True,
    consistent=True,
    marginal=True,
    shapes=("chain", "tree", "recipe", "network"),
)
