"""A recipe shows a rule one market's bids and how the whole came out, and wants that market's prices."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import NamedTuple

from market_node.rules.shapes.trials import Priced, Trials
from protocol_messages.amounts import INFINITY
from protocol_messages.control import Tier
from protocol_messages.curve import Curve
from protocol_messages.layout import Layout


class Batches(NamedTuple):
    """A market's bids. Each finished lot takes one batch of them."""

    own: Curve
    buying: bool
    size: int
    """The lots in a batch."""
    l: int
    """How many finished lots do not lose; at least 1."""
    slack: Decimal
    """What the l-th finished lot gains."""
    decimals: int

    def bid(self, rank: int) -> Decimal:
        return self.own.amount(rank, self.decimals, -INFINITY if self.buying else INFINITY)


class OnRecipe(NamedTuple):
    price: Callable[[Batches], list[Tier]]
    """Its tiers hold l batches or l − 1, the same in every market. Equal bids get one price."""
    in_arrays: Callable[[Trials], Priced]


def losses_of_finished_lots(layout: Layout, costs: Mapping[str, Curve]) -> Curve:
    """What each finished lot costs, less its value."""
    first, *others = (costs[name].batched(size) for name, size in layout.needs.items())
    return sum(others, first)
