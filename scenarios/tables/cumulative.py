"""Curves whose quantities are totals: all that is offered at that price or better.

Take a curve's rows from its best price to its worst. Each row's own step is then its total less the one
before. A staircase lists two totals at each price, and the lower one comes to a step of nothing.

>>> steps(Curves(ids=np.zeros(4), costs=np.array([55, 20, 20, 55]), totals=np.array([70, 40, 70, 130])))
array([ 0, 40, 30, 60])
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from protocol_messages.amounts import Ticks

SAMPLE = 2_000
"""So many rows are enough to see whether quantities look like totals. Any part of a rising curve rises."""
_UNLIKELY = 20  # to one


class Curves(NamedTuple):
    """An entry for each row."""

    ids: NDArray[Any]
    """The same for the rows of one curve."""
    costs: Ticks
    """A seller's price, or minus a buyer's, so that lower is better."""
    totals: Ticks


def steps(curves: Curves) -> Ticks:
    """A negative step is a total that runs the wrong way."""
    rows, previous = neighbours(curves)
    own = curves.totals.copy()
    own[rows] -= curves.totals[previous]
    return own


def neighbours(curves: Curves) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Every row but each curve's best, and the row that comes before it on its curve."""
    order = np.arange(len(curves.ids))
    for key in (curves.totals, curves.costs, curves.ids):  # the last key ranks first
        order = order[key[order].argsort(kind="stable")]
    continues = curves.ids[order[1:]] == curves.ids[order[:-1]]
    return order[1:][continues], order[:-1][continues]


def rise(curves: Curves) -> bool:
    """Whether the quantities could be totals."""
    return bool((steps(curves) >= 0).all())


def hardly_by_chance(curves: Curves) -> bool:
    """For curves that rise. A curve's n quantities have n! orders, and only one of them rises, except that
    equal quantities and those at one price may change places."""
    ids = curves.ids.tolist()
    log_odds = _log_orders(ids)
    for alike in (curves.totals, curves.costs):
        log_odds -= _log_orders(list(zip(ids, alike.tolist(), strict=True)))
    return log_odds >= math.log(_UNLIKELY)


def _log_orders(groups: Sequence[Hashable]) -> float:
    """The logarithm of the number of ways to order the members within each group."""
    return sum(math.lgamma(size + 1) for size in Counter(groups).values())
