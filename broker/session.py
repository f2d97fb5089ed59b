"""Reliable delivery: one service's streams with all its peers in one round.

Messages arrive whole, in order and once, whatever the network loses, repeats or reorders.

A service that restarts has lost its streams. It comes back with a higher epoch, and each peer that sees this
starts both directions again from zero. Protocols are deterministic, so the protocol messages that the
restarted service then repeats are dropped here by position. Other messages may come twice, once per epoch.
"""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from broker.endpoint import Packet
from broker.meter import Meter
from broker.stream import WINDOW, Inbound, Nudge, Outbound, Pace
from protocol_messages.auction import LONGEST_LOT_BY_LOT, PROTOCOL_KINDS
from protocol_messages.forms import for_the_wire, in_steps, may_pack
from protocol_messages.frames import NUDGE, Ack, Frame, encode, encode_stream, message_id
from protocol_messages.messages import Message, prices_in

_NAMESPACE = 1024  # bytes allowed for it in a topic; with a longer one, the link cuts the frame


@dataclass
class _Peer:
    number: int
    outbound: Outbound
    inbound: Inbound = field(default_factory=Inbound)
    epoch: int = 0
    ack_at: float = math.inf
    owed: int = 0
    """Frames that have come since our last ack."""
    timer: float = math.inf
    position: int = 0
    """Protocol messages from this epoch of the peer."""
    delivered: int = 0
    """Protocol messages passed on, over all its epochs."""


