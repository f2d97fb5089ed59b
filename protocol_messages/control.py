"""The messages that take a round from opening to verdict."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from protocol_messages.amounts import Amount, Lots, QuantityField, exact_sum, largest, tidy, to_quantity
from protocol_messages.auction import LONGEST_LOT_BY_LOT, SupplySteps
from protocol_messages.chain import Chain, Lanes
from protocol_messages.coin import Digest
from protocol_messages.columns import Column, WithColumns
from protocol_messages.counters import Counters, Traffic
from protocol_messages.firms import Firms
from protocol_messages.halves import Halves
from protocol_messages.limits import MAX_AMOUNT, MAX_BIDS, MAX_LOTS
from protocol_messages.model import Count, Decimals, Model, Name, Seconds
from protocol_messages.settings import Settings

StepsAbove = Annotated[Count, Field(exclude_if=lambda lots: lots == LONGEST_LOT_BY_LOT)]


class Open(Model):
    """Starts a round in a market. A live round takes bids until `closes_at` (Unix time); any other gets
    its bids from its leader. After `lifetime` seconds without a verdict, the market asks for it. Curves of
    more than `steps_above` lots may go as steps."""

    kind: Literal["open"] = "open"
    settings: Settings
    commitment: Digest
    lifetime: Seconds
    closes_at: Seconds | None
    steps_above: StepsAbove = LONGEST_LOT_BY_LOT


class RoundLanes(Model):
    """The lanes of one round, in place of those that the markets were started with. The order of the markets
    comes too, since it settles ties."""

    lanes: Lanes
    markets: tuple[Name, ...]


class BriefOpen(Model):
    """`open`, for a market that has shown in a roll call that it knows the chain. With `round_lanes`, the
    roll call and `chain` have the digest of the markets alone."""

    kind: Literal["brief-open"] = "brief-open"
    chain: Digest
    terms: dict[str, str | int | list[dict[str, str]] | None]
    """The `settings`, without `chain` and `lanes`."""
    commitment: Digest
    lifetime: Seconds
    closes_at: Seconds | None
    steps_above: StepsAbove = LONGEST_LOT_BY_LOT
    round_lanes: RoundLanes | None = Field(default=None, exclude_if=lambda lanes: lanes is None)


class Bids(WithColumns):
    """A market's whole book in order of arrival, in ticks of 10^-decimals and in lots. Null `quantities`
    means one lot each; null `bidders` means unnamed. `owners` gives, without names, the position of
    each bid's bidder's first bid."""

    kind: Literal["bids"] = "bids"
    decimals: Decimals
    prices: Column
    quantities: Column | None
    bidders: tuple[str, ...] | None
    owners: Column | None = Field(default=None, exclude_if=lambda owners: owners is None)

    @model_validator(mode="after")
    def _is_a_book(self) -> Self:
        columns = self.quantities, self.bidders, self.owners
        if any(column is not None and len(column) != len(self.prices) for column in columns):
            raise ValueError("the columns differ in length")
        if len(self.prices) > MAX_BIDS or largest(self.prices) > MAX_AMOUNT * 10**self.decimals:
            raise ValueError("there are too many prices, or one is out of range")
        if self.quantities is not None:
            _check_lots(self.quantities)
        if self.owners is not None and (
            self.owners.min(initial=0) < 0 or largest(self.owners) > len(self.owners)
        ):
            raise ValueError("an owner is out of range")
        return self


def _check_lots(lots: Lots) -> None:
    if lots.min(initial=0) < 0 or exact_sum(lots) > MAX_LOTS:
        raise ValueError("a quantity is out of range")


class Ready(Model):
    """The market has stored the round and its bids; in a live round, it is taking bids."""

    kind: Literal["ready"] = "ready"


class Close(Model):
    """No more bids."""

    kind: Literal["close"] = "close"


class ResultTier(Model):
    """A tier as users see it, with a quantity in place of a count of lots."""

    units: QuantityField
    price: Amount
    why: str


class Tier(Model):
    """The next `units` best lots of a market trade at `price`, for the reason given. Under a rule that draws
    lots, the allocation says which they are."""

    units: Count
    price: Amount
    why: str

    def for_users(self, lot: Decimal) -> ResultTier:
        return ResultTier(units=to_quantity(self.units, lot), price=tidy(self.price), why=self.why)


class GoodPrice(Model):
    """A good's one price, which lies between the `lowest` and the `highest` that are in equilibrium."""

    name: Name
    price: Amount
    lowest: Amount
    highest: Amount
    why: str


