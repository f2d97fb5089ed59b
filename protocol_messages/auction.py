"""Protocol messages: what neighbouring markets tell each other. The traffic bounds count only these."""

from typing import Annotated, ClassVar, Literal, Self, get_args

from pydantic import Field, ValidationInfo, model_validator

from protocol_messages.amounts import MAX_DIGITS, Amount, Ticks, exact_sum, largest
from protocol_messages.columns import Column, WithColumns
from protocol_messages.curve import Curve
from protocol_messages.halves import HalfName
from protocol_messages.limits import MAX_BIDS, MAX_LANES, MAX_LOTS, MAX_MARKETS, MAX_TOTAL_BIDS
from protocol_messages.model import Count, Decimals, Model

Rank = Annotated[int, Field(ge=1, le=MAX_LOTS + 1)]
Firsts = Annotated[tuple[Rank, ...], Field(max_length=MAX_MARKETS, exclude_if=lambda ranks: ranks == (1,))]

LONGEST_LOT_BY_LOT = MAX_BIDS + 1
_WIDEST_WINDOW = 4 * (MAX_MARKETS + 2 * MAX_LANES + 2)

NO_FIRM = -1

AS_RECORDED = {"recorded": True}
"""The validation context for traces, where an edited curve must open so that a replay can name it."""


class Size(Model):
    """Going downstream, the most units that the markets so far could supply. Coming back, n."""

    kind: Literal["size"] = "size"
    n: Count


class CurveMessage(WithColumns):
    """Prices are in ticks of 10^-decimals. A curve has two forms, between which `forms.py` chooses."""

    falls: ClassVar[bool] = False

    kind: str
    prices: Column
    decimals: Decimals

    @property
    def curve(self) -> Curve:
        return Curve.of(self.prices)

    @model_validator(mode="after")
    def _is_sorted(self, info: ValidationInfo) -> Self:
        rising = self.prices[::-1] if self.falls else self.prices
        if info.context != AS_RECORDED and (rising[1:] < rising[:-1]).any():
            raise ValueError("the curve is not sorted")
        if len(self.prices) > MAX_TOTAL_BIDS or largest(self.prices) >= 10**MAX_DIGITS:
            raise ValueError("the curve is too long, or its prices are out of range")
        return self


class Supply(CurveMessage):
    """What the first, second, ... lot of the sender's output costs.

    `firsts` are the ranks at which a source offers its first lot. With one source it is left out.
    """

    kind: Literal["supply"] = "supply"
    firsts: Firsts = (1,)


class Demand(CurveMessage):
    """What the first, second, ... lot of the receiver's output is worth."""

    falls = True

    kind: Literal["demand"] = "demand"


class StepsMessage(CurveMessage):
    """Each price holds up to the rank that stands at its place in `ends`."""

    ends: Column

    @property
    def curve(self) -> Curve:
        return Curve(self.prices, self.ends)

    @model_validator(mode="after")
    def _ends_rise(self) -> Self:
        if (
            len(self.ends) != len(self.prices)
            or (self.curve.sizes < 1).any()
            or self.curve.lots > MAX_LOTS + 1
        ):
            raise ValueError("`ends` has a rank for each price, and they rise")
        return self


class SupplySteps(StepsMessage):
    """`supply`, as steps."""

    kind: Literal["supply-steps"] = "supply-steps"
    firsts: Firsts = (1,)

    @staticmethod
    def of(curve: Curve, decimals: int, firsts: tuple[int, ...] = (1,)) -> "SupplySteps":
        return SupplySteps.model_construct(
            prices=curve.prices, ends=curve.ends, decimals=decimals, firsts=firsts
        )


class DemandSteps(StepsMessage):
    """`demand`, as steps."""

    falls = True

    kind: Literal["demand-steps"] = "demand-steps"

    @staticmethod
    def of(curve: Curve, decimals: int) -> "DemandSteps":
        return DemandSteps.model_construct(prices=curve.prices, ends=curve.ends, decimals=decimals)


