"""A service on the network: it checks what arrives, routes it to its round and reports its status."""

import logging
import math
import os
from abc import ABC, abstractmethod
from typing import Generic, TypeVar

from broker.endpoint import Packet
from market_node.service.round import Round, ServiceState
from protocol_messages.brief import chain_digest, is_long, markets_digest
from protocol_messages.control import Ping, Present, RollCall, Status, Verdict
from protocol_messages.frames import Frame, RejectedError, decode
from protocol_messages.limits import MAX_OPEN_ROUNDS
from protocol_messages.messages import Message
from protocol_messages.topics import COORDINATOR, RUN, is_bidder

log = logging.getLogger("chainmarket.service")

LEADERS = (RUN, COORDINATOR)
R = TypeVar("R", bound=Round)


class Service(ABC, Generic[R]):
    opened_by: tuple[str, ...] = LEADERS
    """Whose stream may open a round here."""

    def __init__(self, state: ServiceState, now: float, instance: str | None = None) -> None:
        self.state, self.address = state, state.address
        self.rounds: dict[str, R] = {}
        self.instance = instance or f"pid {os.getpid()}"
        self.since = now
        for round_id in state.store.unfinished():
            self._recover(round_id, now)

    @abstractmethod
    def begin(self, round_id: str, sender: str, message: Message, now: float) -> R | None:
        """The round that this message opens, if it is one that opens a round here."""

    def on_note(self, sender: str, round_id: str | None, message: Message, now: float) -> None:
        current = self.rounds.get(round_id or "")
        if isinstance(message, Ping | RollCall) and sender in LEADERS:
            self.state.note(sender, round_id, self._answer(message, current))
        elif isinstance(message, Verdict) and current and "verdict" in current.peers.get(sender, ()):
            current.learn(sender, message)
            self.advance(current, now)
        else:
            raise RejectedError("unexpected", f"a {message.kind} note is not for us, or not theirs to send")

    def status(self, about: R | None = None) -> Status:
        return Status(
            chain=self.state.layout.stages,
            lanes=self.state.layout.written_lanes,
            firms=self.state.firms,
            instance=self.instance,
            since=self.since,
            waiting=about.waiting_for() if about else None,
            rejected=dict(self.state.rejected),
        )

    def _answer(self, call: Ping | RollCall, about: R | None) -> Status | Present:
        layout = self.state.layout
        if isinstance(call, RollCall) and (
            call.chain == chain_digest(layout) or call.chain == markets_digest(layout.stages)
        ):
            return Present(chain=call.chain, waiting=about.waiting_for() if about else None)
        return self.status(about)

    def connected(self, now: float) -> None:
        layout = self.state.layout
        self.state.note(
            RUN, None, Present(chain=chain_digest(layout), waiting=None) if is_long(layout) else self.status()
        )
        for current in self.rounds.values():
            current.connected(now)

    def receive(self, sender: str, payload: bytes, now: float) -> None:
        try:
            frame = decode(payload)
            if frame.seq is None and frame.message is not None:
                self.on_note(sender, frame.round, frame.message, now)
            else:
                self._on_stream(sender, frame, len(payload), now)
        except RejectedError as error:
            self.reject(sender, error)

    def reject(self, sender: str, error: RejectedError) -> None:
        self.state.rejected[error.cause] += 1
        count = self.state.rejected[error.cause]
        if count.bit_count() == 1:  # a flood must not flood the log
            log.info("rejected from %r (%s, %d so far): %r", sender[:80], error.cause, count, str(error))

    def tick(self, now: float) -> None:
        for current in list(self.rounds.values()):
            if current.session.due <= now:
                current.session.tick(now)
            if current.alarm <= now:
                self.advance(current, now)

    def due(self) -> float:
        return min((min(r.alarm, r.session.due) for r in self.rounds.values()), default=math.inf)

    def drain(self) -> list[Packet]:
        if self.state.must_sync:
            self.state.store.sync()
            self.state.must_sync = False
        packets = self.state.outbox.copy()
        self.state.outbox.clear()
        return packets

    def advance(self, current: R, now: float) -> None:
        current.alarm = math.inf
        current.advance(now)
        if current.job and (current.over or current.all_heard(Verdict)):
            current.job.stop()
        if current.over:
            current.session.close()
            self.state.store.finish(current.id)
            self.state.must_sync = True
            del self.rounds[current.id]

    def _on_stream(self, sender: str, frame: Frame, size: int, now: float) -> None:
        assert frame.round is not None
        if is_bidder(sender):
            raise RejectedError("unexpected", "a bidder's frames have no `seq` or `ack`")
        current = self.rounds.get(frame.round) or self._admit(frame.round, sender, frame, now)
        if current is None:
            return
        if sender not in current.peers:
            raise RejectedError("unexpected", "the sender has no part in this round, or is no neighbour")
        if frame.message is not None:
            _check_kind(current, sender, frame.message)
        for message in current.session.receive(sender, frame, size, now):
            _check_kind(current, sender, message)
            current.take(sender, message, now)
        self.advance(current, now)

    def _admit(self, round_id: str, sender: str, frame: Frame, now: float) -> R | None:
        if frame.ack is not None:
            return None  # it crossed with the end of its round
        if frame.message and sender in self.opened_by and not self.state.store.knows(round_id):
            if len(self.rounds) >= MAX_OPEN_ROUNDS:
                raise RejectedError("busy", f"{MAX_OPEN_ROUNDS} rounds are open already")
            if opened := self.begin(round_id, sender, frame.message, now):
                opened.learn(sender, frame.message)
                self.rounds[round_id] = opened
                # Once we ack this frame, only our rejoining would make the leader send it again.
                self.state.must_sync = True
                return opened
        raise RejectedError("other-round", f"round {round_id} is not open here")

    def _recover(self, round_id: str, now: float) -> None:
        journal = list(self.state.store.journal(round_id))
        recovered = self.begin(round_id, *journal[0], now)
        assert recovered is not None, "a journal starts with the message that opened its round"
        for author, message in journal:
            recovered.restore(author, message)
        for peer in recovered.peers:
            recovered.session.rejoin(peer, now)
        recovered.wake_at(now)
        self.rounds[round_id] = recovered
        log.info("round %s: recovered from the store", round_id)


def _check_kind(current: Round, sender: str, message: Message) -> None:
    if message.kind not in current.peers[sender]:
        raise RejectedError("unexpected", f"a {message.kind} message is not theirs to send")
