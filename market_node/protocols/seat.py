"""One market's place in a protocol: its own curve, its neighbours, and the round's public terms."""

from collections.abc import Generator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple, TypeVar

from market_node.rules.rule import Rule
from protocol_messages.amounts import INFINITY
from protocol_messages.auction import ProtocolMessage
from protocol_messages.curve import Curve
from protocol_messages.forms import plain_kind
from protocol_messages.model import Model
from protocol_messages.settings import Settings


class PeerError(Exception):
    """A neighbour broke the protocol."""


class Wait(NamedTuple):
    neighbour: str
    kinds: tuple[type[Model], ...]


T = TypeVar("T")
M = TypeVar("M", bound=ProtocolMessage)
Steps = Generator[Wait, ProtocolMessage, T]


@dataclass
class Seat:
    name: str
    settings: Settings
    rule: Rule
    reduce: bool
    own: Curve
    """This market's bids, best first."""
    sent: list[tuple[str, ProtocolMessage]] = field(default_factory=list)

    @property
    def buying(self) -> bool:
        return self.settings.buys(self.name)

    @cached_property
    def feeders(self) -> list[str]:
        return self.settings.layout.feeders(self.name)

    @cached_property
    def feeds(self) -> str | None:
        """The first market that uses what this one makes."""
        return next(iter(self.settings.layout.customers(self.name)), None)

    def bid(self, rank: int) -> Decimal:
        return self.entry(self.own, rank, -INFINITY if self.buying else INFINITY)

    def entry(self, curve: Curve, rank: int, beyond: Decimal) -> Decimal:
        return curve.amount(rank, self.settings.decimals, beyond)

    def send(self, neighbour: str, message: ProtocolMessage) -> None:
        self.sent.append((neighbour, message))

    def receive(self, neighbour: str, *kinds: type[M]) -> Steps[M]:
        message = yield Wait(neighbour, kinds)
        if not isinstance(message, kinds):
            raise PeerError(f"{neighbour!r} sent a {plain_kind(message.kind)} message out of turn")
        return message