class Pivot(Model):
    """(V, q). Going upstream, V is the most that a unit may cost; going downstream, the least it must
    fetch. V is null when q is 0. `reduced` appears only beyond chains, where it says that
    trades were given up. On a network, `why` says where V comes from."""

    kind: Literal["pivot"] = "pivot"
    value: Amount | None
    quantity: Count
    reduced: bool = Field(default=False, exclude_if=lambda reduced: not reduced)
    why: str = Field(default="", max_length=10_000, exclude_if=lambda why: not why)

    @model_validator(mode="after")
    def _priced_if_traded(self) -> Self:
        if (self.value is None) != (self.quantity == 0):
            raise ValueError("V is null exactly when q is 0")
        return self


NO_TRADE = Pivot(value=None, quantity=0)


class Margin(Model):
    """In place of (V, q), under a rule that reads only the margin: l, and entries l and l + 1 of the
    curve on the sender's side. An entry that does not exist is null."""

    kind: Literal["margin"] = "margin"
    quantity: Count
    last: Amount | None
    next: Amount | None

    @model_validator(mode="after")
    def _has_a_last_if_traded(self) -> Self:
        if (self.last is None) != (self.quantity == 0):
            raise ValueError("`last` is null exactly when the quantity is 0")
        return self


class Quota(Model):
    """How many lots trade. Under `ascending` it goes downstream. Under `halving` it is about one `half`: the
    fewest willing lots of the markets so far go downstream, and the fewest of all come back."""

    kind: Literal["quota"] = "quota"
    quantity: Count
    half: HalfName | None = Field(default=None, exclude_if=lambda half: half is None)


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


class Window(Model):
    """A network's pivot asks for a few entries of the receiver's own bids."""

    kind: Literal["window"] = "window"
    ranks: Annotated[tuple[Rank, ...], Field(max_length=_WIDEST_WINDOW)]


class Entries(Model):
    """The bids at the ranks of a window, in ticks."""

    kind: Literal["entries"] = "entries"
    ranks: Annotated[tuple[Rank, ...], Field(max_length=_WIDEST_WINDOW)]
    prices: Annotated[tuple[int, ...], Field(max_length=_WIDEST_WINDOW)]
    decimals: Decimals


class Prices(Model):
    """On the general shape, the pivot's answer to a curve: the receiver's best lots trade, tier by tier."""

    kind: Literal["prices"] = "prices"
    tiers: tuple[Pivot, ...]


class MaskedBids(WithColumns):
    """A market's bids in order of arrival, without names. `bidders` numbers them from 0, which means nothing
    in another market. `firms` has the position of each bid's firm in the settings, or −1."""

    kind: Literal["masked-bids"] = "masked-bids"
    decimals: Decimals
    prices: Column
    quantities: Column
    bidders: Column
    firms: Column

    @model_validator(mode="after")
    def _is_a_book(self) -> Self:
        bids = len(self.prices)
        if bids > MAX_BIDS or any(
            len(column) != bids for column in (self.quantities, self.bidders, self.firms)
        ):
            raise ValueError("the columns are too long, or differ in length")
        if largest(self.prices) >= 10**MAX_DIGITS or exact_sum(self.quantities) > MAX_LOTS:
            raise ValueError("a price or a quantity is out of range")
        is_wrong = (
            (self.quantities < 1) | (self.bidders < 0) | (self.bidders >= bids) | (self.firms < NO_FIRM)
        )
        if is_wrong.any():
            raise ValueError("a quantity, a bidder or a firm is out of range")
        return self

    def costs(self, buying: bool) -> Ticks:
        return -self.prices if buying else self.prices


class Profits(WithColumns):
    """The answer to `masked-bids`. Of the bids that are no firm's, the best `quantity` lots win. Each column
    has an entry for each bid: its bidder's whole profit, in ticks times lots; and for a firm's bid, the lots
    that it has `won` and its share of that profit."""

    kind: Literal["profits"] = "profits"
    decimals: Decimals
    quantity: Count
    profits: Column
    won: Column
    shares: Column

    @model_validator(mode="after")
    def _has_an_entry_for_each_bid(self) -> Self:
        if not len(self.profits) == len(self.won) == len(self.shares) or (self.won < 0).any():
            raise ValueError("the columns differ in length, or a quantity is negative")
        return self


ProtocolMessage = (
    Size
    | Supply
    | Demand
    | SupplySteps
    | DemandSteps
    | Pivot
    | Margin
    | Quota
    | Probe
    | Point
    | Window
    | Entries
    | Prices
    | MaskedBids
    | Profits
)
PROTOCOL_KINDS = frozenset(model.model_fields["kind"].default for model in get_args(ProtocolMessage))