GoodPrices = Annotated[tuple[GoodPrice, ...], Field(exclude_if=lambda goods: not goods)]


def figures_of(goods: Iterable[GoodPrice]) -> dict[str, tuple[Decimal, Decimal, Decimal]]:
    """For comparing, since the wording of a reason may change."""
    return {good.name: (good.lowest, good.price, good.highest) for good in goods}


class Report(Model):
    """A market's outcome, stored before it is sent: its vote to commit. `started` and `decided` are when
    its part in the protocol began and ended, by its own clock. A network's pivot adds the lots
    `shipped` on each direction of each lane. Under a rule that prices `goods`, that pivot reports them all,
    and on a chain each market reports its input."""

    kind: Literal["report"] = "report"
    tiers: tuple[Tier, ...]
    traffic: Traffic
    started: Seconds
    decided: Seconds
    shipped: tuple[Count, ...] = Field(default=(), exclude_if=lambda shipped: not shipped)
    goods: GoodPrices = ()

    @property
    def quantity(self) -> int:
        return sum(tier.units for tier in self.tiers)


def shipped_in(reports: Iterable[Report]) -> tuple[int, ...]:
    """What the lanes carry, which only one market of a round reports."""
    return next((report.shipped for report in reports if report.shipped), ())


def goods_in(reports: Iterable[Report]) -> dict[str, GoodPrice]:
    return {good.name: good for report in reports for good in report.goods}


class Allocation(WithColumns):
    """For each tier of the report, how many lots each bid of the book wins in it.

    Where a market has many prices, there is one column of `units` for all tiers, and `payments` has each
    bid's, in ticks times lots. `losses` is what the rest of the chain would lose without each lot.
    Where a solve gave each bidder its profit, `profits` has the whole of it at each of its bids.
    `left_out` is the position of the bid that lost one lot in the lottery of `ascending`.
    """

    kind: Literal["allocation"] = "allocation"
    units: tuple[Column, ...]
    payments: Column | None = Field(default=None, exclude_if=lambda payments: payments is None)
    losses: SupplySteps | None = Field(default=None, exclude_if=lambda losses: losses is None)
    profits: Column | None = Field(default=None, exclude_if=lambda profits: profits is None)
    left_out: Count | None = Field(default=None, exclude_if=lambda bid: bid is None)
    halves: Halves | None = Field(default=None, exclude_if=lambda halves: halves is None)

    @model_validator(mode="after")
    def _is_in_range(self) -> Self:
        for lots in self.units:
            _check_lots(lots)
        return self

    @property
    def by_bid(self) -> list[Lots]:
        """All its columns that have an entry for each bid."""
        optional = self.payments, self.profits, self.halves.of_bids if self.halves else None
        return [*self.units, *(column for column in optional if column is not None)]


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


class RollCall(Model):
    """`ping` for a long chain, or for a round that brings its own lanes. A service that does not know the
    digest answers `status`."""

    kind: Literal["roll-call"] = "roll-call"
    chain: Digest


class Present(Model):
    """`status` from a service that names its chain by a digest."""

    kind: Literal["present"] = "present"
    chain: Digest
    waiting: str | None


class Status(Model):
    """A service's chain, its process, and what it is waiting for in the round asked about."""

    kind: Literal["status"] = "status"
    chain: Chain
    instance: str
    since: Seconds
    waiting: str | None
    rejected: dict[str, Count]
    lanes: Lanes = ()
    firms: Firms = ()
    """The coordinator's, which every live round has."""
