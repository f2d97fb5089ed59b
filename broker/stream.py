"""One direction of a reliable stream: numbered frames, a window, cumulative acks and retransmission."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from protocol_messages.frames import Ack, Frame, Part, RejectedError, join
from protocol_messages.messages import Message

WINDOW = 8
"""The most frames in flight on one stream. This is the flow control that keeps a broker's queues short."""
_LEAST_WINDOW_BYTES = 128 * 1024
_QUICK, _SLOW = 1.0, 2.0  # seconds to an ack, at which the window in bytes doubles and halves
_WORTH_A_NUDGE = 4096  # fewer bytes than this are simply sent again
_QUEUEING_A_MARKET = 0.04
_MAX_BACKOFF = 8
_MAX_PATIENCE = 30.0


@dataclass(frozen=True)
class Pace:
    """How long a healthy network may take. It stands until a stream has measured its own round trip."""

    round_trip: float = 0.25
    bytes_per_second: float = 1e6
    ack_delay: float = 0.3
    """Long enough that most protocols have finished before an ack competes with them."""
    queueing: float = 0
    """What a frame may wait behind those of the other markets."""

    @staticmethod
    def among(markets: int) -> "Pace":
        """On one broker, where all the markets open, vote and finish at the same moment."""
        return Pace(queueing=max(markets - 16, 0) * _QUEUEING_A_MARKET)


class Outbound:
    """Frames are kept after their ack, because a peer that restarts needs them all again.

    A large frame that is overdue may just be on a slow link. So it is followed by a small *nudge*, which
    travels behind it, and it is sent again only if the answer to the nudge shows that it never came.
    """

    def __init__(self, pace: Pace) -> None:
        self.frames: list[bytes] = []
        self.resend_at = math.inf
        self._pace = pace
        self._acked = 0
        self._sent = 0
        self._backoff = 1
        self._window_bytes = _LEAST_WINDOW_BYTES
        self._round_trip = 0.0
        self._sent_at: dict[int, float] = {}  # of frames that were sent just once, so an ack is surely theirs
        self._nudges = 0
        self._behind: dict[int, int] = {}  # for each open nudge, how many frames went before it

    @property
    def settled(self) -> bool:
        return self._acked == len(self.frames)

    @property
    def unacknowledged_bytes(self) -> int:
        return sum(map(len, self.frames[self._acked :]))

    def release(self, now: float) -> list[bytes]:
        """The unsent frames that the window has room for."""
        first, in_flight = self._sent, self._in_flight()
        for frame in self.frames[self._sent : self._acked + WINDOW]:
            in_flight += len(frame)
            if in_flight > self._window_bytes and self._sent > self._acked:
                break
            self._sent_at[self._sent] = now
            self._sent += 1
        if self._sent > first:
            self._wait(now)
        return self.frames[first : self._sent]

    def acknowledge(self, ack: Ack, now: float) -> list[bytes]:
        """Returns the frames that this ack shows to be lost."""
        has_news = self._acked < ack.next <= self._sent
        if has_news:
            self._measure(ack.next, now)
            self._acked, self._backoff = ack.next, 1
            self._behind = {nudge: sent for nudge, sent in self._behind.items() if sent > ack.next}
            self._wait(now)
        # A peer of version 1.0 answers a nudge with a plain ack.
        is_lost = ack.nudge in self._behind if ack.nudge is not None else bool(self._behind) and not has_news
        return self._again(now) if is_lost else []

    def overdue(self, now: float) -> list[bytes] | int:
        """The frames to send again, or the number of a nudge to send."""
        if now < self.resend_at:
            return []
        self._backoff = min(2 * self._backoff, _MAX_BACKOFF)
        if self._in_flight() < _WORTH_A_NUDGE:
            return self._again(now)
        self._nudges += 1
        self._behind[self._nudges] = self._sent
        self._wait(now)
        return self._nudges

    def greeting(self) -> list[bytes]:
        """What must go ahead of a nudge: a peer that never got the first frame knows no such round."""
        return [
            frame for frame in self.frames[self._acked : 1] if len(frame) < _WORTH_A_NUDGE or self._nudges > 2
        ]

    def rewind(self) -> None:
        self._acked, self._sent, self._backoff = 0, 0, 1
        self._behind.clear()

    def _again(self, now: float) -> list[bytes]:
        self._behind.clear()
        self._sent_at.clear()
        self._wait(now)
        return self.frames[self._acked : self._sent]

    def _measure(self, following: int, now: float) -> None:
        times = [self._sent_at.pop(seq, None) for seq in range(self._acked, following)]
        if times[-1] is None:
            return
        taken = now - times[-1]
        self._round_trip = 0.75 * self._round_trip + 0.25 * taken if self._round_trip else taken
        if taken < _QUICK:
            self._window_bytes = min(2 * self._window_bytes, WINDOW * _LEAST_WINDOW_BYTES)
        elif taken > _SLOW:
            self._window_bytes = max(self._window_bytes // 2, _LEAST_WINDOW_BYTES)

    def _in_flight(self) -> int:
        return sum(map(len, self.frames[self._acked : self._sent]))

    def _wait(self, now: float) -> None:
        in_flight = self._in_flight()
        assumed = self._pace.round_trip + self._pace.ack_delay + in_flight / self._pace.bytes_per_second
        patience = self._pace.queueing + max(
            assumed * self._backoff, min(1.5 * self._round_trip, _MAX_PATIENCE)
        )
        self.resend_at = now + patience if in_flight else math.inf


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
