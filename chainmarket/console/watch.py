"""The console's end of the broker: it hears everything, and speaks for the operator and for its bidders."""

import asyncio
import math
import time
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

from broker.address import Broker
from broker.endpoint import Packet
from broker.link import Link, NoAnswerError
from broker.subscription import Subscription
from chainmarket.console.changes import CHAIN, ROUND, Changes
from chainmarket.console.recording import Recording
from chainmarket.running.releases import why_unread
from chainmarket.traces.format import Line, Record
from chainmarket.traces.recorder import Recorder
from market_node.market.gate import Gate
from protocol_messages.control import Ping, Present, Status
from protocol_messages.frames import encode_note
from protocol_messages.layout import Layout
from protocol_messages.live import DECIDED, Ask, Award, Flood, Progress, Receipt, Request, RoundState
from protocol_messages.topics import (
    BIDDERS,
    COIN,
    COORDINATOR,
    RUN,
    SERVICES,
    is_bidder,
    market_address,
    name_of,
)
from scenarios.errors import InputError

_PING = 2.0
_SILENT = 3 * _PING + 1
_RESEND = 1.0
_PATIENCE = 8.0
_FEED = 14
_ROUTINE = {"ping", "status", "roll-call", "present", "ack", "ask", "round-state", "progress", "noted"}
_ROUTINE |= {"list-rounds", "round-list", "ask-record", "record-part"}


class Passing(NamedTuple):
    """A message without its content, which may be a sealed bid."""

    time: float
    sender: str
    receiver: str
    kind: str
    size: int


def _is_worth_showing(record: Record) -> bool:
    """The answers to the console's own questions are not."""
    is_pending = isinstance(record.payload, Award) and record.payload.status == "pending"
    return not (
        record.kind in _ROUTINE or is_pending or (record.kind, record.sender) == ("receipt", COORDINATOR)
    )


@dataclass
class _Call:
    request: Request | Ask
    packet: Packet
    answer: asyncio.Future[Receipt | Award]
    send_at: float = 0.0


