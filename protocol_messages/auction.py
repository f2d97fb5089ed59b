"""Protocol messages: what neighbouring markets tell each other. The traffic bounds count only these."""

from typing import Annotated, Literal, Self

from pydantic import Field, ValidationInfo, model_validator

from protocol_messages.amounts import MAX_DIGITS, Amount
from protocol_messages.limits import MAX_MARKETS, MAX_UNITS
from protocol_messages.model import Count, Decimals, Model

Rank = Annotated[int, Field(ge=1, le=MAX_UNITS + 1)]
_Prices = Annotated[tuple[int, ...], Field(max_length=MAX_UNITS + 1)]


AS_RECORDED = {"recorded": True}
"""The validation context for traces, where an edited curve must open so that a replay can name it."""


def _check_curve(prices: tuple[int, ...], info: ValidationInfo, *, falling: bool) -> None:
    if info.context != AS_RECORDED and list(prices) != sorted(prices, reverse=falling):
        raise ValueError("the curve is not sorted")
    if prices and max(abs(prices[0]), abs(prices[-1])) >= 10**MAX_DIGITS:
        raise ValueError("the curve's prices are out of range")


class Size(Model):
    """Going downstream, the most units that the markets so far could supply. Coming back, n."""

    kind: Literal["size"] = "size"
    n: Count


class Supply(Model):
    """What the first, second, ... unit of the sender's output costs, in ticks of 10^-decimals.

    `firsts` are the ranks at which a source offers its first unit. With one source it is left out.
    """

    kind: Literal["supply"] = "supply"
    prices: _Prices
    decimals: Decimals
    firsts: tuple[Rank, ...] = Field(
        default=(1,), max_length=MAX_MARKETS, exclude_if=lambda ranks: ranks == (1,)
    )

    @model_validator(mode="after")
    def _rises(self, info: ValidationInfo) -> Self:
        _check_curve(self.prices, info, falling=False)
        return self


class Demand(Model):
    """What the first, second, ... unit of the receiver's output is worth, in ticks of 10^-decimals."""

    kind: Literal["demand"] = "demand"
    prices: _Prices
    decimals: Decimals

    @model_validator(mode="after")
    def _falls(self, info: ValidationInfo) -> Self:
        _check_curve(self.prices, info, falling=True)
        return self


class Pivot(Model):
    """(V, q). Going upstream, V is the most that a unit may cost; going downstream, the least it must
    fetch. V is null when q is 0. `reduced` appears only on a tree, where each trading source has given up
    a unit."""

    kind: Literal["pivot"] = "pivot"
    value: Amount | None
    quantity: Count
    reduced: bool = Field(default=False, exclude_if=lambda reduced: not reduced)

    @model_validator(mode="after")
    def _priced_if_traded(self) -> Self:
        if (self.value is None) != (self.quantity == 0):
            raise ValueError("V is null exactly when q is 0")
        return self


NO_TRADE = Pivot(value=None, quantity=0)


class Probe(Model):
    """The pivot asks for one entry of the curve on the receiver's side."""

    kind: Literal["probe"] = "probe"
    rank: Rank


class Point(Model):
    """One entry of a curve. The price is null if the curve ends before that rank."""

    kind: Literal["point"] = "point"
    curve: Literal["supply", "demand"]
    rank: Rank
    price: Amount | None


ProtocolMessage = Size | Supply | Demand | Pivot | Probe | Point
PROTOCOL_KINDS = frozenset({"size", "supply", "demand", "pivot", "probe", "point"})
