"""The k-double auction: every trade that gains, at one price between the last winning pair's bids."""

from market_node.rules.arithmetic import shown
from market_node.rules.rule import Rule
from market_node.rules.shapes.chain import Auction, Trade


def k_da(auction: Auction) -> list[Trade]:
    k, cost, value = auction.k, auction.supply(auction.l), auction.demand(auction.l)
    price = k * cost + (1 - k) * value
    why = f"{shown(k)} × last winning cost {shown(cost)} + {shown(1 - k)} × last winning value {shown(value)}"
    return [Trade(auction.l, price, price, why, why)]


RULE = Rule(
    name="k-da",
    in_words="The best bids win, and every trade that gains takes place. The price lies between the last "
    "winners' bids, so your own bid can move it.",
    clear=k_da,
    truthful=False,
    consistent=True,
    marginal=True,
    no_deficit="with-two-markets",
    efficient=True,
    parameter="k",
)
