"""Random ties: every lot of the equal bids has the same chance, as if it were a bid of its own.

A hash of the coin's seed does the drawing, so no library's version matters.
"""

import hashlib
import math
from functools import partial
from itertools import accumulate
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from market_node.book import Book, TieBreak, earlier_first
from protocol_messages.amounts import Lots
from protocol_messages.coin import Reveal
from protocol_messages.settings import Settings

_MOST_TICKETS = 10_000_000  # part of what a seed means, so it must never change
_NEARLY_NORMAL = 100  # the standard deviation from which a count is drawn from the normal distribution


def tie_break(reveal: Reveal, settings: Settings, market: str, book: Book) -> TieBreak:
    if settings.ties != "random":
        return earlier_first
    return partial(_at_random, f"ties:{reveal.seed}:{market}", book)


def _at_random(key: str, book: Book, tied: NDArray[np.intp], left: Lots, wanted: int) -> Lots:
    if len(tied) == 1 or wanted == left.sum():
        return earlier_first(tied, left, wanted)
    taken: Lots = book.sizes[tied] - left
    if book.lots <= _MOST_TICKETS:
        shares: Lots = _by_tickets(key, book, tied, int(taken.sum()) + wanted) - taken
        return shares
    return _by_counts(f"{key}:{taken.sum()}", left, wanted)


def _by_tickets(key: str, book: Book, tied: NDArray[np.intp], wanted: int) -> Lots:
    """Each lot of the book has a ticket, and the lowest tickets win."""
    sizes, ends = book.sizes[tied], book.sizes.cumsum()[tied]
    tickets = np.frombuffer(hashlib.shake_256(key.encode()).digest(8 * int(ends[-1])), dtype="<u8")
    held = [tickets[end - size : end] for size, end in zip(sizes.tolist(), ends.tolist(), strict=True)]
    drawn = np.concatenate(held)
    last = np.partition(drawn, wanted - 1)[wanted - 1]
    winning = drawn < last
    winning[np.flatnonzero(drawn == last)[: wanted - np.count_nonzero(winning)]] = True
    return np.diff(np.flatnonzero(winning).searchsorted(sizes.cumsum()), prepend=0)


def _by_counts(key: str, left: Lots, wanted: int) -> Lots:
    """With too many lots for tickets, draw how many each bid would have won."""
    words = np.frombuffer(hashlib.shake_256(key.encode()).digest(8 * len(left)), dtype="<u8")
    total, shares = int(left.sum()), []
    for own, word in zip(left.tolist(), words.tolist(), strict=True):
        chance = ((word >> 12) + 0.5) / 2**52
        shares.append(_hypergeometric(own, total - own, wanted, chance))
        total, wanted = total - own, wanted - shares[-1]
    return np.array(shares, np.int64)


def _hypergeometric(own: int, others: int, drawn: int, chance: float) -> int:
    """The quantile at `chance` of how many of the drawn lots are our own."""
    least, most, total = max(0, drawn - others), min(own, drawn), own + others
    if least == most:
        return least
    mean, fraction = divmod(own * drawn, total)
    deviation = math.sqrt(own * others * drawn * (total - drawn) / (total * total * (total - 1)))
    if deviation >= _NEARLY_NORMAL:
        offset = round(fraction / total + deviation * NormalDist().inv_cdf(chance))
        return min(max(mean + offset, least), most)
    reach = int(9 * deviation) + 12
    counts = range(max(least, mean - reach), min(most, mean + reach) + 1)
    weights = [1.0]
    for count in counts[:-1]:
        weights.append(
            weights[-1] * ((own - count) * (drawn - count) / ((count + 1) * (others - drawn + count + 1)))
        )
    sums = list(accumulate(weights))
    return next(count for count, so_far in zip(counts, sums, strict=True) if so_far >= chance * sums[-1])
