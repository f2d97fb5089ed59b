"""What a play came to: its totals, and its rows by round, by bidder and by both."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from chainmarket.import_order import ours_first
from chainmarket.research.play.round import Round, mean_price, seed_of_round
from chainmarket.research.play.stage import ZERO, Seat, Stage
from chainmarket.tabular import Rows, Section, Tabular
from chainmarket.text import count
from protocol_messages.amounts import Quantity, exact, plain, quantity_json, tidy, to_amount, to_quantity

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_EXTRA_PLACES = 6  # of a mean price, which may never end


@dataclass(frozen=True)
class PlayedRound:
    round: int
    seed: int
    """Of its coin."""
    efficiency: float | None
    """None if no trade could gain."""
    welfare: Decimal
    optimal_welfare: Decimal
    revenue: Decimal
    profit: dict[str, Decimal]
    """By market."""
    price: dict[str, Decimal | None]
    """By market, its mean price; None if nothing traded."""


@dataclass(frozen=True)
class PlayedBidder:
    market: str
    bidder: str
    strategy: str
    profit: Decimal
    truth_would_earn: Decimal
    """Round by round, against the others' actual bids and with the same coin."""


class BidRow(NamedTuple):
    """One bidder in one round. With several steps, its prices are their means, weighted by quantity."""

    round: int
    market: str
    bidder: str
    strategy: str
    true_price: Decimal
    bid: Decimal
    quantity: Quantity
    units: Quantity
    payment: Decimal
    profit: Decimal
    truth_would_earn: Decimal
    steps: str
    """If there are several, each one's bid as PRICE:QUANTITY."""


class Play(Tabular):
    """Welfare and profit are by the true prices."""

    version: ClassVar[int] = 1
    """Of the JSON format."""

    def __init__(self, stage: Stage, strategies: Sequence[str], seed: int, played: Sequence[Round]) -> None:
        self._stage, self._strategies, self._played = stage, strategies, played
        self.settings, self.seed, self.bid_range = stage.settings, seed, stage.price_range
        self.welfare = _total(each.welfare for each in played)
        self.optimal_welfare = _total(each.optimal_welfare for each in played)
        self.revenue = _total(each.revenue for each in played)
        self.efficiency = _share(self.welfare, self.optimal_welfare)
        self.problems = [f"round {each.number}: {each.problem}" for each in played if each.problem]
        """The rounds in which the markets disagreed, so that nothing was awarded, or a check failed."""

    @property
    def ok(self) -> bool:
        return not self.problems

    @cached_property
    def bidders(self) -> Rows[PlayedBidder]:
        return Rows(
            PlayedBidder(
                seat.market,
                seat.bidder,
                strategy,
                _total([each.profits[index] for each in self._played]),
                _total([each.truth_would_earn[index] for each in self._played]),
            )
            for index, (seat, strategy) in enumerate(zip(self._stage.seats, self._strategies, strict=True))
        )

    @cached_property
    def rounds(self) -> Rows[PlayedRound]:
        return Rows(map(self._round, self._played))

    def plot(self) -> "Figure":
        """A matplotlib figure: efficiency, revenue and profits by round, and bids against true prices."""
        with ours_first():  # matplotlib is slow to load
            from chainmarket.research.play.plot import plot_play

        return plot_play(self._stage, self._strategies, self._played, self._title())

    def to_records(self) -> list[dict[str, Any]]:
        """A record for each round and bidder."""
        return [row._asdict() for row in self._rows()]

    def to_dict(self) -> dict[str, Any]:
        """What `play --json` prints."""
        totals = {key: getattr(self, key) for key in ("efficiency", "welfare", "optimal_welfare", "revenue")}
        return {
            "version": self.version,
            "seed": self.seed,
            **_for_json(totals),
            "problems": self.problems,
            "settings": self.settings.model_dump(mode="json"),
            "bid_range": list(self.bid_range),
            "bidders": [_for_json(vars(bidder)) for bidder in self.bidders],
            "rounds": [_for_json(vars(each)) for each in self.rounds],
        }

    @exact
    def _round(self, played: Round) -> PlayedRound:
        stage = self._stage
        profit = dict.fromkeys(stage.spans, ZERO)
        for seat, own in zip(stage.seats, played.profits, strict=True):
            profit[seat.market] += own
        prices = {
            name: mean_price(played.awards[span], stage.settings.lot) for name, span in stage.spans.items()
        }
        return PlayedRound(
            played.number,
            seed_of_round(self.seed, played.number),
            _share(played.welfare, played.optimal_welfare),
            tidy(played.welfare),
            tidy(played.optimal_welfare),
            tidy(played.revenue),
            {market: tidy(own) for market, own in profit.items()},
            {market: price if price is None else self._rounded(price) for market, price in prices.items()},
        )

    def _rows(self) -> Iterator[BidRow]:
        for played in self._played:
            for index, seat in enumerate(self._stage.seats):
                yield self._row(played, index, seat)

    @exact
    def _row(self, played: Round, index: int, seat: Seat) -> BidRow:
        lot, decimals = self.settings.lot, self.settings.decimals
        sizes = list(zip(seat.positions, seat.lots, strict=True))

        def mean(prices: list[int]) -> Decimal:
            total = to_amount(sum(prices[at] * lots for at, lots in sizes), decimals)
            return self._rounded(total / (sum(seat.lots) or 1))

        steps = (
            f"{plain(to_amount(played.bids[at], decimals))}:{quantity_json(to_quantity(lots, lot))}"
            for at, lots in sizes
        )
        return BidRow(
            played.number,
            seat.market,
            seat.bidder,
            self._strategies[index],
            mean(played.truths),
            mean(played.bids),
            to_quantity(sum(seat.lots), lot),
            to_quantity(sum(played.awards[at][0] for at in seat.positions), lot),
            tidy(sum((played.awards[at][1] for at in seat.positions), ZERO)),
            tidy(played.profits[index]),
            tidy(played.truth_would_earn[index]),
            " ".join(steps) if len(sizes) > 1 else "",
        )

    def _rounded(self, mean: Decimal) -> Decimal:
        return tidy(round(mean, self.settings.decimals + _EXTRA_PLACES))

    def _title(self) -> str:
        rounds = count(len(self._played), "round")
        return f"{self.settings.name} under {self.settings.rule}: {rounds}, seed {self.seed}"

    def _columns(self) -> Sequence[str]:
        return BidRow._fields

    def _sections(self) -> Iterator[Section]:
        yield f"{self._title()}; {self._efficiency_in_words()}, revenue {plain(self.revenue)}"
        yield from self.bidders._sections()
        if self.problems:
            yield self._failure()

    def _efficiency_in_words(self) -> str:
        return "no trade could gain" if self.efficiency is None else f"efficiency {self.efficiency:.2%}"

    def _failure(self) -> str:
        return f"{count(len(self.problems), 'round')} failed; the first was {self.problems[0]}"


@exact
def _total(amounts: Iterable[Decimal]) -> Decimal:
    return tidy(sum(amounts, ZERO))


def _share(welfare: Decimal, optimal: Decimal) -> float | None:
    return float(Fraction(welfare) / Fraction(optimal)) if optimal else None


def _for_json(figures: dict[str, Any]) -> dict[str, Any]:
    """Amounts become decimal strings, as in a result."""
    return {
        key: _for_json(value)
        if isinstance(value, dict)
        else plain(value)
        if type(value) is Decimal
        else value
        for key, value in figures.items()
    }
