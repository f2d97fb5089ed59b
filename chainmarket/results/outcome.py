"""What the markets decided, next to the bids they decided on. Checks and results are both made from this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from market_node.book import Book
from market_node.coin import coin
from market_node.leader.round import LeaderRound
from protocol_messages.amounts import (
    Amounts,
    Lots,
    Quantity,
    as_ticks,
    exact,
    exact_dot,
    places,
    to_amount,
    to_quantity,
    to_ticks,
    with_room,
)
from protocol_messages.coin import Reveal
from protocol_messages.control import Allocation, Report, Tier
from protocol_messages.counters import Traffic
from protocol_messages.settings import CoinSide, Settings
from protocol_messages.topics import COIN, market_address


@dataclass(frozen=True, eq=False)
class MarketOutcome:
    book: Book
    tiers: Sequence[Tier] = ()
    allocation: Sequence[Lots] = ()
    """For each tier, the lots that each bid wins in it."""
    traffic: Traffic = Traffic()  # noqa: RUF009 (it is frozen)

    @classmethod
    def reported(cls, book: Book, report: Report, allocation: Allocation) -> "MarketOutcome":
        return cls(book, report.tiers, allocation.units, report.traffic)

    @property
    def lots(self) -> int:
        return sum(tier.units for tier in self.tiers)

    @property
    def quantity(self) -> Quantity:
        return to_quantity(self.lots, self.book.lot)

    def won(self) -> Lots:
        """The lots that each bid wins."""
        return sum(self.allocation, np.zeros(len(self.book), np.int64))

    @exact
    def payments(self) -> Decimal:
        return self.book.lot * sum((tier.units * tier.price for tier in self.tiers), Decimal(0))

    @exact
    def paid(self, bids: slice) -> Amounts:
        """What each of these bids pays or is paid."""
        for_a_lot = [tier.price * self.book.lot for tier in self.tiers]
        decimals = max(map(places, for_a_lot), default=0)
        paid = np.zeros(len(self.book.prices[bids]), np.int64)
        for price, lots in zip(for_a_lot, self.allocation, strict=True):
            ticks = to_ticks(price, decimals)
            paid = as_ticks(paid + with_room(lots[bids], ticks) * ticks)
        return Amounts(paid, decimals)

    @exact
    def winning_bids(self) -> Decimal:
        return self.book.lot * to_amount(exact_dot(self.book.prices, self.won()), self.book.decimals)


@dataclass(frozen=True)
class Outcome:
    settings: Settings
    reveal: Reveal
    markets: Mapping[str, MarketOutcome]

    @classmethod
    def voted(cls, led: LeaderRound, books: Mapping[str, Book]) -> "Outcome":
        """From a round in which every market has voted."""
        reports, allocations, reveal = (
            led.all_heard(Report),
            led.all_heard(Allocation),
            led.heard(COIN, Reveal),
        )
        assert reveal is not None
        markets = {
            name: MarketOutcome.reported(
                book, reports[market_address(name)], allocations[market_address(name)]
            )
            for name, book in books.items()
        }
        return cls(led.toss.settings, reveal, markets)

    @property
    def books(self) -> dict[str, Book]:
        return {name: market.book for name, market in self.markets.items()}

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
        return self._net({name: market.winning_bids() for name, market in self.markets.items()})

    @exact
    def revenue(self) -> Decimal:
        return self._net({name: market.payments() for name, market in self.markets.items()})

    def _net(self, amounts: dict[str, Decimal]) -> Decimal:
        """The consumers' amounts less the producers'."""
        signed = (amount if self.settings.buys(name) else -amount for name, amount in amounts.items())
        return sum(signed, Decimal(0))