class Watch:
    address = RUN

    def __init__(self, broker: Broker, layout: Layout, recording: Recording, changes: Changes) -> None:
        self.services = [*map(market_address, layout.markets), COIN, COORDINATOR]
        self.round_id: str | None = None
        self.state: RoundState | None = None
        """Of the latest live round."""
        self.knows_round = False
        """Whether the coordinator has said which round is the latest, or that there is none."""
        self.counts: dict[str, int] = {}
        self.floods: set[tuple[str, str]] = set()
        self.feed: deque[Passing] = deque(maxlen=_FEED)
        self.verdicts = 0
        self._broker, self._recording, self._changes = broker, recording, changes
        self._heard_at: dict[str, float] = {}
        self._calls: dict[tuple[str, str, str | None], _Call] = {}
        """By bidder, market and the id of the request; for an award, the round's."""
        self._awards: dict[tuple[str, str], Award] = {}
        self._outbox: list[Packet] = []
        self._ping_at = math.inf
        self._gate, self._recorder = Gate(), Recorder(self._take, "mqtt", started=0)
        everything = Subscription(broker.namespace, None, known=self.services)
        self.link = Link(self, broker, tap=self._tap, tapped=everything, groups=())

    def is_up(self, service: str) -> bool:
        return self.link.problem is None and time.time() - self._heard_at.get(service, 0) < _SILENT

    @property
    def is_under_way(self) -> bool:
        return self.state is not None and self.state.phase not in DECIDED

    @property
    def is_open(self) -> bool:
        return self.state is not None and self.state.phase == "open"

    def check_between_rounds(self) -> None:
        if self.is_under_way:
            raise InputError("A round is under way. Close it first.")

    async def submit(self, bidder: str, market: str, round_id: str, request: Request) -> Receipt:
        receipt = await self._call(bidder, market, round_id, request, request.id)
        assert isinstance(receipt, Receipt)
        return receipt

    async def award(self, bidder: str, market: str, round_id: str) -> Award:
        """As the market has it: the standing bid while the round is open, and then the outcome."""
        if round_id == self.round_id and (known := self._awards.get((bidder, market_address(market)))):
            return known
        award = await self._call(bidder, market, round_id, Ask(), round_id)
        assert isinstance(award, Award)
        return award

    async def _call(
        self, bidder: str, market: str, round_id: str, message: Request | Ask, name: str | None
    ) -> Receipt | Award:
        key = bidder, market_address(market), name
        if key not in self._calls:
            packet = Packet(key[1], encode_note(round_id, message), sender=bidder)
            self._calls[key] = _Call(message, packet, asyncio.get_running_loop().create_future())
            self.link.wake()
        call = self._calls[key]
        await asyncio.wait([call.answer], timeout=_PATIENCE)
        if call.answer.done():
            return call.answer.result()
        if self._calls.get(key) is call:
            del self._calls[key]
        raise NoAnswerError(f"the market {market} does not answer")

    def connected(self, now: float) -> None:
        self._recording.interrupted()
        self._ping_at, self.counts = now, {}

    def receive(self, sender: str, payload: bytes, now: float) -> None:
        """The tap has had it already."""

    def tick(self, now: float) -> None:
        for call in self._calls.values():
            if now >= call.send_at:
                self._outbox.append(call.packet)
                call.send_at = now + _RESEND
        if now >= self._ping_at:
            self._outbox.append(Packet(SERVICES, encode_note(None, Ping())))
            for round_id in (*self._recording.undecided(), None):  # in case an announcement was missed
                self._outbox.append(Packet(COORDINATOR, encode_note(round_id, Ask())))
            for market in self.services[:-2] if self.is_under_way else ():
                if name_of(market) not in self.counts:
                    self._outbox.append(Packet(market, encode_note(self.round_id, Ask())))
            self._ping_at = now + _PING
            self._recording.tick(now)
            self._changes.announce(CHAIN)

    def due(self) -> float:
        return min([self._ping_at, *(call.send_at for call in self._calls.values())])

    def drain(self) -> list[Packet]:
        packets, self._outbox = self._outbox, []
        return packets

    def _tap(self, sender: str, receiver: str, payload: bytes, now: float) -> None:
        if not is_bidder(sender) or self._gate.admit(sender, len(payload), now) == "read":
            self._recorder.packet(sender, receiver, payload, now)
        elif self.round_id:
            self._recording.note_gap(self.round_id, "a flood from a bidder was left out")

    def _take(self, line: Line) -> None:
        if isinstance(line, Record) and line.sender in self.services:
            if line.receiver != line.sender:  # that is a claim to its address, made before it serves
                self._heard_at[line.sender] = line.time
            elif line.sender == COORDINATOR:  # it has been restarted, perhaps as a release that can tell more
                self._recording.may_lack_something = True
            self._learn(line)
        self._recording.take(line)
        if isinstance(line, Record) and _is_worth_showing(line):
            self.verdicts += line.kind == "verdict"
            self.feed.appendleft(Passing(line.time, line.sender, line.receiver, line.kind, line.size))
            self._changes.announce(CHAIN)

    def _learn(self, record: Record) -> None:
        is_current = record.round == self.round_id
        match record.payload:
            case RoundState() as state if record.round and record.receiver == RUN:
                self._recording.take_state(record.round, state)
            case RoundState() as state if record.round and record.receiver == BIDDERS:
                self._take_state(record.round, state)  # only the latest round is announced to them
            case Progress(bids=bids) if is_current:
                self.counts[name_of(record.sender)] = bids
                self._changes.announce(CHAIN)
            case Flood(bidder=bidder, market=market) if record.sender == COORDINATOR and is_current:
                self.floods.add((bidder, market))
            case Receipt() if record.sender == COORDINATOR:
                self.knows_round |= record.round is None
            case Status() | Present() if record.sender == COORDINATOR and not self.knows_round:
                self._ping_at = min(self._ping_at, record.time + 0.1)
            case Receipt(id=None) as receipt:
                self._refuse_unread(record, receipt)
            case Receipt() as receipt:
                self._awards.pop((record.receiver, record.sender), None)
                self._answer(record, receipt.id, receipt)
            case Award() as award:
                is_stale = award.status == "pending" and not self.is_under_way
                if is_current and award.status != "unknown" and not is_stale:
                    self._awards[record.receiver, record.sender] = award
                self._answer(record, record.round, award)

    def _refuse_unread(self, record: Record, receipt: Receipt) -> None:
        for (bidder, market, name), call in list(self._calls.items()):
            why = why_unread(name_of(market), call.request, receipt)
            if why and (bidder, market) == (record.receiver, record.sender):
                self._answer(record, name, Receipt(accepted=False, reason=why, id=name))

    def _answer(self, record: Record, name: str | None, answer: Receipt | Award) -> None:
        call = self._calls.pop((record.receiver, record.sender, name), None)
        if call:
            call.answer.set_result(answer)
        if isinstance(answer, Receipt) or not call:
            self._changes.announce(record.receiver)

    def _take_state(self, round_id: str, state: RoundState) -> None:
        if round_id != self.round_id:
            self.counts, self.floods, self._awards = {}, set(), {}
        if (round_id, state) != (self.round_id, self.state):
            self.round_id, self.state, self.knows_round = round_id, state, True
            self._awards = {key: award for key, award in self._awards.items() if award.status != "pending"}
            self._changes.announce(ROUND, CHAIN)
