"""The k-double auction: every trade that gains, at one price between the last winning pair's bids."""

from market_node.rules.rule import Auction, Rule, Trade
from protocol_messages.amounts import plain


def k_da(auction: Auction) -> list[Trade]:
    k, cost, value = auction.k, auction.supply(auction.l), auction.demand(auction.l)
    price = k * cost + (1 - k) * value
    why = f"{plain(k)} × last winning cost {plain(cost)} + {plain(1 - k)} × last winning value {plain(value)}"
    return [Trade(auction.l, price, price, why, why)]


RULE = Rule(
    name="k-da", clear=k_da, truthful=False, consistent=True, marginal=True, no_deficit="with-two-markets"
)