class Session:
    def __init__(self, address: str, round_id: str, epoch: int, pace: Pace, outbox: list[Packet]) -> None:
        self.meter = Meter()
        self._timers: list[tuple[float, str]] = []  # a heap, as a leader may have a thousand peers
        self.heard_at = -math.inf
        """When an ack last came from a peer that still had frames to get."""
        self.steps_above = LONGEST_LOT_BY_LOT
        """The round's choice of form for the curves that we send."""
        self._address, self._round, self._epoch = address, round_id, epoch
        self._pace, self._outbox = pace, outbox
        self._peers: dict[str, _Peer] = {}
        self._cause: str | None = None

    def send(self, receiver: str, message: Message, now: float) -> None:
        peer = self._peer(receiver)
        message = for_the_wire(message, self.steps_above)
        frames = encode_stream(
            self._header(peer),
            message,
            packed=may_pack(self.steps_above),
            names=len(self._address + receiver) + _NAMESPACE,
        )
        self.meter.count("sent", message.kind, sum(map(len, frames)), prices_in(message))
        if len(frames) > 1:
            for frame in frames:
                self.meter.count("sent", "part", len(frame))
        peer.outbound.frames += frames
        self._release(receiver, peer, now)

    def rejoin(self, receiver: str, now: float) -> None:
        """Show a peer our new epoch, even if we have nothing to say to it yet."""
        peer = self._peer(receiver)
        peer.outbound.frames.append(encode(self._header(peer)))
        self._release(receiver, peer, now)

    def receive(self, sender: str, frame: Frame, size: int, now: float) -> Iterator[Message]:
        """The messages that this frame completes."""
        peer = self._peer(sender)
        if frame.epoch < peer.epoch:
            return
        if frame.epoch > peer.epoch:
            self._start_over(sender, peer, frame.epoch, now)
        if frame.ack is not None:
            self.meter.count("received", "ack", size)
            if frame.ack.epoch == self._epoch:
                self._resend(sender, peer.outbound.acknowledge(frame.ack, now))
                self._release(sender, peer, now)
                self.heard_at = self.heard_at if peer.outbound.settled else now
            return
        if frame.seq is not None and frame.seq >= NUDGE and frame.message is None and frame.part is None:
            self.meter.count("received", "nudge", size)
            self._acknowledge(sender, peer, nudge=frame.seq - NUDGE)
            return
        fresh = peer.inbound.accept(frame, size)
        if not fresh or frame.part:
            self.meter.count("received", "part" if fresh else "duplicate", size)
        # One late ack covers a burst of small frames, unless the sender is waiting for room in its window.
        peer.owed += 1
        can_wait = fresh and not frame.part and peer.owed < WINDOW
        peer.ack_at = min(peer.ack_at, now + (self._pace.ack_delay if can_wait else 0))
        self._set_timer(sender, peer)
        while arrival := peer.inbound.pop():
            if arrival.message.kind in PROTOCOL_KINDS:
                peer.position += 1
                if peer.position <= peer.delivered:
                    self.meter.count("received", "duplicate", arrival.size)
                    continue
                peer.delivered += 1
            self.meter.count("received", arrival.message.kind, arrival.size, prices_in(arrival.message))
            self._cause = message_id(sender, self._address, peer.epoch, arrival.seq)
            yield in_steps(arrival.message)

    def tick(self, now: float) -> None:
        ripe = set()
        while self._timers and self._timers[0][0] <= now:
            ripe.add(heapq.heappop(self._timers)[1])
        for address in sorted(ripe, key=lambda address: self._peers[address].number):
            peer = self._peers[address]
            peer.timer = math.inf
            if peer.ack_at <= now:
                self._acknowledge(address, peer)
            overdue = peer.outbound.overdue(now)
            if isinstance(overdue, Nudge):
                self._resend(address, overdue.ahead)
                nudge = encode(Frame(v=1, round=self._round, epoch=self._epoch, seq=NUDGE + overdue.number))
                self.meter.count("sent", "nudge", len(nudge))
                self._outbox.append(Packet(address, nudge))
            else:
                self._resend(address, overdue)
            self._set_timer(address, peer)

    @property
    def due(self) -> float:
        """No timer runs out before this."""
        return self._timers[0][0] if self._timers else math.inf

    def _set_timer(self, address: str, peer: _Peer) -> None:
        if (due := min(peer.ack_at, peer.outbound.resend_at)) < peer.timer:
            peer.timer = due
            heapq.heappush(self._timers, (due, address))

    def settled(self, receiver: str) -> bool:
        """Whether the peer has acknowledged all that we sent it."""
        return self._peer(receiver).outbound.settled

    def unacknowledged_bytes(self) -> int:
        return sum(peer.outbound.unacknowledged_bytes for peer in self._peers.values())

    def close(self) -> None:
        """Send the acks still owed, so that no peer goes on resending to a finished round."""
        for address, peer in self._peers.items():
            if peer.ack_at < math.inf:
                self._acknowledge(address, peer)

    def _peer(self, address: str) -> _Peer:
        if address not in self._peers:
            self._peers[address] = _Peer(len(self._peers), Outbound(self._pace))
        return self._peers[address]

    def _header(self, peer: _Peer) -> Frame:
        seq = len(peer.outbound.frames)
        return Frame(v=1, round=self._round, epoch=self._epoch, seq=seq, cause=self._cause)

    def _release(self, address: str, peer: _Peer, now: float) -> None:
        self._outbox.extend(Packet(address, frame) for frame in peer.outbound.release(now))
        self._set_timer(address, peer)

    def _resend(self, address: str, frames: list[bytes]) -> None:
        for frame in frames:
            self.meter.count("sent", "resend", len(frame))
            self._outbox.append(Packet(address, frame))

    def _start_over(self, address: str, peer: _Peer, epoch: int, now: float) -> None:
        if peer.epoch:
            peer.inbound, peer.position = Inbound(), 0
            peer.outbound.rewind()
            self._release(address, peer, now)
        peer.epoch = epoch

    def _acknowledge(self, address: str, peer: _Peer, nudge: int | None = None) -> None:
        ack = Ack(epoch=peer.epoch, next=peer.inbound.expected, nudge=nudge)
        payload = encode(Frame(v=1, round=self._round, epoch=self._epoch, ack=ack))
        self.meter.count("sent", "ack", len(payload))
        self._outbox.append(Packet(address, payload))
        peer.ack_at, peer.owed = math.inf, 0
