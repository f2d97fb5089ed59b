"""What each market has acknowledged in a live round, by which a store that went backwards shows itself."""

from protocol_messages.control import Bids
from protocol_messages.live import Progress
from protocol_messages.messages import digest_of


class Ledger:
    def __init__(self) -> None:
        self._lives: dict[str, dict[str, Progress]] = {}

    def is_news(self, market: str, progress: Progress) -> bool:
        known = self._lives.get(market, {}).get(progress.life)
        return known is None or _reach(progress) > _reach(known)

    def add(self, market: str, progress: Progress) -> None:
        self._lives.setdefault(market, {})[progress.life] = progress

    def furthest(self, market: str) -> Progress | None:
        return max(self._lives.get(market, {}).values(), key=_reach, default=None)

    def loss(self, market: str, progress: Progress) -> str | None:
        """How the market's latest report contradicts an earlier life of it, if it does."""
        for other in self._lives.get(market, {}).values():
            if other.life == progress.life:
                continue
            # Two lives cannot both have taken the same place in one journal.
            has_forked = max(other.recovered, progress.recovered) < min(other.requests, progress.requests)
            is_latest = progress.book is not None or progress.epoch >= other.epoch
            if has_forked or (is_latest and progress.requests < other.requests):
                kept = min(progress.recovered, other.requests) if is_latest else other.recovered
                return (
                    f"it had acknowledged {other.requests:,} requests, and its store came back with {kept:,}"
                )
        return None

    def vouches_for(self, market: str, book: Bids) -> bool:
        """Whether this is the book with all that was acknowledged. A market of version 1.0 reports
        nothing."""
        furthest = self.furthest(market)
        return furthest is None or furthest.book == digest_of(book)


def _reach(progress: Progress) -> tuple[int, bool]:
    return progress.requests, progress.book is not None
