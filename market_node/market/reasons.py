"""Why each winning bidder pays, or is paid, what it does."""

from collections.abc import Callable, Sequence

from market_node.book import Book
from market_node.rules import multi_unit_vcg
from market_node.rules.alternatives import Alternatives
from protocol_messages.amounts import plain, to_amount
from protocol_messages.control import Allocation, Tier


def explainer(
    book: Book, buying: bool, tiers: Sequence[Tier], allocation: Allocation
) -> Callable[[list[int]], str]:
    """The function that gives the reason for one bidder, from the positions of its bids."""
    if allocation.losses is not None:
        alternatives = Alternatives(book, buying, allocation.units[0], allocation.losses.curve)
        return lambda bids: multi_unit_vcg.why(alternatives, bids[0])
    by_price = {tier.price: tier for tier in tiers}

    def explain(bids: list[int]) -> str:
        if (payments := allocation.payments) is None:
            own = [tier for tier, lots in zip(tiers, allocation.units, strict=True) if lots[bids].any()]
        else:
            won = allocation.units[0]
            own = [by_price[to_amount(payments[bid] // won[bid], book.decimals)] for bid in bids if won[bid]]
        return "; ".join(dict.fromkeys(f"{plain(tier.price)} = {tier.why}" for tier in own))

    return explain
