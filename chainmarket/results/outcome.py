"""What the markets decided, next to the bids they decided on. Checks and results are both made from this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from market_node import coin
from market_node.book import Book, Units
from market_node.leader import LeaderRound
from protocol_messages.amounts import exact, total
from protocol_messages.coin import Reveal
from protocol_messages.control import Allocation, Report, Tier
from protocol_messages.counters import Traffic
from protocol_messages.settings import CoinSide, Settings
from protocol_messages.topics import COIN, market_address


@dataclass(frozen=True, eq=False)
class MarketOutcome:
    book: Book
    tiers: Sequence[Tier] = ()
    allocation: Sequence[Units] = ()
    """For each tier, the units that each bid wins in it."""
    traffic: Traffic = Traffic()  # noqa: RUF009 (it is frozen)

    @classmethod
    def reported(cls, book: Book, report: Report, allocation: Allocation) -> "MarketOutcome":
        return cls(
            book, report.tiers, [np.array(units, np.int64) for units in allocation.units], report.traffic
        )

    @property
    def quantity(self) -> int:
        return sum(tier.units for tier in self.tiers)

    def units(self) -> Units:
        return sum(self.allocation, np.zeros(len(self.book), np.int64))

    @exact
    def payments(self) -> Decimal:
        return sum((tier.units * tier.price for tier in self.tiers), Decimal(0))

    def winning_bids(self) -> Decimal:
        return total(np.repeat(self.book.prices, self.units()), self.book.decimals)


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

    @exact
    def welfare(self) -> Decimal:
        return self._net({name: market.winning_bids() for name, market in self.markets.items()})

    @exact
    def revenue(self) -> Decimal:
        return self._net({name: market.payments() for name, market in self.markets.items()})

    def _net(self, amounts: dict[str, Decimal]) -> Decimal:
        """The consumers' amount less all the producers'."""
        return amounts.pop(self.settings.consumers) - sum(amounts.values())
