"""Why each bidder pays or is paid what it does, and why it lost where its bid does not explain that."""

from collections.abc import Callable, Sequence
from functools import partial

from market_node.book import Book
from market_node.rules import multi_unit_vcg
from market_node.rules.alternatives import Alternatives
from protocol_messages.amounts import (
    exact,
    exact_dot,
    exact_sum,
    plain,
    quantity_json,
    to_amount,
    to_quantity,
)
from protocol_messages.control import Allocation, Tier
from protocol_messages.halves import Halves, other_half

Explain = Callable[[list[int]], str]
"""Gives the reason for one bidder, from the positions of its bids; empty if it was simply outbid."""


def explainer(book: Book, buying: bool, tiers: Sequence[Tier], allocation: Allocation) -> Explain:
    if allocation.losses is not None:
        won = allocation.units[0]
        alternatives = Alternatives(book, buying, won, allocation.losses.curve)
        return lambda bids: multi_unit_vcg.why(alternatives, bids[0]) if won[bids].any() else ""
    if allocation.profits is not None:
        return partial(_of_a_profit, book, buying, allocation)
    by_price = {tier.price: tier for tier in tiers}

    def of_prices(bids: list[int]) -> list[str]:
        if (payments := allocation.payments) is None:
            own = [tier for tier, lots in zip(tiers, allocation.units, strict=True) if lots[bids].any()]
        else:
            won = allocation.units[0]
            own = [by_price[to_amount(payments[bid] // won[bid], book.decimals)] for bid in bids if won[bid]]
        return list(dict.fromkeys(f"{plain(tier.price)} = {tier.why}" for tier in own))

    def of_draws(bids: list[int]) -> list[str]:
        if allocation.halves:
            won = sum(int(lots[bids].sum()) for lots in allocation.units)
            return _in_its_half(book, buying, allocation.halves, bids, won)
        return [why_left_out(book, tiers[0])] if allocation.left_out in bids else []

    return lambda bids: "; ".join(of_prices(bids) + of_draws(bids))


@exact
def _of_a_profit(book: Book, buying: bool, allocation: Allocation, bids: list[int]) -> str:
    """Such as "12 = 3 at its own bids + 9, which the optimum would lose without it"."""
    (won,), payments, profits = allocation.units, allocation.payments, allocation.profits
    if payments is None or profits is None or not won[bids].any():
        return ""
    payment, own = exact_sum(payments[bids]), exact_dot(book.prices[bids], won[bids])
    share, whole = abs(payment - own), int(profits[bids].max())
    paid, asked, here, in_all = (
        plain(to_amount(t, book.decimals) * book.lot) for t in (payment, own, share, whole)
    )
    sign, source = "−" if buying else "+", "which"
    if share != whole:
        source = f"this market's part of the {in_all} that"
    return f"{paid} = {asked} at its own bids {sign} {here}, {source} the optimum would lose without it"


def why_left_out(book: Book, tier: Tier) -> str:
    traded, staying = _units(book, tier.units), _units(book, tier.units + 1)
    return (
        f"lost {_units(book, 1)} in the lottery: {staying} stayed in at {plain(tier.price)}, "
        f"and the chain trades only {traded}"
    )


def _in_its_half(book: Book, buying: bool, halves: Halves, bids: list[int], won: int) -> list[str]:
    """Nothing for a winner that got all it wanted, since the reason for its price names its half."""
    name, trade = halves.of(bids[0])
    if trade.price is None:
        return [f"its half, {name}, has no price, because some market has no bid in half {other_half(name)}"]
    price, sign = trade.price, -1 if buying else 1
    willing = sum(book.lots_of(bid) for bid in bids if sign * book.price(bid) <= sign * price)
    offered = f"its half, {name}, was offered half {other_half(name)}'s price of {plain(price)}"
    if willing == 0:
        return [f"{offered}, which is {'above' if buying else 'below'} its bid"]
    if trade.units == 0:
        return [f"{offered}, but in another market nobody of half {name} was willing to trade"]
    if won == willing:
        return []
    traded, wanted = _units(book, trade.units), _units(book, trade.willing)
    shortage = f"half {name} was willing to trade {wanted} here and could trade only {traded}"
    if won:
        return [f"{shortage}, which ran out at its place in the queue that the public coin drew"]
    return [
        f"lost by the luck of the draw: {offered}, but {shortage}; others drew earlier places in the queue"
    ]


def _units(book: Book, lots: int) -> str:
    quantity = to_quantity(lots, book.lot)
    return f"{quantity_json(quantity)} unit{'' if quantity == 1 else 's'}"
