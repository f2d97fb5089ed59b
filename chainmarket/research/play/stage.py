"""What no round of a play changes, prepared once.

A play holds all markets' bids in one list, in the scenario's order. A bid's *position* is its index there.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from chainmarket.outcome import firms_in
from market_node.book import Book
from market_node.coin.coin import fresh_seed
from protocol_messages.amounts import as_ticks, exact, to_amount
from scenarios.distributions import AnyDistribution, usual_range
from scenarios.errors import InputError
from scenarios.plan import Overrides, override, plan_of
from scenarios.schema import Scenario

PriceRange = tuple[float, float]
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
        self.price_range = self._public_range() if price_range is None else _checked(price_range)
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

    def _public_range(self) -> PriceRange:
        """It holds 0 and the true prices. Bids that are written out give away only their rough size."""
        ends = [0.0]
        for market in self.spans:
            if market in self.drawn:
                ends += usual_range(self.drawn[market])
            else:
                ends += map(_round_number_beyond, self._extremes(market))
        return min(ends), max(ends) if any(ends) else 1.0

    def _extremes(self, market: str) -> list[Decimal]:
        """The lowest and the highest of its written bids, if it has any."""
        prices = self.prices[self.spans[market]]
        return [to_amount(pick(prices), self.settings.decimals) for pick in (min, max) if prices]

    def _doubts(self) -> Iterator[str]:
        low, high = self.price_range
        for market in self.spans:
            drawn = self.drawn.get(market)
            if drawn and drawn.seed is not None:
                yield f"the `seed` of {market}'s distribution is not used: a play's own seed fixes all draws"
            truths = usual_range(drawn) if drawn else list(map(float, self._extremes(market)))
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


def _round_number_beyond(price: Decimal) -> float:
    """The next of 1, 2, 5, 10, 20, 50 … away from 0.

    >>> [_round_number_beyond(Decimal(price)) for price in ("12", "5", "-0.3", "0")]
    [20.0, 10.0, -0.5, 0.0]
    """
    sizes = (Decimal(leading).scaleb(price.adjusted()) for leading in (2, 5, 10))
    return math.copysign(next(size for size in sizes if size > abs(price)), price) if price else 0.0


def _checked(price_range: PriceRange) -> PriceRange:
    try:
        low, high = map(float, [] if isinstance(price_range, str | bytes) else price_range)
    except (TypeError, ValueError):
        low = high = math.nan
    if not -math.inf < low < high < math.inf:
        raise InputError(f"the range of bids is two numbers, the lower one first, and not {price_range!r}")
    return low, high
