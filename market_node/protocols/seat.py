"""One market's place in a protocol: its own curve, its neighbours, and the round's public terms."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple, TypeVar

from market_node.book import Book
from market_node.rules.rule import Rule
from market_node.rules.shapes.by_draw import Draws
from protocol_messages.amounts import INFINITY, Lots, exact
from protocol_messages.auction import DemandSteps, Margin, Pivot, ProtocolMessage, SupplySteps
from protocol_messages.control import Allocation, GoodPrice, Tier
from protocol_messages.curve import Curve
from protocol_messages.forms import plain_kind
from protocol_messages.model import Model
from protocol_messages.settings import Settings


class PeerError(Exception):
    """A neighbour broke the protocol."""


class Wait(NamedTuple):
    neighbour: str
    kinds: tuple[type[Model], ...]


class Work(NamedTuple):
    """A long computation, which whoever drives the protocol must run before it goes on."""

    run: Callable[[], None]


T = TypeVar("T")
M = TypeVar("M", bound=ProtocolMessage)
C = TypeVar("C", bound=SupplySteps | DemandSteps)
Ending = TypeVar("Ending", bound=Pivot | Margin)
"""What the pivot sends out once it has decided."""
Steps = Generator[Wait | Work, ProtocolMessage | None, T]


class Decision(NamedTuple):
    """How a protocol ends for one market."""

    tiers: list[Tier]
    allocation: Allocation | None = None
    """None if the best bids simply fill the tiers in turn."""
    shipped: tuple[int, ...] = ()
    goods: tuple[GoodPrice, ...] = ()


@dataclass
class Seat:
    name: str
    settings: Settings
    rule: Rule
    reduce: bool
    book: Book
    draws: Draws
    sent: list[tuple[str, ProtocolMessage]] = field(default_factory=list)

    @property
    def buying(self) -> bool:
        return self.settings.buys(self.name)

    @cached_property
    def own(self) -> Curve:
        """This market's bids, best first."""
        return self.book.curve(self.buying)

    def winners(self, lots: int) -> Lots:
        """Each bid's share of the best so many lots."""
        return self.book.allocate(self.buying, [lots], self.draws.ties)[0]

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
        assert message is not None
        if not isinstance(message, kinds):
            raise PeerError(f"{neighbour!r} sent a {plain_kind(message.kind)} message out of turn")
        return message

    def work_out(self, compute: Callable[[], T]) -> Steps[T]:
        results = []
        yield Work(exact(lambda: results.append(compute())))
        return results[0]

    def receive_request(self, neighbour: str, kind: type[M], ending: type[Ending]) -> Steps[M | Ending]:
        """In a search: the next question, or the message that ends it."""
        kinds: tuple[type[M | Ending], ...] = kind, ending
        return self.receive(neighbour, *kinds)

    def receive_curve(self, neighbour: str, kind: type[C], n: int) -> Steps[C]:
        message = yield from self.receive(neighbour, kind)
        if message.curve.lots > n + 1 or message.decimals != self.settings.decimals:
            raise PeerError(f"{neighbour!r} sent a curve that is too long, or in the wrong unit")
        return message

    def check_holds(self, lots: int) -> None:
        if lots > self.own.lots:
            raise PeerError(f"a neighbour sent q = {lots}, which is more than this market holds")
