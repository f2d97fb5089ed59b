"""One service's view of one round.

A round's state is a set of *facts*: messages heard and decisions made, at most one of each kind from each
service, all of them journalled. `advance` looks at the facts and says whatever follows from them and has not
been said yet. So a repeated message changes nothing, and recovery from a crash is the ordinary path: load
the facts, then advance.
"""

import math
from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

from broker.endpoint import Packet
from broker.session import Session
from broker.stream import Pace
from market_node.service.job import Job
from market_node.service.store import Store
from protocol_messages.firms import Firm
from protocol_messages.frames import encode_note
from protocol_messages.layout import Layout
from protocol_messages.messages import Message

M = TypeVar("M", bound=Message)
T = TypeVar("T")

_LOOK_AT_A_JOB_EVERY = 0.01


@dataclass
class ServiceState:
    """What all the rounds of one service share."""

    address: str
    layout: Layout
    store: Store
    pace: Pace = field(default_factory=Pace)
    outbox: list[Packet] = field(default_factory=list)
    rejected: Counter[str] = field(default_factory=Counter)
    has_threads: bool = False
    """False in simulated time, where nothing is lost by waiting for a long solve."""
    firms: tuple[Firm, ...] = ()
    must_sync: bool = False
    """The outbox holds a promise, which may leave only once the journal is on disk."""

    def note(self, receiver: str, round_id: str | None, message: Message, *, retain: bool = False) -> None:
        self.outbox.append(Packet(receiver, encode_note(round_id, message), retain))
        self.must_sync = True

    @property
    def linger(self) -> float:
        """How long a decided round waits for its last acknowledgements."""
        return 20 * self.pace.round_trip


class Round(ABC):
    def __init__(self, state: ServiceState, round_id: str) -> None:
        self.state, self.id = state, round_id
        self.session = Session(state.address, round_id, state.store.epoch, state.pace, state.outbox)
        self.peers: dict[str, Collection[str]] = {}
        """The kinds of message that each peer may send us."""
        self.alarm = math.inf
        self.over = False
        self.job: Job[Any] | None = None
        self._facts: dict[type, dict[str, Message]] = defaultdict(dict)
        self._said: set[tuple[str, type[Message]]] = set()

    @abstractmethod
    def advance(self, now: float) -> None:
        """Act on the facts. The alarm has been cleared; set it again with `wake_at`."""

    def connected(self, now: float) -> None:  # noqa: B027 (most rounds have nothing to do)
        """The network is there again."""

    def waiting_for(self) -> str | None:
        return None

    def take(self, sender: str, message: Message, now: float) -> None:
        self.learn(sender, message)

    def restore(self, author: str, message: Message) -> None:
        self._facts[type(message)][author] = message

    def learn(self, author: str, message: Message) -> None:
        if author not in self._facts[type(message)]:
            self.state.store.append(self.id, author, message)
            self.restore(author, message)

    def decide(self, message: Message) -> None:
        self.learn(self.state.address, message)

    def heard(self, author: str, kind: type[M]) -> M | None:
        return cast(M | None, self._facts[kind].get(author))

    def decided(self, kind: type[M]) -> M | None:
        return self.heard(self.state.address, kind)

    def all_heard(self, kind: type[M]) -> dict[str, M]:
        return cast(dict[str, M], self._facts[kind])

    def said(self, receiver: str, kind: type[Message]) -> bool:
        return (receiver, kind) in self._said

    def say(self, receiver: str, message: Message, now: float) -> None:
        """Send a message reliably, unless one of its kind has gone to that receiver already."""
        if not self.said(receiver, type(message)):
            self._said.add((receiver, type(message)))
            self.session.send(receiver, message, now)
            self.state.must_sync = True

    def say_to_all(self, receivers: Iterable[str], message: Message, now: float) -> None:
        for receiver in receivers:
            self.say(receiver, message, now)

    def worked_out(self, work: Callable[[], T], now: float) -> Future[T] | None:
        """Begins the round's one long job. Until that is done it gives None, and wakes the round again."""
        self.job = self.job or Job(work, self.state.has_threads)
        if self.job.future.done():
            return self.job.future
        self.wake_at(now + _LOOK_AT_A_JOB_EVERY)
        return None

    def wake_at(self, when: float) -> None:
        self.alarm = min(self.alarm, when)
