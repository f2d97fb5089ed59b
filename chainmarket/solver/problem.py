"""What every shape's solver is given, and what it gives back."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from chainmarket.outcome import Costs
from market_node.book import Book
from protocol_messages.amounts import INFINITY, Lots
from protocol_messages.control import Allocation, GoodPrice, Tier
from protocol_messages.curve import Curve
from protocol_messages.settings import Settings

Pay = Callable[[Book, bool, Lots], tuple[list[Tier], Allocation]]
"""Given a market's book, whether it buys, and the lots that each bid wins."""


class Problem:
    def __init__(self, settings: Settings, costs: Costs, reduce: bool = False) -> None:
        self.settings, self.layout, self.costs, self.reduce = settings, settings.layout, costs, reduce

    def own(self, market: str) -> Curve:
        """Its bids as they were given, best first."""
        return -self.costs[market] if self.layout.buys(market) else self.costs[market]

    def bid(self, market: str, rank: int) -> Decimal:
        cost = self.costs[market].amount(rank, self.settings.decimals, INFINITY)
        return -cost if self.layout.buys(market) else cost


@dataclass(frozen=True)
class Solution:
    lots: Mapping[str, int]
    tiers: Mapping[str, list[Tier]]
    """A market is left out if its prices depend on which of its bidders win."""
    shipped: Sequence[int] = ()
    pay: Mapping[str, Pay] = field(default_factory=dict)
    """For the markets in which each bid has a payment of its own."""
    goods: Sequence[GoodPrice] = ()


def priced(
    prices: Mapping[str, Iterable[tuple[int, Decimal]]],
    shipped: Sequence[int] = (),
    goods: Sequence[GoodPrice] = (),
) -> Solution:
    """From each market's (lots, price). The solver gives no reasons."""
    tiers = {name: [Tier(units=q, price=price, why="") for q, price in own] for name, own in prices.items()}
    return Solution(
        {name: sum(tier.units for tier in own) for name, own in tiers.items()}, tiers, shipped, goods=goods
    )
