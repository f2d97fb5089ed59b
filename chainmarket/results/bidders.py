"""What each winning bidder pays or is paid for all its bids together, and why."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from chainmarket.outcome import MarketOutcome
from market_node.market.reasons import explainer
from protocol_messages.amounts import Quantity, exact_sum, ranking, tidy, to_amount, to_quantity


class Payment(NamedTuple):
    bidder: str
    units: Quantity
    payment: Decimal
    why: str


def payments_of(outcome: MarketOutcome, buying: bool) -> Iterator[Payment]:
    """In the order of the bidders' first bids."""
    book, won, paid = outcome.book, outcome.won(), outcome.paid()
    explain = explainer(book, buying, outcome.tiers, outcome.allocation)
    owners = book.owner_of_each
    by_owner = ranking(owners)
    in_order = owners[by_owner]
    for owner in np.unique(owners[won > 0]).tolist():
        bids = by_owner[in_order.searchsorted(owner) : in_order.searchsorted(owner, side="right")]
        payment = tidy(to_amount(exact_sum(paid.ticks[bids]), paid.decimals))
        yield Payment(
            book.bidder(owner), to_quantity(won[bids].sum(), book.lot), payment, explain(bids.tolist())
        )
