"""The winners and losers that a person wants to see: all of a short book, the margin of a long one."""

from typing import NamedTuple

import numpy as np

from chainmarket.outcome import MarketOutcome
from market_node.book import Book
from protocol_messages.amounts import Lots, Quantity, plain, ranking, to_quantity


class Standing(NamedTuple):
    bidder: str
    bid: str
    units: Quantity


class Side(NamedTuple):
    shown: list[Standing]
    """Best bid first."""
    hidden: int


def standings(outcome: MarketOutcome, buying: bool, most: int) -> tuple[Side, Side]:
    """The last winners and the first losers. A bid that wins only some of its units is on both sides."""
    book, won = outcome.book, outcome.won()
    return _side(book, won, buying, most, last=True), _side(book, book.sizes - won, buying, most, last=False)


def _side(book: Book, lots: Lots, buying: bool, most: int, last: bool) -> Side:
    members = np.flatnonzero(lots)
    costs, size = book.costs(buying)[members], len(members)
    if size > most + 1:  # hiding one saves nothing
        place = size - most if last else most - 1
        edge = np.partition(costs, place)[place]
        near = members[costs >= edge if last else costs <= edge]
        ranked = near[ranking(book.costs(buying)[near])]
        ranked = ranked[-most:] if last else ranked[:most]
    else:
        ranked = members[ranking(costs)]
    shown = [
        Standing(book.bidder(index), plain(book.price(index)), to_quantity(lots[index], book.lot))
        for index in ranked.tolist()
    ]
    return Side(shown, size - len(shown))
