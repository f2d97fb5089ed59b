"""Two pricings for chains in which the best bids need not win, because the coin's seed has a say.

Each is a few steps. Between them the markets agree on a quantity, which is all that they add to the talk
that finds their `Margins`.
"""

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from market_node.book import Book, TieBreak
from market_node.rules.shapes.by_goods import Margins
from protocol_messages.amounts import Lots
from protocol_messages.control import Allocation, Tier
from protocol_messages.halves import HalfName

Tickets = NDArray[np.uint64]
Awarded = tuple[list[Tier], Allocation]


class Draws(NamedTuple):
    """What the coin's seed decides in one market. None of it depends on a price."""

    ties: TieBreak
    one_of: Callable[[int], int]
    """The lottery: given n, a number from 0 to n − 1."""
    tickets: Callable[[], Tickets]
    """For each bid, its bidder's ticket."""


class ByLottery(NamedTuple):
    """Every market trades as many lots as stay in the first market."""

    stay: Callable[[Margins], Tier]
    """How many of a market's best lots stay in the auction, and at what price. l must be at least 1."""
    award: Callable[[Tier, int, Book, bool, Draws], Awarded]
    """Given the lots that stay, how many trade, the book, and whether the market buys."""


class Half(NamedTuple):
    """One half of one market."""

    name: HalfName
    bids: NDArray[np.intp]
    """Their positions in the whole book."""
    book: Book
    tickets: Tickets
    owners: Lots
    """For each bid, a number that its bidder's other bids share, and that rises with the order of arrival."""


class Offer(NamedTuple):
    """The price at which a half may trade, if there is one, and the lots of each bid that are willing to."""

    half: Half
    price: Decimal | None
    why: str
    willing: Lots


class ByHalves(NamedTuple):
    """Each half trades as many lots as are willing in the market that has the fewest."""

    split: Callable[[Book, Tickets], tuple[Half, Half]]
    offer: Callable[[Half, Margins], Offer]
    """To a half, given the margins of the *other* half."""
    award: Callable[[Book, bool, Sequence[tuple[Offer, int]]], Awarded]
    """Given the whole book, whether the market buys, and each half's offer with the lots that it trades."""
