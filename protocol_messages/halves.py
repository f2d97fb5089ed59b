"""How a market was split under the rule `halving`, and how each half fared."""

from typing import Literal, Self

from pydantic import model_validator

from protocol_messages.amounts import Amount
from protocol_messages.columns import Column, WithColumns
from protocol_messages.model import Count, Model

HalfName = Literal["A", "B"]
HALF_NAMES: tuple[HalfName, HalfName] = ("A", "B")


def other_half(name: HalfName) -> HalfName:
    return "B" if name == "A" else "A"


class HalfTrade(Model):
    """`willing` lots would trade at `price`, which the other half set, and `units` do. The price is null if
    the other half has none."""

    price: Amount | None
    willing: Count
    units: Count


class Halves(WithColumns):
    """`of_bids` has 0 for each bid of half A, and 1 for each of half B. `trades` are in that order."""

    of_bids: Column
    trades: tuple[HalfTrade, HalfTrade]

    @model_validator(mode="after")
    def _has_two_halves(self) -> Self:
        if self.of_bids.min(initial=0) < 0 or self.of_bids.max(initial=0) > 1:
            raise ValueError("a bid's half is 0 or 1")
        return self

    def of(self, bid: int) -> tuple[HalfName, HalfTrade]:
        half = int(self.of_bids[bid])
        return HALF_NAMES[half], self.trades[half]
