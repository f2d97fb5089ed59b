"""The result of a run."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from chainmarket.results.awards import Award, Awards
from chainmarket.results.bidders import Payment, payments_of
from chainmarket.results.checks import Check
from chainmarket.results.draws import HalfResult, half_of_each_bid, halves_of, left_out_of
from chainmarket.results.firms import FIRM_TITLES, FirmResult
from chainmarket.results.plot import plot_markets
from chainmarket.tabular import Section, Tabular
from chainmarket.text import count, figure
from market_node.rules.registry import drawn_by, pays_by_bidder
from protocol_messages.amounts import Quantity, plain, quantity_json
from protocol_messages.control import ResultTier
from protocol_messages.counters import Counters, Traffic
from protocol_messages.settings import CoinSide, Settings
from scenarios.errors import UnfinishedError

__all__ = [
    "AbortedError",
    "Award",
    "Check",
    "FirmResult",
    "GoodResult",
    "HalfResult",
    "LaneResult",
    "MarketResult",
    "Result",
    "RunInfo",
    "Status",
]

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TIER_TITLES = ["market", "units", "price", "why"]
_AWARDS_SHOWN = 20

Status = Literal["cleared", "inconsistent", "aborted"]


def _text(amount: Decimal | None) -> str | None:
    return None if amount is None else plain(amount)


@dataclass(frozen=True, repr=False)
class MarketResult(Tabular):
    name: str
    quantity: Quantity
    price: Decimal | None
    """None where nobody trades, or where winners pay differently."""
    tiers: Sequence[ResultTier]
    """How many units trade at each price, and why that price."""
    awards: Awards
    traffic: Traffic
    buys: bool = False
    """Whether its bidders are consumers."""

    def payments(self) -> list[Payment]:
        """Each winning bidder's total, with its reason."""
        return list(payments_of(self.awards.outcome, self.buys))

    @property
    def left_out(self) -> str | None:
        """Under `ascending`, the bidder who lost a lot in this market's lottery, if it had one."""
        return left_out_of(self.awards.outcome)

    def halves(self) -> list[HalfResult]:
        """Under `halving`, half A and half B."""
        return halves_of(self.awards.outcome)

    def to_records(self) -> list[dict[str, Any]]:
        return self._with_halves([award._asdict() for award in self.awards])

    def _with_halves(self, records: list[dict[str, Any]]) -> list[dict[str, Any]]:
        for record, half in zip(records, half_of_each_bid(self.awards.outcome) or (), strict=False):
            record["half"] = half
        return records

    def _columns(self) -> Sequence[str]:
        return (*Award._fields, "half") if self.awards.outcome.allocation.halves else Award._fields

    def _sections(self) -> Iterator[Section]:
        yield [_TIER_TITLES, *self._tier_rows()]
        shown = self.awards[:_AWARDS_SHOWN]
        yield [Award._fields, *([a.bidder, plain(a.bid), figure(a.units), plain(a.payment)] for a in shown)]
        if len(shown) < len(self.awards):
            yield f"… and {count(len(self.awards) - len(shown), 'more bid')}"

    def _tier_rows(self) -> list[list[str]]:
        rows = [[self.name, figure(tier.units), plain(tier.price), tier.why] for tier in self.tiers]
        return rows or [[self.name, "0", "-", ""]]

    def _summary(self, rule: str) -> dict[str, Any]:
        by_bidder, draws = pays_by_bidder(rule), drawn_by(rule)
        halves = [half._summary() for half in halves_of(self.awards.outcome, with_bidders=False)]
        payments = [
            {"bidder": bidder, "units": quantity_json(units), "payment": plain(payment), "why": why}
            for bidder, units, payment, why in (self.payments() if by_bidder else ())
        ]
        return {
            "name": self.name,
            "quantity": quantity_json(self.quantity),
            "price": _text(self.price),
            "tiers": [tier.model_dump(mode="json") for tier in self.tiers],
            "traffic": self.traffic.model_dump(),
            **({"payments": payments} if by_bidder else {}),
            **({"left_out": self.left_out} if draws == "lottery" else {}),
            **({"halves": halves} if draws == "halves" else {}),
            "awards": [],
        }


@dataclass(frozen=True)
class LaneResult:
    """One direction of a lane. `freight` is for all its units together."""

    from_: str
    to: str
    units: Quantity
    freight: Decimal
    full: bool
    rent: Decimal | None = None
    """Under a rule that prices goods: its units times the gap between its ends' prices, less the freight."""

    def _cells(self) -> list[str]:
        state = ("full" if self.units else "closed") if self.full else ""
        rent = f", with a rent of {plain(self.rent)}" if self.rent else ""
        return [f"{self.from_} → {self.to}", figure(self.units), plain(self.freight), state + rent]

    def _summary(self) -> dict[str, Any]:
        figures = {"units": quantity_json(self.units), "freight": plain(self.freight), "full": self.full}
        rent = {} if self.rent is None else {"rent": plain(self.rent)}
        return {"from": self.from_, "to": self.to, **figures, **rent}


@dataclass(frozen=True)
class GoodResult:
    """A good's one price, and the range of its equilibrium prices. All are None if that has an open end."""

    name: str
    price: Decimal | None = None
    lowest: Decimal | None = None
    highest: Decimal | None = None
    why: str = "no bids or lanes bound its price on both sides"

    def _summary(self) -> dict[str, Any]:
        figures = {"price": _text(self.price), "lowest": _text(self.lowest), "highest": _text(self.highest)}
        return {"name": self.name, **figures, "why": self.why}


