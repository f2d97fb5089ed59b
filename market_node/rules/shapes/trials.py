"""Many trials of one layout at once, for experiments. Every bid is for one lot.

A value is a negative cost here, and a consumer's payment a negative price. Amounts are ticks, in floats that
keep them exact. Every array has a row for each trial.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from market_node.rules.arithmetic import Floats
from protocol_messages.layout import Layout

Counts = NDArray[np.int64]


class Trials(NamedTuple):
    layout: Layout
    costs: Mapping[str, Floats]
    """Each market's bids, best first."""
    efficient: Mapping[str, Counts]
    """Each market's lots in the efficient allocation."""


Priced = dict[str, tuple[Counts, Floats]]
"""Each market's lots, and their price: in one column, or in a column for each rank."""


def at_rank(costs: Floats, ranks: Counts) -> Floats:
    """Each trial's entry; infinity past the end. Rank 0 gives an amount that must not be used."""
    if not (size := costs.shape[1]):
        return np.full(len(ranks), np.inf)
    return np.where(ranks <= size, costs[np.arange(len(ranks)), np.clip(ranks - 1, 0, size - 1)], np.inf)
