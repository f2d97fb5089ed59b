"""Under `halving` the markets talk through one half and then the other. This tells the two talks apart."""

from collections.abc import Iterator

import numpy as np

from chainmarket.traces.format import Record
from chainmarket.traces.rounds import RoundLog
from market_node.book import Book
from market_node.rules.registry import drawn_by
from protocol_messages.halves import HALF_NAMES, HalfName


def halves_in_question(log: RoundLog, records: list[Record]) -> Iterator[HalfName | None]:
    """For each message, the half whose curves it is about, if any. Half B's come first, and a market is done
    with them once it has sent that neighbour a quota."""
    is_halved, has_sent_a_quota = drawn_by(log.settings.rule) == "halves", set()
    for record in records:
        link = record.sender, record.receiver
        if record.kind == "quota":
            has_sent_a_quota.add(link)
        if is_halved and record.kind not in ("size", "quota"):
            yield "A" if link in has_sent_a_quota else "B"
        else:
            yield None


def book_of_half(log: RoundLog, market: str, half: HalfName) -> Book | None:
    """None if the trace does not say."""
    book, allocation = log.books.get(market), log.allocations.get(market)
    if book is None or not (allocation and allocation.halves) or len(allocation.halves.of_bids) != len(book):
        return None
    return book.only(np.flatnonzero(allocation.halves.of_bids == HALF_NAMES.index(half)))
