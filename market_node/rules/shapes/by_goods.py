"""A chain shows a rule that prices goods each good's supply and demand at the margin."""

from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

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


class ByGoods(NamedTuple):
    price_good: Callable[[str, AtMargin, AtMargin, Decimal], GoodPrice | None]
    """Given the good's name, its supply, its demand and k."""
    price_market: Callable[[GoodPrice | None, GoodPrice | None], tuple[Decimal, str]]
    """The price and the reason of a market that trades, given its input and its output, if it has them."""
