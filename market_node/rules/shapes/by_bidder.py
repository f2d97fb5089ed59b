"""A chain or a tree can show a rule what the other markets would lose without each of one market's lots.

It is the Pivot Protocol with a curve in place of V: the `values` of the q lots that a market's output fills.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from market_node.book import Book
from market_node.rules.shapes.merge import Merge
from protocol_messages.amounts import Lots
from protocol_messages.control import Allocation, Tier
from protocol_messages.curve import Curve, pooled


class ByBidder(NamedTuple):
    """The allocation is the efficient one."""

    pay: Callable[[Curve, Book, bool, Lots], tuple[list[Tier], Allocation]]
    """Given a market's `losses`, its book, whether it buys, and the lots that each bid wins."""


def input_costs(inputs: Merge | None, q: int) -> Curve:
    return inputs.costs.head(q) if inputs else Curve.of([0], np.array([q]))


def losses(buying: bool, values: Curve, inputs: Merge | None, q: int) -> Curve:
    """What the others would lose without the market's last lot, its last but one, and so on. They would lose
    the value of its output, and save the cost of its input."""
    costs = input_costs(inputs, q)
    return (-costs if buying else values - costs).reversed()


def values_for_feeders(own: Curve, buying: bool, values: Curve, inputs: Merge, q: int) -> dict[str, Curve]:
    """What each feeder's winning lots are worth to this market.

    To do without one of them, the market can use less input, or take what a rival feeder has left over. A
    feeder's lots are worth the cheapest of those ways.
    """
    input_values = values.head(q) if buying else values.head(q) - own
    using_less, shares = input_values.reversed(), inputs.shares(input_values.lots)
    worth = {}
    for feeder, share in shares.items():
        leftovers = [
            inputs.curves[rival].tail(shares[rival]).head(share) for rival in shares if rival != feeder
        ]
        worth[feeder] = pooled([using_less.head(share), *leftovers]).head(share).reversed()
    return worth
