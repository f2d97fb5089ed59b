"""What no round of a play changes, prepared once.

A play holds all markets' bids in one list, in the scenario's order. A bid's *position* is its index there.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from chainmarket.outcome import firms_in
from chainmarket.research.play.price_range import PriceRange, extremes, public_range
from market_node.book import Book
from market_node.coin.coin import fresh_seed
from protocol_messages.amounts import as_ticks, exact, to_amount
from scenarios.distributions import AnyDistribution, usual_range
from scenarios.errors import InputError
from scenarios.plan import Overrides, override, plan_of
from scenarios.schema import Scenario

Award = tuple[int, Decimal]
"""The lots that a bid wins, and what it pays or is paid for them."""

ZERO = Decimal(0)
NOTHING: Award = 0, ZERO


class Seat(NamedTuple):
    """One bidder in one market."""

    market: str
    bidder: str
    buys: bool
    positions: tuple[int, ...]
    """Of its steps."""
    lots: tuple[int, ...]
    """In each of its steps."""

    @property
    def name(self) -> str:
        return f"{self.market}/{self.bidder}"


class Stage:
    @exact
    def __init__(self, scenario: Scenario, overrides: Overrides, price_range: PriceRange | None) -> None:
        scenario = override(scenario.model_copy(update={"expect": None}), **overrides)
        self.plan = plan_of(scenario, scenario)
        self.settings = self.plan.settings
        self.seed = fresh_seed() if self.plan.seed is None else self.plan.seed
        self.drawn = {m.name: m.bids for m in scenario.markets if isinstance(m.bids, AnyDistribution)}
        self.tick_of_a_lot = to_amount(1, self.settings.decimals) * self.settings.lot
        """What one lot is worth at a price of one tick."""
        self.prices: list[int] = []
        """The scenario's bids, in ticks."""
        self.spans: dict[str, slice] = {}
        """Each market's positions."""
        self.seats: list[Seat] = []
        for market, book in self.plan.books.items():
            start = len(self.prices)
            self.prices += book.prices.tolist()
            self.spans[market] = slice(start, len(self.prices))
            self.seats += _seats(market, book, self.settings.buys(market), start)
        if not self.seats:
            raise InputError(f"{self.settings.name} has no bids, so there is nobody to play")
        firms = [firm.name for firm in firms_in(self.settings, self.plan.books).values()]
        self.firms = {firm: [i for i, seat in enumerate(self.seats) if seat.bidder == firm] for firm in firms}
        """Each firm's seats, by their indices."""
        self.price_range = (
            public_range(self.plan.books, self.drawn) if price_range is None else _checked(price_range)
        )
        self.warnings = [*self.plan.warnings, *self._doubts()]

    def seats_of_its_owner(self, seat: Seat) -> Sequence[Seat]:
        """A firm is one bidder in all its markets. Other namesakes are not."""
        return [self.seats[index] for index in self.firms.get(seat.bidder, ())] or [seat]

    def profit(self, seat: Seat, truths: list[int], awards: Mapping[int, Award] | list[Award]) -> Decimal:
        surplus = ZERO
        for position in seat.positions:
            lots, payment = awards[position]
            if lots or payment:
                surplus += payment - truths[position] * lots * self.tick_of_a_lot
        return -surplus if seat.buys else surplus

    def book(self, market: str, prices: Sequence[int]) -> Book:
        """The scenario's book, at other prices. `prices` has all markets'."""
        return replace(self.plan.books[market], prices=as_ticks(prices[self.spans[market]]))

    def books(self, prices: Sequence[int]) -> dict[str, Book]:
        return {market: self.book(market, prices) for market in self.spans}

    def _doubts(self) -> Iterator[str]:
        low, high = self.price_range
        for market in self.spans:
            drawn = self.drawn.get(market)
            if drawn and drawn.seed is not None:
                yield f"the `seed` of {market}'s distribution is not used: a play's own seed fixes all draws"
            truths = usual_range(drawn) if drawn else list(map(float, extremes(self.plan.books[market])))
            if truths and (max(truths) < low if self.settings.buys(market) else min(truths) > high):
                yield (
                    f"the true prices in {market} lie beyond the range of bids, {low:g} to {high:g}, "
                    "so no margin moves them"
                )


def warnings_of(stages: Sequence[Stage]) -> list[str]:
    return list(dict.fromkeys(warning for stage in stages for warning in stage.warnings))


def _seats(market: str, book: Book, buys: bool, start: int) -> list[Seat]:
    steps: dict[int, list[int]] = {}  # by the index of the bidder's first bid
    for index, owner in enumerate(book.owner_of_each.tolist()):
        steps.setdefault(owner, []).append(index)
    return [
        Seat(market, bidder, buys, tuple(start + index for index in own), tuple(map(book.lots_of, own)))
        for bidder, own in zip(book.bidders_at(book.first_bids), steps.values(), strict=True)
    ]


def _checked(price_range: PriceRange) -> PriceRange:
    try:
        low, high = map(float, [] if isinstance(price_range, str | bytes) else price_range)
    except (TypeError, ValueError):
        low = high = math.nan
    if not -math.inf < low < high < math.inf:
        raise InputError(f"the range of bids is two numbers, the lower one first, and not {price_range!r}")
    return low, high
