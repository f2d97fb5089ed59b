"""What the markets decided, next to the bids they decided on. Checks and results are both made from this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from market_node import payments as paying
from market_node.book import Book
from market_node.coin import coin
from protocol_messages.amounts import (
    Amounts,
    Lots,
    Quantity,
    exact,
    exact_dot,
    to_amount,
    to_quantity,
)
from protocol_messages.coin import Reveal
from protocol_messages.control import Allocation, GoodPrice, Report, Tier
from protocol_messages.counters import Traffic
from protocol_messages.curve import Curve
from protocol_messages.firms import Firm, pseudonym_of
from protocol_messages.settings import CoinSide, Settings

Costs = Mapping[str, Curve]
"""Each market's bids, best first. A consumer's value is a negative cost, so every curve rises."""


def costs_of(settings: Settings, books: Mapping[str, Book]) -> Costs:
    return {
        name: -book.curve(True) if settings.buys(name) else book.curve(False) for name, book in books.items()
    }


class Quantities(NamedTuple):
    """Who wins, since a market's winners are its best bids, unless there are firms."""

    lots: Mapping[str, int]
    shipped: Sequence[int] = ()
    """The lots on each direction of each lane."""


@dataclass(frozen=True, eq=False)
class MarketOutcome:
    book: Book
    tiers: Sequence[Tier] = ()
    allocation: Allocation = field(default_factory=lambda: Allocation(units=()))
    traffic: Traffic = Traffic()  # noqa: RUF009 (it is frozen)

    @classmethod
    def reported(cls, book: Book, report: Report, allocation: Allocation) -> "MarketOutcome":
        return cls(book, report.tiers, allocation, report.traffic)

    @property
    def lots(self) -> int:
        return sum(tier.units for tier in self.tiers)

    @property
    def quantity(self) -> Quantity:
        return to_quantity(self.lots, self.book.lot)

    def won(self, bids: slice = slice(None)) -> Lots:
        """The lots that each bid wins."""
        return paying.lots_won(self.book, self.allocation, bids)

    @exact
    def payments(self) -> Decimal:
        return self.book.lot * sum((tier.units * tier.price for tier in self.tiers), Decimal(0))

    def paid(self, bids: slice = slice(None)) -> Amounts:
        """What each of these bids pays or is paid."""
        return paying.paid(self.book, self.tiers, self.allocation, bids)

    @property
    def is_whole(self) -> bool:
        """Whether the allocation fits the book, and gives out just the lots of the tiers."""
        allocation = self.allocation
        if any(len(column) != len(self.book) for column in allocation.by_bid):
            return False
        if allocation.left_out is not None and allocation.left_out >= len(self.book):
            return False
        expected = [tier.units for tier in self.tiers] if allocation.payments is None else [self.lots]
        return [int(lots.sum()) for lots in allocation.units] == expected

    @cached_property
    @exact
    def winning_bids(self) -> Decimal:
        return self.book.lot * to_amount(exact_dot(self.book.prices, self.won()), self.book.decimals)


@exact
def freights(settings: Settings, shipped: Sequence[int]) -> list[Decimal]:
    return [
        lane.cost * lots * settings.lot for lane, lots in zip(settings.layout.lanes, shipped, strict=False)
    ]


@exact
def rents(settings: Settings, shipped: Sequence[int], goods: Mapping[str, GoodPrice]) -> list[Decimal]:
    """What each lane earns beyond its freight, by buying at one end's price and selling at the other's."""
    found = []
    for lane, lots in zip(settings.layout.lanes, shipped, strict=False):
        start, end = goods.get(lane.from_), goods.get(lane.to)
        margin = end.price - start.price - lane.cost if start and end else Decimal(0)
        found.append(margin * lots * settings.lot)
    return found


class FirmsBids(NamedTuple):
    name: str
    bids: dict[str, NDArray[np.intp]]
    """Their positions, in each market where it bids."""


def firms_in(settings: Settings, books: Mapping[str, Book]) -> dict[Firm, FirmsBids]:
    """Those that have a bid, in the order of the settings."""
    found: dict[str, FirmsBids] = {}
    pseudonyms = {firm.pseudonym for firm in settings.firms}
    for market, book in books.items() if pseudonyms else ():
        for first, name in zip(book.first_bids.tolist(), book.bidders_at(book.first_bids), strict=True):
            if (pseudonym := pseudonym_of(name)) in pseudonyms:
                own = found.setdefault(pseudonym, FirmsBids(name, {}))
                own.bids[market] = np.flatnonzero(book.owner_of_each == first)
    return {firm: found[firm.pseudonym] for firm in settings.firms if firm.pseudonym in found}


def breaks_terms(firm: Firm, own: FirmsBids, books: Mapping[str, Book], won: Mapping[str, Lots]) -> bool:
    """`won` has each bid's lots in each market."""
    lots = [int(won[market][bids].sum()) for market, bids in own.bids.items()]
    match firm.terms:
        case "one-market":
            return sum(map(bool, lots)) > 1
        case "all-or-none":
            return sum(lots) not in (0, sum(int(books[m].sizes[bids].sum()) for m, bids in own.bids.items()))
        case "capacity":
            return sum(lots) > firm.lots(next(iter(books.values())).lot)
    return False


@dataclass(frozen=True)
class Outcome:
    settings: Settings
    reveal: Reveal
    markets: Mapping[str, MarketOutcome]
    shipped: Sequence[int] = ()
    """The lots on each direction of each lane."""
    goods: Mapping[str, GoodPrice] = field(default_factory=dict)
    """Those that have a price, under a rule that prices goods."""

    @property
    def books(self) -> dict[str, Book]:
        return {name: market.book for name, market in self.markets.items()}

    @cached_property
    def costs(self) -> Costs:
        return costs_of(self.settings, self.books)

    @cached_property
    def firms(self) -> dict[Firm, FirmsBids]:
        return firms_in(self.settings, self.books)

    @property
    def quantities(self) -> Quantities:
        return Quantities({name: market.lots for name, market in self.markets.items()}, self.shipped)

    @property
    def coin(self) -> CoinSide:
        return coin.side(self.reveal, self.settings)

    @property
    def quantity(self) -> Quantity:
        """What all the consumers get."""
        lots = sum(self.markets[name].lots for name in self.settings.layout.consumers)
        return to_quantity(lots, self.settings.lot)

    @exact
    def welfare(self) -> Decimal:
        return self._net({name: market.winning_bids for name, market in self.markets.items()})

    @exact
    def revenue(self) -> Decimal:
        return self._net({name: market.payments() for name, market in self.markets.items()})

    def _net(self, amounts: dict[str, Decimal]) -> Decimal:
        """The consumers' amounts less the producers' and the freight."""
        signed = (amount if self.settings.buys(name) else -amount for name, amount in amounts.items())
        return sum(signed, Decimal(0)) - sum(freights(self.settings, self.shipped))
