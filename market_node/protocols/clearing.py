"""One market's run of a protocol, as a state machine: a message goes in, messages come out."""

from collections import deque
from contextlib import suppress

from market_node.book import Book
from market_node.protocols.choice import procedure_of
from market_node.protocols.seat import Decision, PeerError, Seat, Steps, Wait, Work
from market_node.rules.registry import find, pricing_for
from market_node.rules.shapes.by_draw import Draws
from protocol_messages.amounts import exact
from protocol_messages.auction import ProtocolMessage
from protocol_messages.forms import plain_kind
from protocol_messages.settings import CoinSide, Settings

_MAX_EARLY = 2048  # more than a neighbour sends in a whole round, all of which a restart brings at once

Sent = list[tuple[str, ProtocolMessage]]


class Clearing:
    """Messages may be delivered before `start`; they wait."""

    def __init__(self, name: str, settings: Settings) -> None:
        self.decision: Decision | None = None
        """The outcome, once there is one."""
        self._name, self._settings = name, settings
        self._procedure = procedure_of(settings)
        self.neighbours = self._procedure.neighbours(settings, name)
        self._inbox: dict[str, deque[ProtocolMessage]] = {neighbour: deque() for neighbour in self.neighbours}
        self._sent: Sent = []
        self._steps: Steps[None] | None = None
        self._wait: Wait | Work | None = None

    @exact
    def start(self, book: Book, coin: CoinSide, draws: Draws) -> Sent:
        rule, reduce = find(self._settings.rule), coin == "reduce"
        seat = Seat(self._name, self._settings, rule, reduce, book, draws, self._sent)
        self._steps = self._protocol(seat)
        self._wait = next(self._steps, None)
        return self._continue()

    @exact
    def deliver(self, neighbour: str, message: ProtocolMessage) -> Sent:
        if len(self._inbox[neighbour]) >= _MAX_EARLY:
            raise PeerError(f"{neighbour!r} sends without waiting for answers")
        self._inbox[neighbour].append(message)
        return self._continue()

    @property
    def work(self) -> Work | None:
        """What must be run, on any thread, before `resume` is called."""
        return self._wait if isinstance(self._wait, Work) else None

    @exact
    def resume(self) -> Sent:
        self._send_in(None)
        return self._continue()

    def waiting_for(self) -> str | None:
        if not isinstance(self._wait, Wait):
            return None
        kinds = " or ".join(plain_kind(kind.model_fields["kind"].default) for kind in self._wait.kinds)
        return f"{kinds} from {self._wait.neighbour}"

    def _protocol(self, seat: Seat) -> Steps[None]:
        self.decision = yield from self._procedure.steps(seat, pricing_for(seat.settings, seat.reduce))

    def _send_in(self, message: ProtocolMessage | None) -> None:
        self._wait = None
        with suppress(StopIteration):
            self._wait = self._steps.send(message) if self._steps else None

    def _continue(self) -> Sent:
        while isinstance(self._wait, Wait) and (inbox := self._inbox[self._wait.neighbour]):
            self._send_in(inbox.popleft())
        sent = self._sent.copy()
        self._sent.clear()
        return sent
