"""What every shape's solver is given, and what it gives back."""

from collections.abc import Mapping
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from market_node.book import Book
from market_node.rules.registry import find
from market_node.rules.rule import Rule
from protocol_messages.amounts import INFINITY
from protocol_messages.curve import Curve, pooled
from protocol_messages.settings import Settings

Prices = dict[str, list[tuple[int, Decimal]]]
"""For each market, its tiers as (lots, price)."""


class Solution(NamedTuple):
    prices: Prices
    shipped: tuple[int, ...] = ()
    losses: Mapping[str, Curve] | None = None
    """Where bidders get payments of their own: what the others would lose without each of a market's lots."""


class Problem:
    def __init__(self, settings: Settings, books: Mapping[str, Book]) -> None:
        self.settings, self.layout, self.books = settings, settings.layout, books
        self.curves = {name: book.curve(settings.buys(name)) for name, book in books.items()}

    @property
    def rule(self) -> Rule:
        return find(self.settings.rule)

    def bid(self, market: str, rank: int) -> Decimal:
        beyond = -INFINITY if self.settings.buys(market) else INFINITY
        return self.curves[market].amount(rank, self.settings.decimals, beyond)

    def costs(self, market: str) -> Curve:
        """Its bids as a rising curve: a value is a negative cost."""
        return -self.curves[market] if self.settings.buys(market) else self.curves[market]

    @cached_property
    def total_costs(self) -> dict[str, Curve]:
        """Where each good has one user: what each market's lots cost with all their input."""
        made: dict[str, Curve] = {}
        for name in self.layout.upstream_first:
            made[name] = self.costs(name)
            if feeders := self.layout.feeders(name):
                made[name] += pooled([made[feeder] for feeder in feeders])
        return made


def gain(losses: Curve) -> int:
    """The welfare of every trade that does not lose, in ticks times lots."""
    return -losses.head(losses.lots_below(1)).total()
