"""One direction of a reliable stream: numbered frames, a window, cumulative acks and retransmission.

The sender numbers its frames from 0 and keeps a few in flight. An ack names the next frame that the receiver
needs, and so covers all before it. If frames 0, 1 and 2 go out and 1 is lost, the ack says 1. When the
sender's patience runs out, it sends 1 and 2 again, and waits twice as long for the next ack.

A large frame that is overdue may just be on a slow link, and sending it again would make that worse. So the
sender first sends a small *nudge*. MQTT keeps order, so the nudge travels behind the frames. If the answer to
the nudge still does not cover them, they were lost, and only then do they go again.
"""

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
_ACK_DELAY_A_ROUND = 0.1  # rounds in flight take turns, so each lasts longer; senders allow for the delay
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
    def among(markets: int, rounds: int = 1) -> "Pace":
        """On one broker, where all the markets of so many rounds open, vote and finish at the same moment."""
        return Pace(
            ack_delay=max(Pace.ack_delay, rounds * _ACK_DELAY_A_ROUND),
            queueing=max(markets - 16, 0) * _QUEUEING_A_MARKET,
        )


class Nudge(NamedTuple):
    number: int
    ahead: list[bytes]
    """Frames to send again before it."""


class Outbound:
    """The sending end. `frames[:_acked]` have arrived, `frames[_acked:_sent]` are in flight, and the rest
    wait for room in the window. Frames are kept after their ack, because a peer that restarts needs them
    all."""

    def __init__(self, pace: Pace) -> None:
        self.frames: list[bytes] = []
        self.resend_at = math.inf
        self._pace = pace
        self._acked = 0
        self._sent = 0
        self._sent_before_restart = 0
        """A peer that restarts may still get frames that were on their way, and acknowledge them."""
        self._backoff = 1
        self._window_bytes = _LEAST_WINDOW_BYTES
        self._round_trip = 0.0
        """A moving average; 0 until the first measurement."""
        self._sent_at: dict[int, float] = {}
        """When each frame in flight left. Only frames sent once count: an ack could be for either copy."""
        self._nudges = 0
        self._sent_before_nudge: dict[int, int] = {}
        """For each nudge that may still show a loss, how many frames had gone before it."""

    @property
    def settled(self) -> bool:
        return self._acked == len(self.frames)

    @property
    def unacknowledged_bytes(self) -> int:
        return sum(map(len, self.frames[self._acked :]))

    def release(self, now: float) -> list[bytes]:
        """The unsent frames that the window has room for. One frame may always be in flight, however
        large."""
        first, in_flight = self._sent, self._bytes_in_flight()
        for frame in self.frames[self._sent : self._acked + WINDOW]:
            in_flight += len(frame)
            if in_flight > self._window_bytes and self._sent > self._acked:
                break
            self._sent_at[self._sent] = now
            self._sent += 1
        if self._sent > first:
            self._restart_timer(now)
        return self.frames[first : self._sent]

    def acknowledge(self, ack: Ack, now: float) -> list[bytes]:
        """Returns the frames that this ack shows to be lost."""
        has_news = self._acked < ack.next <= max(self._sent, self._sent_before_restart)
        if has_news:
            self._measure_round_trip(ack.next, now)
            self._acked, self._sent, self._backoff = ack.next, max(self._sent, ack.next), 1
            nudges = self._sent_before_nudge.items()
            self._sent_before_nudge = {nudge: sent for nudge, sent in nudges if sent > ack.next}
            self._restart_timer(now)
        if ack.nudge is not None:  # a nudge is still listed only if a frame that went before it is missing
            is_lost = ack.nudge in self._sent_before_nudge
        else:  # a peer of version 1.0 answers a nudge by repeating its last ack
            is_lost = bool(self._sent_before_nudge) and not has_news
        return self._send_again(now) if is_lost else []

    def overdue(self, now: float) -> list[bytes] | Nudge:
        """What to send if the timer has run out."""
        if now < self.resend_at:
            return []
        self._backoff = min(2 * self._backoff, _MAX_BACKOFF)
        if self._bytes_in_flight() < _WORTH_A_NUDGE:
            return self._send_again(now)
        self._nudges += 1
        self._sent_before_nudge[self._nudges] = self._sent
        self._restart_timer(now)
        # A peer that never got frame 0 knows no such round, and cannot answer. So that frame goes ahead of
        # the nudge: at once if it is small, and otherwise from the third nudge on.
        needs_first_frame = self._acked == 0 and (len(self.frames[0]) < _WORTH_A_NUDGE or self._nudges > 2)
        return Nudge(self._nudges, self.frames[:1] if needs_first_frame else [])

    def rewind(self) -> None:
        """The peer has restarted, and knows of no frame."""
        self._sent_before_restart = max(self._sent_before_restart, self._sent)
        self._acked, self._sent, self._backoff = 0, 0, 1
        self._sent_before_nudge.clear()
        self._sent_at.clear()

    def _send_again(self, now: float) -> list[bytes]:
        self._sent_before_nudge.clear()
        self._sent_at.clear()
        self._restart_timer(now)
        return self.frames[self._acked : self._sent]

    def _measure_round_trip(self, acked: int, now: float) -> None:
        """By the newest frame that the ack covers. The window widens on a quick link and narrows on a
        slow."""
        *_, sent_at = (self._sent_at.pop(seq, None) for seq in range(self._acked, acked))
        if sent_at is None:
            return
        taken = now - sent_at
        self._round_trip = 0.75 * self._round_trip + 0.25 * taken if self._round_trip else taken
        if taken < _QUICK:
            self._window_bytes = min(2 * self._window_bytes, WINDOW * _LEAST_WINDOW_BYTES)
        elif taken > _SLOW:
            self._window_bytes = max(self._window_bytes // 2, _LEAST_WINDOW_BYTES)

    def _bytes_in_flight(self) -> int:
        return sum(map(len, self.frames[self._acked : self._sent]))

    def _restart_timer(self, now: float) -> None:
        """Wait as long as a healthy network would take, or this one has been seen to, whichever is longer."""
        in_flight, pace = self._bytes_in_flight(), self._pace
        if_healthy = pace.round_trip + pace.ack_delay + in_flight / pace.bytes_per_second
        as_seen = min(1.5 * self._round_trip, _MAX_PATIENCE)
        patience = pace.queueing + max(if_healthy * self._backoff, as_seen)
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
        """The number of the next frame, which is what an ack says."""
        self._early: dict[int, tuple[Frame, int]] = {}
        """Frames that wait for their turn, with their sizes."""
        self._parts: list[Part] = []
        self._size = 0
        """The parts, and the bytes, of the message that is being put together."""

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
        """The message that this frame completes, if any."""
        part = frame.part
        parts_held = len(self._parts)
        is_in_step = (
            parts_held == 0 if part is None else (part.index == parts_held and part.index < part.count)
        )
        if not is_in_step:
            raise RejectedError("malformed", "the parts of a split message are out of step")
        if part is None:
            return frame.message
        self._parts.append(part)
        if len(self._parts) < part.count:
            return None
        message = join(self._parts)
        self._parts = []
        return message
