"""Which bidders have their page open."""

import math
import time

from chainmarket.console.changes import Changes
from chainmarket.console.people import Bidder

_BETWEEN_VISITS = 5.0  # seconds; a page that is loading, or that polls, has no stream meanwhile


class Presence:
    def __init__(self, changes: Changes) -> None:
        self._changes = changes
        self._seen_at: dict[str, float] = {}

    def see(self, bidder: Bidder) -> None:
        self._seen_at[bidder.name] = time.monotonic()

    def is_here(self, bidder: Bidder) -> bool:
        was_just_seen = time.monotonic() - self._seen_at.get(bidder.name, -math.inf) < _BETWEEN_VISITS
        return was_just_seen or self._changes.listeners(bidder.address) > 0
