"""Turns the packets that cross a network into trace records."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Literal

from chainmarket.traces.format import Header, Record, Sink
from protocol_messages.auction import PROTOCOL_KINDS
from protocol_messages.coin import Toss
from protocol_messages.control import Open, Verdict
from protocol_messages.frames import NUDGE, Frame, Part, RejectedError, decode, join, message_id
from protocol_messages.limits import MAX_OPEN_ROUNDS
from protocol_messages.messages import Message, prices_in
from protocol_messages.settings import Settings
from protocol_messages.topics import RUN


@dataclass
class _Seen:
    has_header: bool = False
    has_verdict: bool = False
    protocol: Counter[tuple[str, str, int]] = field(default_factory=Counter)
    """Protocol messages by sender, receiver and epoch; under epoch 0, those that were not repeats."""
    frames: set[tuple[str, int]] = field(default_factory=set)
    parts: dict[str, list[tuple[Part, int]]] = field(default_factory=dict)


class Recorder:
    """Given a round, it records that one alone; otherwise, all that it sees."""

    def __init__(
        self,
        sink: Sink,
        transport: Literal["mqtt", "memory"],
        started: float,
        only: tuple[str, Settings] | None = None,
    ) -> None:
        self._sink, self._transport, self._started = sink, transport, started
        self._only = only[0] if only else None
        self._rounds: dict[str | None, _Seen] = {self._only: _Seen(has_header=True)}
        sink(Header(transport=transport, round=self._only, settings=only[1] if only else None))

    def packet(self, sender: str, receiver: str, payload: bytes, now: float) -> None:
        record = self._record(sender, receiver, len(payload), now)
        try:
            frame = decode(payload)
            if self._only is None or frame.round == self._only:
                record.round = frame.round
                self._frame(record, frame)
        except RejectedError:
            record.kind, record.id = "garbage", None
            self._sink(record)

    def fault(self, kind: str, sender: str, receiver: str, payload: bytes, now: float) -> None:
        record = self._record(sender, receiver, len(payload), now)
        try:
            frame = decode(payload)
        except RejectedError:
            return
        if self._only is None or frame.round == self._only:
            record.kind, record.round, record.cause = kind, frame.round, _id_of(sender, receiver, frame)
            self._sink(record)

    def conclude(self, verdict: Verdict | None, now: float) -> None:
        """Record the run's own verdict if it never crossed the network, so that a trace says how it ended."""
        if verdict and not self._rounds[self._only].has_verdict:
            record = self._record(RUN, RUN, 0, now)
            record.kind, record.payload, record.frames = verdict.kind, verdict, 0
            self._sink(record)

    def _record(self, sender: str, receiver: str, size: int, now: float) -> Record:
        time = round(now - self._started, 6)
        return Record(
            time=time, round=self._only, id=None, sender=sender, receiver=receiver, kind="", size=size
        )

    def _frame(self, record: Record, frame: Frame) -> None:
        seen = self._seen(frame.round)
        name = _id_of(record.sender, record.receiver, frame)
        message: Message | None = frame.message
        if frame.seq is not None and frame.seq >= NUDGE:
            record.kind = "nudge"
        elif name is None:
            record.kind = "ack"  # unless it is a note, whose kind is set below
        elif (key := (name, frame.part.index if frame.part else 0)) in seen.frames:
            record.kind, record.cause, message = "resend", name, None
        else:
            seen.frames.add(key)
            record.kind, record.id, record.cause = "rejoin", name, frame.cause
            if frame.part:
                parts = seen.parts.setdefault(name, [])
                parts.append((frame.part, record.size))
                if len(parts) < frame.part.count:
                    return
                del seen.parts[name]
                record.size, record.frames = sum(size for _, size in parts), len(parts)
                message = join(sorted((part for part, _ in parts), key=lambda part: part.index))
        if message is not None and _is_repeat(seen, record, frame, message):
            record.kind = "repeat"
        elif message is not None:
            seen.has_verdict |= isinstance(message, Verdict)
            record.kind, record.payload, record.prices = message.kind, message, prices_in(message)
        if isinstance(message, Toss | Open) and not seen.has_header:
            seen.has_header = True
            self._sink(Header(transport=self._transport, round=frame.round, settings=message.settings))
        self._sink(record)

    def _seen(self, round_id: str | None) -> _Seen:
        self._rounds[round_id] = self._rounds.pop(round_id, _Seen())  # most recent last
        if len(self._rounds) > 2 * MAX_OPEN_ROUNDS:
            del self._rounds[next(iter(self._rounds))]
        return self._rounds[round_id]


def _is_repeat(seen: _Seen, record: Record, frame: Frame, message: Message) -> bool:
    """Whether a restarted market is saying again what it said in an earlier epoch."""
    if message.kind not in PROTOCOL_KINDS or not frame.epoch:
        return False
    this_epoch, ever = (record.sender, record.receiver, frame.epoch), (record.sender, record.receiver, 0)
    seen.protocol[this_epoch] += 1
    repeat = seen.protocol[this_epoch] <= seen.protocol[ever]
    seen.protocol[ever] += not repeat
    return repeat


def _id_of(sender: str, receiver: str, frame: Frame) -> str | None:
    if frame.seq is None:
        return None
    return message_id(sender, receiver, frame.epoch, frame.seq - (frame.part.index if frame.part else 0))
