"""What a built-in rule computes with, so that one function serves a market and an experiment.

A market calls a rule with exact Decimals. An experiment calls the same function with an array in place of
each amount and each rank, one entry for each trial; reasons are then left blank.
"""

from decimal import Decimal
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from protocol_messages.amounts import plain

Floats = NDArray[np.float64]
Amount = TypeVar("Amount", Decimal, Floats)
Condition = bool | NDArray[np.bool_]
T = TypeVar("T")


def choose(condition: Condition, if_true: T, if_false: T) -> T:
    if not isinstance(condition, np.ndarray):
        return if_true if condition else if_false
    if isinstance(if_true, str):  # a reason, which no trial reads
        return if_true
    return cast(T, np.where(condition, cast(Any, if_true), cast(Any, if_false)))


def exists(amount: Decimal | Floats) -> Condition:
    return amount.is_finite() if isinstance(amount, Decimal) else np.isfinite(amount)


def shown(amount: Decimal | Floats) -> str:
    return plain(amount) if isinstance(amount, Decimal) else ""


def losing_bid(amount: Decimal | Floats) -> str:
    return choose(exists(amount), f"best losing bid {shown(amount)}", "no losing bid")


def critical_cost(best_loser: Amount, ceiling: Amount) -> tuple[Amount, str]:
    """The most that a winning producer could have asked, and why."""
    price = choose(ceiling < best_loser, ceiling, best_loser)
    return price, f"min({losing_bid(best_loser)}, most the chain can pay {shown(ceiling)})"


def critical_value(best_loser: Amount, floor: Amount) -> tuple[Amount, str]:
    """The least that a winning consumer could have offered, and why."""
    price = choose(floor > best_loser, floor, best_loser)
    return price, f"max({losing_bid(best_loser)}, least the chain can accept {shown(floor)})"
