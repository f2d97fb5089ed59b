"""What is kept of one round of a play."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from chainmarket.research.play.stage import ZERO, Award


@dataclass(slots=True)
class Round:
    """`truths`, `bids` and `awards` go by position; `profits` and `truth_would_earn` by seat."""

    number: int
    truths: list[int]
    bids: list[int]
    awards: list[Award]
    profits: list[Decimal]
    revenue: Decimal
    welfare: Decimal
    optimal_welfare: Decimal
    problem: str | None
    truth_would_earn: Sequence[Decimal] = ()
    """Filled in by `Game.try_the_truth`."""


def seed_of_round(seed: int, number: int) -> int:
    """What `run --seed` takes, to toss the same coin. It has 53 bits, so it survives any JSON reader."""
    return int(hashlib.sha256(f"round:{seed}:{number}".encode()).hexdigest(), 16) % 2**53


def total_of(awards: Sequence[Award]) -> Award:
    lots, paid = 0, ZERO
    for won, payment in awards:
        if won or payment:
            lots, paid = lots + won, paid + payment
    return lots, paid


def mean_price(awards: Sequence[Award], lot: Decimal) -> Decimal | None:
    lots, paid = total_of(awards)
    return paid / (lots * lot) if lots else None
