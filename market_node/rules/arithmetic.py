"""What a built-in rule computes with, so that one function serves a market and an experiment.

A market calls a rule with exact Decimals. An experiment calls the same function with an array in place of
each amount and each rank, one entry for each trial; reasons are then left blank.
"""

from decimal import Decimal
from typing import Any, TypeVar, cast

import numpy as np

from protocol_messages.amounts import plain

T = TypeVar("T")


def choose(condition: Any, if_true: T, if_false: T) -> T:
    if not isinstance(condition, np.ndarray):
        return if_true if condition else if_false
    return (
        if_true
        if isinstance(if_true, str)
        else cast(T, np.where(condition, cast(Any, if_true), cast(Any, if_false)))
    )


def least(one: Decimal, other: Decimal) -> Decimal:
    return min(one, other) if isinstance(one, Decimal) else np.minimum(one, other)


def greatest(one: Decimal, other: Decimal) -> Decimal:
    return max(one, other) if isinstance(one, Decimal) else np.maximum(one, other)


def exists(amount: Decimal) -> bool:
    return amount.is_finite() if isinstance(amount, Decimal) else np.isfinite(amount)


def shown(amount: Decimal) -> str:
    return plain(amount) if isinstance(amount, Decimal) else ""


def losing_bid(amount: Decimal) -> str:
    return choose(exists(amount), f"best losing bid {shown(amount)}", "no losing bid")


def critical_cost(best_loser: Decimal, ceiling: Decimal) -> tuple[Decimal, str]:
    """The most that a winning producer could have asked, and why."""
    return least(
        best_loser, ceiling
    ), f"min({losing_bid(best_loser)}, most the chain can pay {shown(ceiling)})"


def critical_value(best_loser: Decimal, floor: Decimal) -> tuple[Decimal, str]:
    """The least that a winning consumer could have offered, and why."""
    return greatest(
        best_loser, floor
    ), f"max({losing_bid(best_loser)}, least the chain can accept {shown(floor)})"
