"""One direction of a reliable stream: numbered frames, a window, cumulative acks and retransmission."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from protocol_messages.frames import Frame, Part, RejectedError, join
from protocol_messages.messages import Message

WINDOW = 8
"""Frames in flight on one stream. This is the flow control that keeps a broker's queues short."""
_MAX_BACKOFF = 8


@dataclass(frozen=True)
class Pace:
    """How long a healthy network may take, which decides when silence means loss."""

    round_trip: float = 0.25
    bytes_per_second: float = 1e6
    ack_delay: float = 0.3
    """Long enough that most protocols have finished before an ack competes with them."""


class Outbound:
    """Frames are kept after their ack, because a peer that restarts needs them all again."""

    def __init__(self, pace: Pace) -> None:
        self.frames: list[bytes] = []
        self.resend_at = math.inf
        self._pace = pace
        self._acked = 0
        self._sent = 0
        self._backoff = 1

    @property
    def settled(self) -> bool:
        return self._acked == len(self.frames)

    def release(self, now: float) -> list[bytes]:
        """The unsent frames that the window has room for."""
        fresh = self.frames[self._sent : self._acked + WINDOW]
        self._sent += len(fresh)
        if fresh:
            self._wait(now)
        return fresh

    def acknowledge(self, following: int, now: float) -> None:
        if self._acked < following <= self._sent:
            self._acked, self._backoff = following, 1
            self._wait(now)

    def overdue(self, now: float) -> list[bytes]:
        if now < self.resend_at:
            return []
        self._backoff = min(2 * self._backoff, _MAX_BACKOFF)
        self._wait(now)
        return self.frames[self._acked : self._sent]

    def rewind(self) -> None:
        self._acked, self._sent, self._backoff = 0, 0, 1

    def _wait(self, now: float) -> None:
        in_flight = sum(map(len, self.frames[self._acked : self._sent]))
        patience = self._pace.round_trip + self._pace.ack_delay + in_flight / self._pace.bytes_per_second
        self.resend_at = now + patience * self._backoff if in_flight else math.inf


class Arrival(NamedTuple):
    message: Message
    seq: int
    """Of its first frame."""
    size: int


class Inbound:
    """Puts frames back in order and split messages back together. Holds at most a window of early frames."""

    def __init__(self) -> None:
        self.expected = 0
        self._early: dict[int, tuple[Frame, int]] = {}
        self._parts: list[Part] = []
        self._size = 0

    def accept(self, frame: Frame, size: int) -> bool:
        """Take a frame in; False if it is a duplicate or beyond the window."""
        assert frame.seq is not None
        if frame.seq in self._early or not self.expected <= frame.seq < self.expected + WINDOW:
            return False
        self._early[frame.seq] = frame, size
        return True

    def pop(self) -> Arrival | None:
        """The next whole message, if it is here."""
        while self.expected in self._early:
            frame, size = self._early.pop(self.expected)
            start = self.expected - len(self._parts)
            self.expected += 1
            self._size += size
            try:
                message = self._assemble(frame)
            except RejectedError:
                # Give the numbers back, so that the real sender's frames can still take them.
                self.expected, self._parts, self._size = start, [], 0
                raise
            if not self._parts:
                size, self._size = self._size, 0
                if message is not None:
                    return Arrival(message, start, size)
        return None

    def _assemble(self, frame: Frame) -> Message | None:
        part = frame.part
        if (part.index if part else 0) != len(self._parts) or (part and part.index >= part.count):
            raise RejectedError("malformed", "the parts of a split message are out of step")
        if part is None:
            return frame.message
        self._parts.append(part)
        if len(self._parts) < part.count:
            return None
        message = join(self._parts)
        self._parts = []
        return message
