"""The client side of notes: send a request until its answer comes."""

import asyncio
import math
from collections.abc import AsyncIterator, Callable, Iterable, Sequence
from contextlib import asynccontextmanager, suppress
from typing import NamedTuple

from broker.address import Broker
from broker.endpoint import Packet
from broker.link import Link, NoAnswerError
from protocol_messages.frames import RejectedError, decode, encode_note
from protocol_messages.live import Flood
from protocol_messages.messages import Message
from protocol_messages.topics import COORDINATOR

PATIENCE = 15.0
_RESEND = 0.5


class Note(NamedTuple):
    peer: str
    """The receiver of a request; the sender of an answer."""
    round: str | None
    message: Message


class Client:
    """An endpoint for one request at a time."""

    def __init__(self, address: str, broker: Broker, groups: Sequence[str]) -> None:
        self.address, self._broker = address, broker
        self._link = Link(self, broker, groups=groups)
        self._request: Note | None = None
        self._send_at = math.inf
        self._outbox: list[Packet] = []
        self._answers: asyncio.Queue[Note] = asyncio.Queue()
        self.floods: set[tuple[str, str]] = set()
        """The bidders and markets that the coordinator has named."""
        self.running = asyncio.create_task(self._link.run())

    @property
    def is_cut_off(self) -> bool:
        return bool(self._link.problem)

    async def call(
        self, request: Note | None, wanted: Callable[[Note], bool], whom: str, timeout: float | None
    ) -> Note:
        """With no request, just listen."""
        self._request, self._send_at = request, 0
        self._link.wake()

        async def listen() -> Note:
            while not wanted(note := await self._answers.get()):
                pass
            return note

        answer = asyncio.create_task(listen())
        try:
            await asyncio.wait([answer, self.running], timeout=timeout, return_when=asyncio.FIRST_COMPLETED)
            if answer.done():
                return answer.result()
        finally:
            self._request = None
            answer.cancel()
        if self.running.done():
            self.running.result()
        if self.is_cut_off:
            raise NoAnswerError(f"cannot reach the broker at {self._broker}: {self._link.problem}")
        raise NoAnswerError(
            f"no answer from {whom} in namespace {self._broker.namespace!r} at {self._broker}"
        )

    def send(self, notes: Iterable[Note]) -> None:
        """Once, and without waiting for an answer."""
        self._outbox += (Packet(note.peer, encode_note(note.round, note.message)) for note in notes)
        self._link.wake()

    def connected(self, now: float) -> None:
        self._send_at = now
        self.tick(now)

    def receive(self, sender: str, payload: bytes, now: float) -> None:
        with suppress(RejectedError):
            if (frame := decode(payload)).message and frame.seq is None:
                if isinstance(frame.message, Flood) and sender == COORDINATOR:
                    self.floods.add((frame.message.bidder, frame.message.market))
                self._answers.put_nowait(Note(sender, frame.round, frame.message))

    def tick(self, now: float) -> None:
        if self._request and now >= self._send_at:
            self._outbox.append(Packet(self._request.peer, encode_note(*self._request[1:])))
            self._send_at = now + _RESEND

    def due(self) -> float:
        return self._send_at if self._request else math.inf

    def drain(self) -> list[Packet]:
        packets, self._outbox = self._outbox, []
        return packets


@asynccontextmanager
async def connected_client(address: str, broker: Broker, groups: Sequence[str] = ()) -> AsyncIterator[Client]:
    client = Client(address, broker, groups)
    try:
        yield client
    finally:
        client.running.cancel()
        await asyncio.gather(client.running, return_exceptions=True)
