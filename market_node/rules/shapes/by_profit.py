"""Where bidders have several lots or are firms, any layout shows a rule who bid what, under pseudonyms.

The rule gives each bidder a profit. A bid is then paid its own price, plus its share of that profit.
"""

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

import numpy as np

from market_node.book import Book, TieBreak
from market_node.programme.problem import FirmBid, FirmBids, Problem
from market_node.rules.shapes.general import Optimum
from protocol_messages.amounts import Lots
from protocol_messages.auction import NO_FIRM, MaskedBids, Profits
from protocol_messages.control import Allocation, Tier
from protocol_messages.curve import Curve
from protocol_messages.firms import pseudonym_of
from protocol_messages.settings import Settings


class ByProfit(NamedTuple):
    profits: Callable[[Optimum, Mapping[str, MaskedBids], Collection[str]], dict[str, Profits]]
    """At the pivot: given every market's bids, the answer for each of these markets."""
    pay: Callable[[Profits, Book, bool, Lots, TieBreak], tuple[list[Tier], Allocation]]
    """In a market: given that answer, its book, whether it buys, and each bid's firm."""


def firm_of_each_bid(settings: Settings, book: Book) -> Lots:
    """The firm's position in the settings, or NO_FIRM."""
    firms = np.full(len(book), NO_FIRM)
    if settings.firms:
        numbers = {firm.pseudonym: number for number, firm in enumerate(settings.firms)}
        names = book.bidders_at(book.first_bids)
        firms[book.first_bids] = [numbers.get(pseudonym_of(name), NO_FIRM) for name in names]
    return firms[book.owner_of_each]


def masked(book: Book, firms: Lots) -> MaskedBids:
    """A bid for nothing is left out, so that a market never sends more bids than it has lots."""
    bids = np.flatnonzero(book.sizes)
    return MaskedBids.model_construct(
        decimals=book.decimals,
        prices=book.prices[bids],
        quantities=book.sizes[bids],
        bidders=np.unique(book.owner_of_each[bids], return_inverse=True)[1],
        firms=firms[bids],
    )


def problem_of(settings: Settings, books: Mapping[str, MaskedBids]) -> Problem:
    costs, of_firms = {}, [list[FirmBid]() for _ in settings.firms]
    for name in settings.markets:
        bids = books[name]
        own, is_ordinary = bids.costs(settings.buys(name)), bids.firms == NO_FIRM
        costs[name] = Curve.rising(own[is_ordinary], bids.quantities[is_ordinary])
        for bid in np.flatnonzero(~is_ordinary).tolist():
            of_firms[bids.firms[bid]].append(FirmBid(name, bid, int(own[bid]), int(bids.quantities[bid])))
    firms = tuple(
        FirmBids(firm.terms, firm.lots(settings.lot), tuple(bids))
        for firm, bids in zip(settings.firms, of_firms, strict=True)
    )
    return Problem.of(settings, costs, firms)
