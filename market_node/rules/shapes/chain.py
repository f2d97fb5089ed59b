"""A chain shows a rule one double auction, and wants its trades. Users' own rules have this form."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

ByRank = Callable[[int], Decimal]
"""A curve's entry by rank, from 1. A cost that does not exist is +∞, a value that does not exist −∞."""


@dataclass(frozen=True, kw_only=True)
class Auction:
    """One double auction in which at least one trade gains: `l` is the last rank at which demand meets
    supply. Ranks up to l + 1 can be read. `reduce` is the public coin, true with probability `alpha`."""

    supply: ByRank
    demand: ByRank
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


Clear = Callable[[Auction], Sequence[Trade]]


class DoubleAuction(NamedTuple):
    clear: Clear
