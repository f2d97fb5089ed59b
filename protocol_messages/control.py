"""The messages that take a round from opening to verdict."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from protocol_messages.amounts import Amount
from protocol_messages.chain import Chain
from protocol_messages.coin import Digest
from protocol_messages.counters import Counters, Traffic
from protocol_messages.limits import MAX_AMOUNT, MAX_UNITS
from protocol_messages.model import Count, Decimals, Model, Seconds
from protocol_messages.settings import Settings


class Open(Model):
    """Starts a round in a market. A live round takes bids until `closes_at` (Unix time); any other gets
    its bids from its leader. After `lifetime` seconds without a verdict, the market asks for it."""

    kind: Literal["open"] = "open"
    settings: Settings
    commitment: Digest
    lifetime: Seconds
    closes_at: Seconds | None


class Bids(Model):
    """A market's whole book in order of arrival, in ticks of 10^-decimals. Null `quantities` means one
    unit each; null `bidders` means unnamed."""

    kind: Literal["bids"] = "bids"
    decimals: Decimals
    prices: Annotated[tuple[int, ...], Field(max_length=MAX_UNITS)]
    quantities: tuple[int, ...] | None
    bidders: tuple[str, ...] | None

    @model_validator(mode="after")
    def _is_a_book(self) -> Self:
        if any(c is not None and len(c) != len(self.prices) for c in (self.quantities, self.bidders)):
            raise ValueError("the columns differ in length")
        if self.prices and (min(self.prices) < 0 or max(self.prices) > MAX_AMOUNT * 10**self.decimals):
            raise ValueError("a price is out of range")
        if self.quantities and (min(self.quantities) < 1 or sum(self.quantities) > MAX_UNITS):
            raise ValueError("a quantity is out of range")
        return self


class Ready(Model):
    """The market has stored the round and its bids; in a live round, it is taking bids."""

    kind: Literal["ready"] = "ready"


class Close(Model):
    """No more bids."""

    kind: Literal["close"] = "close"


class Tier(Model):
    """The next `units` best units of a market trade at `price`, for the reason given."""

    units: Count
    price: Amount
    why: str


class Report(Model):
    """A market's outcome, stored before it is sent: its vote to commit. `started` and `decided` are when
    its part in the protocol began and ended, by its own clock."""

    kind: Literal["report"] = "report"
    tiers: tuple[Tier, ...]
    traffic: Traffic
    started: Seconds
    decided: Seconds

    @property
    def quantity(self) -> int:
        return sum(tier.units for tier in self.tiers)


class Allocation(Model):
    """For each tier of the report, how many units each bid of the book wins in it."""

    kind: Literal["allocation"] = "allocation"
    units: tuple[tuple[Annotated[int, Field(ge=0, le=MAX_UNITS)], ...], ...]


class Failed(Model):
    """The sender cannot take part in this round: its vote to abort."""

    kind: Literal["failed"] = "failed"
    reason: str


class Verdict(Model):
    """The leader's decision, the same for every market. Awards are released on a commit, never before."""

    kind: Literal["verdict"] = "verdict"
    committed: bool
    reason: str | None = None


class Done(Model):
    """The sender has stored the verdict. After an abort, `waiting` is what it had been waiting for."""

    kind: Literal["done"] = "done"
    waiting: str | None
    counters: Counters


class Inquiry(Model):
    """Asks a round's leader for a verdict that is overdue."""

    kind: Literal["inquiry"] = "inquiry"


class Ping(Model):
    """Asks every service for its status."""

    kind: Literal["ping"] = "ping"


class Status(Model):
    """A service's chain, its process, and what it is waiting for in the round asked about."""

    kind: Literal["status"] = "status"
    chain: Chain
    instance: str
    since: Seconds
    waiting: str | None
    rejected: dict[str, Count]
