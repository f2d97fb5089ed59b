"""What a rule is, what it sees and what it returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Literal

from market_node.rules.network import Reduction
from protocol_messages.amounts import checked_amount, exact
from protocol_messages.layout import Layout, ShapeName

Curve = Callable[[int], Decimal]
"""A curve's entry by rank, from 1. A cost that does not exist is +∞, a value that does not exist −∞."""


class RuleError(ValueError):
    """A rule broke its contract."""


@dataclass(frozen=True, kw_only=True)
class Auction:
    """One double auction in which at least one trade gains: `l` is the last rank at which demand meets
    supply. Ranks up to l + 1 can be read. `reduce` is the public coin, true with probability `alpha`."""

    supply: Curve
    demand: Curve
    l: int
    alpha: Decimal
    k: Decimal
    reduce: bool
    sources: int = 1
    """How many sources the first l units come from: more than one only on a tree."""


@dataclass(frozen=True)
class Trade:
    """The next `units` best buyers and sellers trade at these prices. The reasons are shown to users."""

    units: int
    buyers_pay: Decimal
    sellers_get: Decimal
    buyers_why: str = ""
    sellers_why: str = ""


@dataclass(frozen=True, kw_only=True)
class Rule:
    """A rule and its claims. Which protocols and exchanges accept it follows from the claims."""

    name: str
    clear: Callable[[Auction], Sequence[Trade]]
    truthful: bool
    consistent: bool
    """Its quantity depends only on l and the coin, so that every market would choose the same."""
    discriminating: bool = False
    """It may return more than one trade."""
    randomized: bool = False
    """It reads the coin."""
    marginal: bool = False
    """It reads the curves only at l and l + 1, which is all that a search finds."""
    no_deficit: Literal["always", "when-reduced", "with-two-markets"] | None = None

    # The rest is for built-in rules, and not public.
    shapes: tuple[ShapeName, ...] = ("chain",)
    parameter: Literal["alpha", "k"] | None = None
    """The setting that is shown beside its name."""
    reduces: bool = False
    """Beyond chains: it gives up trades, if the coin says so where it is `randomized`."""
    reduce_network: Reduction | None = None
    """How it gives them up on a network."""
    check_layout: Callable[[Layout], None] | None = None
    """Raises ValueError for a layout that it does not fit, although the shape is right."""
    by_bidder: bool = False
    """`clear` sets the quantities, and each bidder then gets its own VCG payment."""

    def reduces_on(self, reduce: bool) -> bool:
        return self.reduces and (reduce or not self.randomized)


@exact
def apply(rule: Rule, auction: Auction) -> list[Trade]:
    """The rule's trades, with the rule held to its claims. With l = 0 nobody trades."""
    if auction.l == 0:
        return []
    ranks = range(auction.l + 1 - auction.sources if rule.marginal else 1, auction.l + 2)

    def fenced(curve: Curve) -> Curve:
        def entry(rank: int) -> Decimal:
            if rank not in ranks:
                raise ValueError(f"it read rank {rank}, but may read only {ranks[0]} to {ranks[-1]}")
            return curve(rank)

        return entry

    seen = replace(auction, supply=fenced(auction.supply), demand=fenced(auction.demand))
    try:
        trades = [trade for trade in rule.clear(seen) if trade.units]
        _check(rule, trades, auction.l)
    except Exception as error:  # a user's rule can raise anything
        raise RuleError(f"the rule {rule.name!r} failed: {error}") from error
    return trades


def _check(rule: Rule, trades: list[Trade], l: int) -> None:
    if len(trades) > 1 and not rule.discriminating:
        raise ValueError("it returned several trades, but does not declare discriminating=True")
    units = [trade.units for trade in trades]
    if any(not isinstance(count, int) or count < 0 for count in units) or sum(units) > l:
        raise ValueError(f"it traded {units} units, where a whole number from 0 to l = {l} can trade")
    prices = [trade.buyers_pay for trade in trades] + [trade.sellers_get for trade in trades]
    for price in prices:
        if not isinstance(price, Decimal):
            raise TypeError(f"a price must be a Decimal, not {price!r}")
        checked_amount(price)