@dataclass(frozen=True)
class RunInfo:
    """All that may differ between two runs of one seeded scenario."""

    id: str
    transport: Literal["mqtt", "memory", "central", "none"]
    """The central solver sends no messages. Its result is checked under `central`, and not under `none`."""
    seconds: float
    seconds_to_clear: float | None
    """From the closing of the books until the leader has every market's prices. On the simulated
    network, in simulated seconds."""
    seed: int | None
    """Give this seed to repeat the run."""
    commitment: str | None
    nonce: str | None
    pids: dict[str, int]
    counters: dict[str, Counters]

    @property
    def is_central(self) -> bool:
        return self.transport in ("central", "none")


@dataclass(frozen=True, repr=False)
class Result(Tabular):
    version: ClassVar[int] = 1
    """Of the JSON format."""

    status: Status
    """`inconsistent`: the markets decided on different quantities. `aborted`: the round did not finish.
    Either way nothing is awarded, and `reason` says more."""
    reason: str | None
    settings: Settings
    quantity: Quantity
    welfare: Decimal
    optimal_welfare: Decimal | None
    """None only where an integer programme was aborted."""
    revenue: Decimal
    coin: CoinSide | None
    """None if the rule does not use it."""
    markets: Sequence[MarketResult]
    checks: Sequence[Check]
    notes: Sequence[str]
    """Where truthfulness is not promised."""
    run: RunInfo
    lanes: Sequence[LaneResult] = ()
    goods: Sequence[GoodResult] = ()
    """Under a rule that prices goods, in the order of the layout."""
    firms: Sequence[FirmResult] = ()

    @property
    def ok(self) -> bool:
        """Whether the round cleared and every check holds."""
        return self.status == "cleared" and all(check.ok for check in self.checks)

    def market(self, name: str) -> MarketResult:
        return {market.name: market for market in self.markets}[name]

    def to_records(self) -> list[dict[str, Any]]:
        """A record for each bid, as `pandas.DataFrame` takes them. Amounts are Decimals."""
        return [
            {"market": market.name, **record} for market in self.markets for record in market.to_records()
        ]

    def plot(self) -> "Figure":
        """A matplotlib figure of each market's curves, with its price and its quantity."""
        return plot_markets(self.settings, {market.name: market.awards.outcome for market in self.markets})

    def _columns(self) -> Sequence[str]:
        return ("market", *self.markets[0]._columns())

    def _sections(self) -> Iterator[Section]:
        heading = f"{self.settings.name} under {self.settings.rule}"
        if self.status != "cleared":
            yield f"{heading}: {self.status}, and nothing is awarded: {self.reason}"
            return
        welfare = f"welfare {plain(self.welfare)} of an optimal {_text(self.optimal_welfare)}"
        yield f"{heading}: {count(self.quantity, 'unit')}, {welfare}, revenue {plain(self.revenue)}"
        rows = [_TIER_TITLES, *(row for market in self.markets for row in market._tier_rows())]
        yield [row[:-1] for row in rows] if self.run.is_central else rows
        yield from (f"In {m.name}, {m.left_out} lost the lottery." for m in self.markets if m.left_out)
        if self.goods:
            yield [["good", "price", "why"], *([g.name, _text(g.price) or "-", g.why] for g in self.goods)]
        if self.firms:
            yield [FIRM_TITLES, *(firm._cells() for firm in self.firms)]
        if self.lanes:
            yield [["lane", "carries", "freight", ""], *(lane._cells() for lane in self.lanes)]
        if self.checks and self.ok:
            yield f"Checked: {', '.join(check.name for check in self.checks)}."
        yield from (f"FAILED {check.name}: {check.detail}" for check in self.checks if not check.ok)
        yield from (f"Note: {note}" for note in self.notes)

    def to_dict(self) -> dict[str, Any]:
        """What `run --json` prints."""
        document = self._summary()
        for entry, market in zip(document["markets"], self.markets, strict=True):
            for columns in market.awards.as_text():
                entry["awards"] += (
                    dict(zip(Award._fields, row, strict=True)) for row in zip(*columns, strict=True)
                )
            market._with_halves(entry["awards"])
        return document

    def _summary(self) -> dict[str, Any]:
        """`to_dict` with every market's awards left empty."""
        counters = {name: counted.model_dump() for name, counted in self.run.counters.items()}
        return {
            "version": self.version,
            "status": self.status,
            "reason": self.reason,
            "quantity": quantity_json(self.quantity),
            "welfare": _text(self.welfare),
            "optimal_welfare": _text(self.optimal_welfare),
            "revenue": _text(self.revenue),
            "coin": self.coin,
            "settings": self.settings.model_dump(mode="json"),
            "markets": [market._summary(self.settings.rule) for market in self.markets],
            "lanes": [lane._summary() for lane in self.lanes],
            **({"goods": [good._summary() for good in self.goods]} if self.goods else {}),
            **({"firms": [firm._summary() for firm in self.firms]} if self.settings.firms else {}),
            "checks": [vars(check).copy() for check in self.checks],
            "notes": list(self.notes),
            "run": vars(self.run) | {"counters": counters},
        }


class AbortedError(UnfinishedError):
    """The round could not finish, and nothing was awarded in it."""

    def __init__(self, result: Result, finished: Mapping[str, Result] | None = None) -> None:
        super().__init__(result, finished)
        self.result = result
        self.finished = finished
        """The `Results` of the auctions before it, if there were any."""

    def __str__(self) -> str:
        return f"the round was aborted, and nothing is awarded: {self.result.reason}"
