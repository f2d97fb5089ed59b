"""A chain shows a rule that prices goods each good's supply and demand at the margin."""

from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

from market_node.rules.arithmetic import Floats
from protocol_messages.control import GoodPrice


class AtMargin(NamedTuple):
    """Entries l and l + 1 of a curve. With l = 0 there is no last; past the curve's end, next is infinite."""

    last: Decimal | None
    next: Decimal

    def plus(self, other: "AtMargin") -> "AtMargin":
        last = None if self.last is None or other.last is None else self.last + other.last
        return AtMargin(last, self.next + other.next)

    def minus(self, other: "AtMargin") -> "AtMargin":
        return self.plus(AtMargin(other.last and -other.last, -other.next))


def at_margin(curve: Callable[[int], Decimal], l: int) -> AtMargin:
    return AtMargin(curve(l) if l else None, curve(l + 1))


class Good(NamedTuple):
    """`supply` sums the costs of all markets upstream of the good. `demand` is the consumers' value, less
    the costs of all markets in between."""

    name: str
    supply: AtMargin
    demand: AtMargin


class Margins(NamedTuple):
    """All that one market knows once l has been found."""

    l: int
    own: AtMargin
    used: Good | None
    """Its input; the first market has none."""
    made: Good | None
    """Its output; the consumers have none."""


class ByGoods(NamedTuple):
    price_good: Callable[[Good, Decimal], GoodPrice | None]
    """Given the good and k."""
    price_market: Callable[[GoodPrice | None, GoodPrice | None], tuple[Decimal, str]]
    """The price and the reason of a market that trades, given its input and its output, if it has them."""
    in_arrays: Callable[[Floats, Floats, float], Floats]
    """The markets' prices in many chains that trade. It is given k after the bids at ranks l and l + 1. Each
    array has a row for each market, upstream first, and a column for each chain."""

    def price_goods(self, margins: Margins, k: Decimal) -> tuple[GoodPrice | None, GoodPrice | None]:
        """A market's input and its output."""
        used, made = (self.price_good(good, k) if good else None for good in (margins.used, margins.made))
        return used, made
