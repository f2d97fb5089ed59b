"""All that the coin's seed decides in one market. docs/mechanism.md gives the hashes, for anyone to check."""

import hashlib
from functools import lru_cache, partial

import numpy as np

from market_node.book import Book
from market_node.coin.ties import tie_break
from market_node.rules.shapes.by_draw import Draws, Tickets
from protocol_messages.coin import Reveal
from protocol_messages.settings import Settings

_MOST_REMEMBERED = 200_000  # bidders of one market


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
    owners = book.owner_of_each
    first_bids = np.flatnonzero(owners == np.arange(len(book)))
    names = book.bidders_at(first_bids)
    hashed = _remembered if len(names) <= _MOST_REMEMBERED else _hashed
    tickets = np.zeros(len(book), np.uint64)
    tickets[first_bids] = hashed(f"halving:{seed}:{market}:", names)
    return tickets[owners]


def _hashed(prefix: str, names: tuple[str, ...]) -> Tickets:
    """A ticket is the first eight bytes of a digest."""
    digests = b"".join([hashlib.sha256((prefix + name).encode()).digest() for name in names])
    return np.frombuffer(digests, ">u8")[::4].astype(np.uint64)


_remembered = lru_cache(8)(_hashed)  # an audit clears the same bidders thousands of times
