"""Live rounds: what bidders and operators say, and are told. All of these travel as notes."""

from decimal import Decimal
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from protocol_messages.amounts import Amount
from protocol_messages.coin import Digest, Reveal
from protocol_messages.control import Tier
from protocol_messages.limits import MAX_LIVE_QUANTITY
from protocol_messages.model import Count, Model, Name, Seconds, Seed
from protocol_messages.settings import CoinSide, Settings

RequestId = Annotated[str, Field(max_length=64)]
Phase = Literal["opening", "open", "closing", "committed", "aborted"]


def _not_a_float(price: object) -> object:
    if isinstance(price, float):
        raise ValueError('write it as a string, such as "2.50": a JSON fraction is not exact')
    return price


class Bid(Model):
    """A bidder's one bid in a market, which replaces any earlier one. A request whose `id` has been seen
    before is answered again but not applied again."""

    kind: Literal["bid"] = "bid"
    price: Annotated[Amount, BeforeValidator(_not_a_float)]
    quantity: Annotated[int, Field(ge=1, le=MAX_LIVE_QUANTITY)] = 1
    id: RequestId | None = None


class Withdraw(Model):
    """Takes the sender's bid back."""

    kind: Literal["withdraw"] = "withdraw"
    id: RequestId | None = None


class Receipt(Model):
    """The answer to a request. An accepted bid or withdrawal is on disk."""

    kind: Literal["receipt"] = "receipt"
    accepted: bool
    reason: str | None = None
    id: RequestId | None = None


class Ask(Model):
    """A bidder asks a market for its award, or an operator asks the coordinator for a round's state."""

    kind: Literal["ask"] = "ask"


class Award(Model):
    """One bidder's outcome. `bid` and `quantity` are what it had in the book; null and 0 for nothing."""

    kind: Literal["award"] = "award"
    status: Literal["pending", "committed", "aborted", "unknown"]
    bid: Amount | None = None
    quantity: Count = 0
    units: Count = 0
    payment: Amount = Decimal(0)
    reason: str | None = None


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


class CloseRound(Model):
    """An operator closes a round before its deadline."""

    kind: Literal["close-round"] = "close-round"


class MarketSummary(Model):
    name: Name
    bids: Count
    tiers: tuple[Tier, ...]


class Summary(Model):
    """What a live round came to, and each check by name. For operators only: the reasons quote bids."""

    kind: Literal["summary"] = "summary"
    markets: tuple[MarketSummary, ...]
    welfare: Amount
    revenue: Amount
    checks: dict[str, bool]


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
