"""The winners and losers that a person wants to see: all of a short book, the margin of a long one."""

from typing import NamedTuple

import numpy as np

from chainmarket.results.outcome import MarketOutcome
from market_node.book import Units
from protocol_messages.amounts import plain


class Standing(NamedTuple):
    bidder: str
    bid: str
    units: int


class Side(NamedTuple):
    shown: list[Standing]
    """Best bid first."""
    hidden: int


def standings(outcome: MarketOutcome, buying: bool, most: int) -> tuple[Side, Side]:
    """The last winners and the first losers. A bid that wins only some of its units is on both sides."""
    book, won = outcome.book, outcome.units()
    lost = (1 if book.quantities is None else book.quantities) - won
    costs = -book.prices if buying else book.prices

    def side(units: Units, keep: slice) -> Side:
        members = np.flatnonzero(units)
        ranked = members[np.argsort(costs[members], kind="stable")]
        nearest = (ranked[keep] if len(ranked) > most + 1 else ranked).tolist()  # hiding one saves nothing
        shown = [Standing(book.bidder(i), plain(book.price(i)), int(units[i])) for i in nearest]
        return Side(shown, len(members) - len(shown))

    return side(won, slice(-most, None)), side(lost, slice(most))
