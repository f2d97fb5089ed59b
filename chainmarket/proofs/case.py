"""What the proofs are given. In them a value is a negative cost, and so is the price that a consumer pays."""

import random
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import TypeVar

from chainmarket.outcome import Costs, Outcome, Quantities
from protocol_messages.amounts import INFINITY, plain
from protocol_messages.settings import CoinSide, Settings

T = TypeVar("T")
Tiers = list[tuple[int, Decimal]]
"""A market's (lots, price), best lots first."""


class DisprovedError(Exception):
    """Its text is the detail of the check that fails."""


@dataclass(frozen=True, kw_only=True)
class Case:
    outcome: Outcome
    costs: Costs
    """Each market's bids as a curve of costs, best first."""
    best: Quantities
    """Said to be the efficient allocation."""
    find_best: Callable[[Settings, Costs], Quantities]
    """What is said to be the efficient allocation of any other bids."""
    who_wins: Callable[[Settings, Costs, CoinSide], Mapping[str, int]]
    """The lots that the rule would let each market trade."""
    solve_effort: int
    """About how many microseconds either of those takes."""
    budget: int | None
    """The microseconds that probing may take; None for as many as it needs."""

    @property
    def settings(self) -> Settings:
        return self.outcome.settings

    def cost(self, market: str, rank: int) -> Decimal:
        return self.costs[market].amount(rank, self.settings.decimals, INFINITY)

    def flipped(self, market: str, amount: Decimal) -> Decimal:
        """A price as a cost, or a cost as a price."""
        return -amount if self.settings.buys(market) else amount

    def shown(self, market: str, cost: Decimal) -> str:
        return plain(self.flipped(market, cost))

    def tiers(self, market: str) -> Tiers:
        return [(tier.units, tier.price) for tier in self.outcome.markets[market].tiers]

    def sample(self, population: Sequence[T], effort_each: int) -> Sequence[T]:
        """All of them if that is cheap; otherwise at least one, as the round's seed picks."""
        size = len(population) if self.budget is None else max(self.budget // effort_each, 1)
        if size >= len(population):
            return population
        return random.Random(self.outcome.reveal.seed).sample(population, size)
