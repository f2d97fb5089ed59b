"""The party behind `run`: it leads one round with a scenario's bids, and is then finished."""

from collections.abc import Mapping

from market_node.book import Book
from market_node.leader import ScenarioRound
from market_node.party import Party
from market_node.round import Office
from protocol_messages.coin import Toss
from protocol_messages.control import Status
from protocol_messages.messages import Message


class Runner(Party[ScenarioRound]):
    def __init__(
        self, office: Office, round_id: str, toss: Toss, books: Mapping[str, Book], now: float
    ) -> None:
        super().__init__(office, now)
        self.round = self.rounds[round_id] = ScenarioRound(office, round_id, toss, books, now)

    def begin(self, round_id: str, sender: str, message: Message, now: float) -> None:
        return None

    def connected(self, now: float) -> None:
        self.round.wake_at(now)

    def on_note(self, sender: str, round_id: str | None, message: Message, now: float) -> None:
        # Other operators share our address, so a note about another round is no fault.
        if isinstance(message, Status) and round_id in (None, self.round.id) and not self.round.over:
            self.round.on_status(sender, message)
            self.advance(self.round, now)
