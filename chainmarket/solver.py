"""The centralised solver. It sees every book at once and exists only to check; no protocol code is used."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, partial
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from market_node.book import Book, Units
from market_node.rules.registry import find
from market_node.rules.rule import Auction, Trade, apply
from protocol_messages.amounts import INFINITY, Ticks, add, exact, to_amount, total, with_room
from protocol_messages.chain import feeders, is_tree, upstream_first
from protocol_messages.settings import CoinSide, Settings

Prices = dict[str, list[tuple[int, Decimal]]]
"""For each market, its tiers as (units, price)."""


def _curves(settings: Settings, books: Mapping[str, Book]) -> dict[str, Ticks]:
    return {name: book.curve(buying=name == settings.consumers) for name, book in books.items()}


def _efficient(settings: Settings, curves: Mapping[str, Ticks]) -> tuple[Ticks, Units]:
    """Each trade that does not lose, best first: its gain, and its source's position among the markets."""
    fed_by, position = feeders(settings.chain), {name: index for index, name in enumerate(settings.markets)}
    made: dict[str, tuple[Ticks, Units]] = {}  # for each market, its units' total costs and their sources
    for name in upstream_first(settings.chain):
        own = -curves[name] if name == settings.consumers else curves[name]
        if not fed_by[name]:
            made[name] = own, np.full(len(own), position[name])
            continue
        costs, sources = map(np.concatenate, zip(*map(made.pop, fed_by[name]), strict=True))
        cheapest = np.argsort(costs, kind="stable")[: len(own)]
        made[name] = add(costs[cheapest], own), sources[cheapest]
    losses, sources = made[settings.consumers]
    return -losses[losses <= 0], sources[losses <= 0]


def optimal_welfare(settings: Settings, books: Mapping[str, Book]) -> Decimal:
    return total(_efficient(settings, _curves(settings, books))[0], settings.decimals)


@exact
def solve(settings: Settings, books: Mapping[str, Book], coin: CoinSide) -> Prices:
    curves = _curves(settings, books)
    _, sources = _efficient(settings, curves)
    if is_tree(settings.chain):
        reduced = settings.rule == "trade-reduction" or (
            settings.rule == "alpha-reduction" and coin == "reduce"
        )
        return _price_tree(settings, curves, sources, reduced)
    chain = _Chain(settings, curves, len(sources), coin)
    if settings.pivot is None:
        return {name: [chain.tier(name, trade) for trade in chain.auction(name)] for name in curves}
    trades = chain.auction(settings.pivot)
    return {name: [chain.tier_from_pivot(name, settings.pivot, trade) for trade in trades] for name in curves}


def _bid(settings: Settings, curves: Mapping[str, Ticks], name: str, rank: int) -> Decimal:
    if rank <= len(curves[name]):
        return to_amount(curves[name][rank - 1], settings.decimals)
    return -INFINITY if name == settings.consumers else INFINITY


def _price_tree(settings: Settings, curves: Mapping[str, Ticks], sources: Units, reduced: bool) -> Prices:
    fed_by, order, bid = (
        feeders(settings.chain),
        upstream_first(settings.chain),
        partial(_bid, settings, curves),
    )
    supplied = np.bincount(sources, minlength=len(order)).tolist()
    q = {name: max(units - reduced, 0) for name, units in zip(settings.markets, supplied, strict=True)}
    dearest: dict[str, Decimal] = {}  # the cost of the dearest input that a market uses
    spare: dict[str, Decimal] = {}  # the cost of one more unit of its output
    for name in order:
        q[name] += sum(q[feeder] for feeder in fed_by[name])
        dearest[name] = max((dearest[f] + bid(f, q[f]) for f in fed_by[name] if q[f]), default=Decimal(0))
        if name != settings.consumers:
            spare[name] = min((spare[f] for f in fed_by[name]), default=Decimal(0)) + bid(name, q[name] + 1)
    prices: Prices = {name: [] for name in order}
    ceilings: dict[str, Decimal] = {}  # the most that a unit of a market's output may cost
    for name in (name for name in reversed(order) if q[name]):
        price = bid(name, q[name] + 1)
        if name == settings.consumers:
            critical, for_input = max(price, dearest[name]), bid(name, q[name])
        else:
            critical, for_input = (
                min(price, ceilings[name] - dearest[name]),
                ceilings[name] - bid(name, q[name]),
            )
        prices[name] = [(q[name], price if reduced else critical)]
        for feeder in fed_by[name]:
            ceilings[feeder] = min([for_input, *(spare[rival] for rival in fed_by[name] if rival != feeder)])
    return prices


@dataclass(eq=False)
class _Chain:
    settings: Settings
    curves: Mapping[str, Ticks]
    l: int
    coin: CoinSide

    def __post_init__(self) -> None:
        self._costs = cache(self._producers_costs)

    def bid(self, name: str, rank: int) -> Decimal:
        return _bid(self.settings, self.curves, name, rank)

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
    place = np.arange(len(costs)) if lots is None else np.argsort(np.argsort(lots, kind="stable"))
    # One key holds the cost and the place among ties, as a plain sort is far quicker than a stable one.
    keys = with_room(costs, len(costs)) * len(costs) + place
    queue = np.append(np.sort(keys), keys.max(initial=0) + 1)
    cuts = queue.take(np.cumsum([0, *tiers]), mode="clip")
    return [book.by_bid((keys >= first) & (keys < end)) for first, end in pairwise(cuts)]
