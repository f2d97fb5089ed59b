"""What a network drives. MQTT and the simulated network know nothing more about a market than this."""

from collections.abc import Callable
from typing import NamedTuple, Protocol


class Packet(NamedTuple):
    receiver: str
    payload: bytes
    retain: bool = False
    sender: str | None = None
    """For an endpoint that also speaks for others, as the console does for its bidders."""


class Endpoint(Protocol):
    """A state machine: payloads and the time go in, packets come out."""

    address: str

    def connected(self, now: float) -> None:
        """The network is there, for the first time or again."""

    def receive(self, sender: str, payload: bytes, now: float) -> None: ...

    def tick(self, now: float) -> None: ...

    def due(self) -> float:
        """When `tick` next has work; infinity for never."""

    def drain(self) -> list[Packet]:
        """The packets to send now, in order."""


Tap = Callable[[str, str, bytes, float], None]
"""Sees every packet that crosses a network: sender, receiver, payload, time."""
