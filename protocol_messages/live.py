"""Live rounds: what bidders and operators say, and are told. All of these travel as notes."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from protocol_messages.amounts import Amount, QuantityField, exact
from protocol_messages.auction import LONGEST_LOT_BY_LOT
from protocol_messages.coin import Digest, Reveal
from protocol_messages.control import GoodPrices, ResultTier, StepsAbove
from protocol_messages.limits import MAX_LIVE_STEPS
from protocol_messages.model import Count, Model, Name, Seconds, Seed
from protocol_messages.settings import CoinSide, Settings

RequestId = Annotated[str, Field(max_length=64)]
AwardStatus = Literal["pending", "committed", "aborted", "unknown"]
Phase = Literal["opening", "open", "closing", "committed", "aborted"]
DECIDED: frozenset[Phase] = frozenset({"committed", "aborted"})


def _not_a_float(price: object) -> object:
    if isinstance(price, float):
        raise ValueError('write it as a string, such as "2.50": a JSON fraction is not exact')
    return price


_Price = Annotated[Amount, BeforeValidator(_not_a_float)]


class Step(Model):
    """So much at this price, which is for a quantity of 1."""

    price: _Price
    quantity: QuantityField = 1


class Bid(Model):
    """A bidder's one bid in a market, which replaces any earlier one. A request whose `id` has been seen
    before is answered again but not applied again."""

    kind: Literal["bid"] = "bid"
    price: _Price
    quantity: QuantityField = 1
    id: RequestId | None = None

    @property
    def steps(self) -> tuple[Step, ...]:
        return (Step(price=self.price, quantity=self.quantity),)


class BidSteps(Model):
    """As `bid`, with several prices. Each step's quantity is in addition to the others'."""

    kind: Literal["bid-steps"] = "bid-steps"
    steps: Annotated[tuple[Step, ...], Field(min_length=1, max_length=MAX_LIVE_STEPS)]
    id: RequestId | None = None


class Withdraw(Model):
    """Takes the sender's bid back."""

    kind: Literal["withdraw"] = "withdraw"
    id: RequestId | None = None

    @property
    def steps(self) -> tuple[Step, ...]:
        return ()


Request = Bid | BidSteps | Withdraw


class Receipt(Model):
    """The answer to a request. An accepted bid or withdrawal is on disk."""

    kind: Literal["receipt"] = "receipt"
    accepted: bool
    reason: str | None = None
    id: RequestId | None = None


class Ask(Model):
    """A bidder asks a market for its award. An operator asks the coordinator for a round's state, or a
    market for its progress."""

    kind: Literal["ask"] = "ask"


class StepAward(Model):
    bid: Amount
    quantity: QuantityField
    units: QuantityField = 0
    payment: Amount = Decimal(0)


class Award(Model):
    """One bidder's outcome. `bid` and `quantity` are what it had in the book; null and 0 for nothing.
    A bid of several steps has them in `steps`; `bid` is then the first one's, and the rest are totals.
    `reason` says why a winner has its price, what a draw did to the bidder, or why the round was aborted."""

    kind: Literal["award"] = "award"
    status: AwardStatus
    bid: Amount | None = None
    quantity: QuantityField = 0
    units: QuantityField = 0
    payment: Amount = Decimal(0)
    reason: str | None = None
    steps: tuple[StepAward, ...] = Field(default=(), exclude_if=lambda steps: not steps)

    @staticmethod
    @exact
    def of(status: AwardStatus, steps: Sequence[StepAward], reason: str | None = None) -> "Award":
        return Award(
            status=status,
            bid=steps[0].bid if steps else None,
            quantity=sum(step.quantity for step in steps),
            units=sum(step.units for step in steps),
            payment=sum((step.payment for step in steps), Decimal(0)),
            reason=reason,
            steps=tuple(steps) if len(steps) > 1 else (),
        )

    @property
    def bid_steps(self) -> tuple[Step, ...]:
        """What the bidder had in the book."""
        if self.steps:
            return tuple(Step(price=step.bid, quantity=step.quantity) for step in self.steps)
        return () if self.bid is None else (Step(price=self.bid, quantity=self.quantity),)


class OpenRound(Model):
    """An operator asks for a round that takes bids for `deadline` seconds. Opening it, and clearing it once
    closed, may each take `timeout` seconds. `id` tells a resent request from a new one."""

    kind: Literal["open-round"] = "open-round"
    id: RequestId
    settings: Settings
    deadline: Seconds
    timeout: Seconds
    seed: Seed | None = None
    forced: CoinSide | None = None
    steps_above: StepsAbove = LONGEST_LOT_BY_LOT


class CloseRound(Model):
    """An operator closes a round before its deadline."""

    kind: Literal["close-round"] = "close-round"


class Remove(Model):
    """An operator takes back a bidder's bid, and shuts it out of the round. A `receipt` answers; its `reason`
    says what happened, and is null if there was no bid."""

    kind: Literal["remove"] = "remove"
    bidder: Name
    id: RequestId


class Progress(Model):
    """A market tells the coordinator how far its store has come in a live round, until that is `noted`.

    It had accepted `recovered` requests when this `life` of its process began, and `requests` now. `bids`
    is how many stand. Once the book is closed, `book` is its digest.
    """

    kind: Literal["progress"] = "progress"
    life: RequestId
    epoch: Count
    recovered: Count
    requests: Count
    bids: Count
    book: Digest | None


class Noted(Model):
    """The coordinator has stored a market's progress, and says how many seconds of bidding are left.

    In the market's own store, `closes_at` is that moment by its own clock.
    """

    kind: Literal["noted"] = "noted"
    life: RequestId
    requests: Count
    is_closed: bool
    seconds_left: Seconds
    closes_at: Seconds | None = None


class Flood(Model):
    """A market names a bidder that sends more than it may. The coordinator passes it on to operators."""

    kind: Literal["flood"] = "flood"
    bidder: Name
    market: Name


class MarketSummary(Model):
    name: Name
    bids: Count
    tiers: tuple[ResultTier, ...]


PROOFS = ("optimal", "critical-prices")


class Summary(Model):
    """What a live round came to, and each check by name. For operators only: the reasons quote bids."""

    kind: Literal["summary"] = "summary"
    markets: tuple[MarketSummary, ...]
    welfare: Amount
    revenue: Amount
    checks: dict[str, bool]
    shipped: tuple[Count, ...] = Field(default=(), exclude_if=lambda shipped: not shipped)
    goods: GoodPrices = ()

    @property
    def objections(self) -> list[str]:
        """The failed checks that keep the round from committing. The proofs only judge it."""
        return [name for name, ok in self.checks.items() if not ok and name not in PROOFS]


class RoundState(Model):
    """Where a live round stands. The copy for bidders is retained, and has no summary."""

    kind: Literal["round-state"] = "round-state"
    phase: Phase
    settings: Settings
    closes_at: Seconds | None
    commitment: Digest | None
    reveal: Reveal | None
    reason: str | None
    summary: Summary | None
