"""A tree runs the Pivot Protocol from its consumers. They hold the rule's double auction, and (V, q) spreads
upstream as on a chain. What the rule adds is how a market shares out its (V, q) among several feeders."""

from bisect import bisect_left
from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

from market_node.rules.arithmetic import critical_cost
from market_node.rules.shapes.chain import Auction, Clear
from market_node.rules.shapes.merge import Merge
from market_node.rules.shapes.trials import Priced, Trials
from protocol_messages.amounts import INFINITY
from protocol_messages.auction import NO_TRADE, Pivot
from protocol_messages.control import Tier
from protocol_messages.curve import Curve
from protocol_messages.settings import Settings

Offers = dict[str, Pivot]
"""(V, q) for each feeder."""


class OnTree(NamedTuple):
    clear: Clear
    share_out: Callable[[Merge, Decimal, int], Offers]
    """Given V and q for a market's input as a whole. A feeder that does not trade is left out."""
    in_arrays: Callable[[Trials], Priced]


def at_consumers(pricing: OnTree, own: Curve, inputs: Merge, settings: Settings) -> tuple[list[Tier], Offers]:
    def demand(rank: int) -> Decimal:
        return own.amount(rank, settings.decimals, -INFINITY)

    ranks = range(1, min(own.lots, inputs.costs.lots) + 1)
    l = bisect_left(ranks, True, key=lambda rank: own.at(rank) < inputs.costs.at(rank))
    if l == 0:
        return [], _no_trade(inputs)
    auction = Auction(
        supply=inputs.cost,
        demand=demand,
        l=l,
        alpha=settings.alpha,
        k=settings.k,
        reduce=False,  # the coin has chosen the pricing already
        sources=inputs.sources(l),
    )
    (trade,) = pricing.clear(auction)
    if trade.units == 0:
        return [], _no_trade(inputs)
    tier = Tier(units=trade.units, price=trade.buyers_pay, why=trade.buyers_why)
    return [tier], _no_trade(inputs) | pricing.share_out(inputs, trade.sellers_get, trade.units)


def at_producers(
    pricing: OnTree, own: Curve, inputs: Merge | None, offer: Pivot, decimals: int
) -> tuple[list[Tier], Offers]:
    """`offer` is what the market that this one feeds has sent."""
    if offer.value is None:
        return [], _no_trade(inputs)
    q = offer.quantity
    last_winner, best_loser = own.amount(q, decimals, INFINITY), own.amount(q + 1, decimals, INFINITY)
    price, why = critical_cost(best_loser, offer.value - (inputs.cost(q) if inputs else 0))
    offers = pricing.share_out(inputs, offer.value - last_winner, q) if inputs else {}
    return [Tier(units=q, price=price, why=why)], _no_trade(inputs) | offers


def _no_trade(inputs: Merge | None) -> Offers:
    return dict.fromkeys(inputs.curves, NO_TRADE) if inputs else {}
