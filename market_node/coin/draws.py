"""All that the coin's seed decides in one market. docs/mechanism.md gives the hashes, for anyone to check."""

import hashlib
from functools import partial
from itertools import repeat

import numpy as np
from xxhash import xxh64_intdigest

from market_node.book import Book
from market_node.coin.ties import tie_break
from market_node.rules.shapes.by_draw import Draws, Tickets
from protocol_messages.coin import Reveal
from protocol_messages.settings import Settings


def draws_in(reveal: Reveal, settings: Settings, market: str, book: Book) -> Draws:
    return Draws(
        ties=tie_break(reveal, settings, market, book),
        one_of=partial(lottery, reveal.seed, market),
        tickets=partial(_tickets, reveal.seed, market, book),
    )


def lottery(seed: int, market: str, lots: int) -> int:
    return int(hashlib.sha256(f"lottery:{seed}:{market}".encode()).hexdigest(), 16) % lots


def _tickets(seed: int, market: str, book: Book) -> Tickets:
    """Each bidder's name is hashed once, however many bids it has."""
    key = int(hashlib.sha256(f"halving:{seed}:{market}".encode()).hexdigest()[:16], 16)
    first_bids, tickets = book.first_bids, np.zeros(len(book), np.uint64)
    names = map(str.encode, book.bidders_at(first_bids))
    # A SHA-256 of each name takes five times as long, and would be most of a large round's work.
    tickets[first_bids] = np.fromiter(map(xxh64_intdigest, names, repeat(key)), np.uint64)
    return tickets[book.owner_of_each]
