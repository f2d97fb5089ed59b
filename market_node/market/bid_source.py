"""Where a market's bids come from."""

from typing import Protocol

from market_node.book import Book
from protocol_messages.control import Bids
from protocol_messages.messages import Message
from protocol_messages.settings import Settings


class BidSource(Protocol):
    from_leader: frozenset[str]
    """The kinds of message that bring bids from the round's leader."""

    def restore(self, author: str, message: Message) -> None:
        """Take in a journalled fact, which may or may not be about bids."""

    def is_ready(self) -> bool:
        """Whether the round could close now."""

    def book(self) -> Book:
        """Final once the round is closed."""


class DeliveredBids:
    """A scenario's bids, which the leader sends all at once."""

    from_leader = frozenset({"bids"})

    def __init__(self, settings: Settings) -> None:
        self._lot = settings.lot
        self._book: Book | None = None

    def restore(self, author: str, message: Message) -> None:
        if isinstance(message, Bids):
            self._book = Book.from_message(message, self._lot)

    def is_ready(self) -> bool:
        return self._book is not None

    def book(self) -> Book:
        assert self._book is not None, "a round closes only once it is ready"
        return self._book
