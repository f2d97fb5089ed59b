"""The centralised solver. It sees every book at once and exists only to check; no protocol code is used."""

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, partial

import numpy as np

from market_node.book import Book, TieBreak
from market_node.rules.registry import find
from market_node.rules.rule import Auction, Trade, apply
from protocol_messages.amounts import INFINITY, Lots, exact, ranking, to_amount
from protocol_messages.chain import feeders, is_tree, upstream_first
from protocol_messages.curve import Curve, pooled
from protocol_messages.settings import CoinSide, Settings

Prices = dict[str, list[tuple[int, Decimal]]]
"""For each market, its tiers as (lots, price)."""


def _curves(settings: Settings, books: Mapping[str, Book]) -> dict[str, Curve]:
    return {name: book.curve(buying=name == settings.consumers) for name, book in books.items()}


def _total_costs(settings: Settings, curves: Mapping[str, Curve]) -> dict[str, Curve]:
    """For each market, what its lots cost with all their input. The consumers' are losses."""
    fed_by, made = feeders(settings.chain), dict[str, Curve]()
    for name in upstream_first(settings.chain):
        own = -curves[name] if name == settings.consumers else curves[name]
        made[name] = own + pooled([made[feeder] for feeder in fed_by[name]]) if fed_by[name] else own
    return made


def _efficient_on_a_tree(settings: Settings, curves: Mapping[str, Curve]) -> dict[str, int]:
    fed_by, made = feeders(settings.chain), _total_costs(settings, curves)
    lots = {settings.consumers: made[settings.consumers].lots_below(1)}
    for name in reversed(upstream_first(settings.chain)):
        if fed_by[name]:
            offers = [made[feeder] for feeder in fed_by[name]]
            owners = np.repeat(np.arange(len(offers)), [len(offer.prices) for offer in offers])
            book = Book(
                np.concatenate([o.prices for o in offers]), 0, np.concatenate([o.sizes for o in offers])
            )
            (taken,) = winners(book, False, [lots[name]], None)
            lots |= {feeder: int(taken[owners == index].sum()) for index, feeder in enumerate(fed_by[name])}
    return lots


@exact
def optimal_welfare(settings: Settings, books: Mapping[str, Book]) -> Decimal:
    losses = _total_costs(settings, _curves(settings, books))[settings.consumers]
    return -to_amount(losses.head(losses.lots_below(1)).total(), settings.decimals) * settings.lot


@exact
def solve(settings: Settings, books: Mapping[str, Book], coin: CoinSide) -> Prices:
    curves = _curves(settings, books)
    if is_tree(settings.chain):
        reduced = settings.rule == "trade-reduction" or (
            settings.rule == "alpha-reduction" and coin == "reduce"
        )
        return _price_tree(settings, curves, _efficient_on_a_tree(settings, curves), reduced)

    def loses(rank: int) -> bool:
        return 2 * curves[settings.consumers].at(rank) < sum(curve.at(rank) for curve in curves.values())

    ranks = range(1, min(curve.lots for curve in curves.values()) + 1)
    chain = _Chain(settings, curves, bisect_left(ranks, True, key=loses), coin)
    if settings.pivot is None:
        return {name: [chain.tier(name, trade) for trade in chain.auction(name)] for name in curves}
    trades = chain.auction(settings.pivot)
    return {name: [chain.tier_from_pivot(name, settings.pivot, trade) for trade in trades] for name in curves}


def _bid(settings: Settings, curves: Mapping[str, Curve], name: str, rank: int) -> Decimal:
    return curves[name].amount(rank, settings.decimals, -INFINITY if name == settings.consumers else INFINITY)


def _price_tree(
    settings: Settings, curves: Mapping[str, Curve], efficient: dict[str, int], reduced: bool
) -> Prices:
    fed_by, order, bid = (
        feeders(settings.chain),
        upstream_first(settings.chain),
        partial(_bid, settings, curves),
    )
    q = {name: 0 if fed_by[name] else max(efficient[name] - reduced, 0) for name in order}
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
    curves: Mapping[str, Curve]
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


def winners(book: Book, buying: bool, tiers: list[int], tie_break: TieBreak | None) -> list[Lots]:
    """Each bid's lots in each tier, found by ranking the whole book. Without `tie_break` the earlier wins."""
    costs = book.costs(buying)
    order = ranking(costs)
    left, allocation = book.sizes[order], []
    for lots in tiers:
        taken = np.clip(lots - (left.cumsum() - left), 0, left)
        if tie_break and taken.any():
            tied = np.flatnonzero(costs[order] == costs[order[np.flatnonzero(taken)[-1]]])
            taken[tied] = tie_break(order[tied], left[tied], int(taken[tied].sum()))
        left = left - taken
        allocation.append(np.empty_like(taken))
        allocation[-1][order] = taken
    return allocation
