"""The centralised solver. It sees every book at once and exists only to check; no protocol code is used."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, reduce

import numpy as np
from numpy.typing import NDArray

from market_node.book import Book, Units
from market_node.rules.registry import find
from market_node.rules.rule import Auction, Trade, apply
from protocol_messages.amounts import INFINITY, Ticks, add, exact, to_amount, total
from protocol_messages.chain import upstream_first
from protocol_messages.settings import CoinSide, Settings

Prices = dict[str, list[tuple[int, Decimal]]]
"""For each market, its tiers as (units, price)."""


def _curves(settings: Settings, books: Mapping[str, Book]) -> dict[str, Ticks]:
    return {name: book.curve(buying=name == settings.consumers) for name, book in books.items()}


def _gains(settings: Settings, curves: Mapping[str, Ticks]) -> Ticks:
    """What each trade that does not lose would gain, best first."""
    gains = reduce(add, (curve if name == settings.consumers else -curve for name, curve in curves.items()))
    return gains[gains >= 0]


def optimal_welfare(settings: Settings, books: Mapping[str, Book]) -> Decimal:
    return total(_gains(settings, _curves(settings, books)), settings.decimals)


@exact
def solve(settings: Settings, books: Mapping[str, Book], coin: CoinSide) -> Prices:
    curves = _curves(settings, books)
    chain = _Chain(settings, curves, len(_gains(settings, curves)), coin)
    if settings.pivot is None:
        return {name: [chain.tier(name, trade) for trade in chain.auction(name)] for name in curves}
    trades = chain.auction(settings.pivot)
    return {name: [chain.tier_from_pivot(name, settings.pivot, trade) for trade in trades] for name in curves}


@dataclass(eq=False)
class _Chain:
    settings: Settings
    curves: Mapping[str, Ticks]
    l: int
    coin: CoinSide

    def __post_init__(self) -> None:
        self._costs = cache(self._producers_costs)

    def bid(self, name: str, rank: int) -> Decimal:
        if rank <= len(self.curves[name]):
            return to_amount(self.curves[name][rank - 1], self.settings.decimals)
        return -INFINITY if name == self.settings.consumers else INFINITY

    def _producers_costs(self, rank: int) -> dict[str, Decimal]:
        return {name: self.bid(name, rank) for name in upstream_first(self.settings.chain)[:-1]}

    def supply(self, name: str, rank: int) -> Decimal:
        costs = self._costs(rank)
        return costs[name] if name in costs else sum(costs.values(), Decimal(0))

    def demand(self, name: str, rank: int) -> Decimal:
        others = (
            cost for other, cost in self._costs(rank).items() if other != name and name in self._costs(rank)
        )
        return self.bid(self.settings.consumers, rank) - sum(others, Decimal(0))

    def auction(self, name: str) -> list[Trade]:
        auction = Auction(
            supply=lambda rank: self.supply(name, rank),
            demand=lambda rank: self.demand(name, rank),
            l=self.l,
            alpha=self.settings.alpha,
            k=self.settings.k,
            reduce=self.coin == "reduce",
        )
        return apply(find(self.settings.rule), auction)

    def tier(self, name: str, trade: Trade) -> tuple[int, Decimal]:
        return trade.units, trade.buyers_pay if name == self.settings.consumers else trade.sellers_get

    def tier_from_pivot(self, name: str, pivot: str, trade: Trade) -> tuple[int, Decimal]:
        if name == pivot:
            return self.tier(name, trade)
        q, consumers = trade.units, self.settings.consumers
        if pivot == consumers:
            slack = trade.sellers_get - self.supply(pivot, q)
        else:
            slack = self.demand(pivot, q) - trade.buyers_pay
        if name == consumers:
            return q, max(self.bid(name, q) - slack, self.bid(name, q + 1))
        return q, min(self.bid(name, q) + slack, self.bid(name, q + 1))


def winners(book: Book, buying: bool, tiers: list[int], lots: NDArray[np.uint64] | None) -> list[Units]:
    """Each bid's units in each tier, found by ranking the whole book."""
    costs = -book.unit_prices() if buying else book.unit_prices()
    queue = np.arange(len(costs)) if lots is None else np.argsort(lots, kind="stable")
    rank = np.empty(len(costs), np.int64)
    rank[queue[np.argsort(costs[queue], kind="stable")]] = np.arange(len(costs))
    ends = np.cumsum(tiers)
    return [book.by_bid((rank >= end - units) & (rank < end)) for units, end in zip(tiers, ends, strict=True)]
