"""The service behind `run`: it leads rounds with a scenario's bids."""

from collections.abc import Mapping

from market_node.book import Book
from market_node.leader.round import LeaderRound
from market_node.rules.registry import knows_bidders
from market_node.service.round import ServiceState
from market_node.service.service import Service
from protocol_messages.coin import Commitment, Toss
from protocol_messages.control import Open, Present, Status
from protocol_messages.messages import Message
from protocol_messages.topics import market_address


class ScenarioRound(LeaderRound):
    """A round whose bids the leader holds."""

    def __init__(
        self,
        state: ServiceState,
        round_id: str,
        toss: Toss,
        books: Mapping[str, Book],
        steps_above: int,
        now: float,
        brings_lanes: bool = False,
    ) -> None:
        super().__init__(state, round_id, toss, toss.lifetime, now, brings_lanes)
        self._books = books
        if any(book.lots > steps_above for book in books.values()):
            self.session.steps_above = steps_above

    def opening(self, commitment: Commitment, now: float) -> Open:
        # The markets' patience must outlast ours, and the time it takes our verdict to reach them.
        lifetime = self.timeout + self.state.linger
        return Open(
            settings=self.toss.settings,
            commitment=commitment.digest,
            lifetime=lifetime,
            closes_at=None,
            steps_above=self.session.steps_above,
        )

    def deliver_bids(self, now: float) -> None:
        for name, book in self._books.items():
            self.say(market_address(name), book.to_message(knows_bidders(self.toss.settings.rule)), now)

    def may_close(self, now: float) -> bool:
        return True


class ScenarioLeader(Service[ScenarioRound]):
    _has_connected = False

    def lead(self, new: ScenarioRound, now: float) -> None:
        """It begins as soon as the network is there."""
        self.rounds[new.id] = new
        if self._has_connected:
            new.wake_at(now)

    def begin(self, round_id: str, sender: str, message: Message, now: float) -> None:
        return None

    def connected(self, now: float) -> None:
        self._has_connected = True
        for current in self.rounds.values():
            current.wake_at(now)

    def on_note(self, sender: str, round_id: str | None, message: Message, now: float) -> None:
        # Other operators share our address, so a note about another round is no fault.
        if isinstance(message, Status | Present):
            for current in [each for each in self.rounds.values() if round_id in (None, each.id)]:
                current.on_status(sender, message, was_asked=round_id is not None)
                self.advance(current, now)
