"""Multi-unit VCG: VCG's allocation, with each *bidder* paid what the others would lose without it.

This file is for chains and trees, and profits.py for other shapes and for firms.

One of a bidder's lots can be done without in two ways: a rival's losing bid takes its place, or the rest of
the chain bears the loss. A bidder who wins u lots is paid the u cheapest of these *alternatives*. Consumers
mirror this, so here a value is a negative cost.

Say that a asks 1, 2 and 6, b asks 3 and 7, and the three cheapest lots win. The chain would lose 5, 8 and 9
without one lot, a second and a third. The alternatives are then 5, 6 (a's), 7 (b's), 8 and 9. Bidder a
skips its own 6, and gets 7 + 5. Bidder b gets 5.

>>> book = Book.of([1, 2, 6, 3, 7], 0, bidders="aaabb")
>>> tiers, allocation = pay(Curve.of([5, 8, 9]), book, buying=False, won=np.array([1, 1, 0, 1, 0]))
>>> allocation.payments.tolist()
[7, 5, 0, 5, 0]
"""

from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from market_node.book import Book
from market_node.rules import profits
from market_node.rules.alternatives import CHAIN, Alternatives, prefix_sums
from market_node.rules.rule import Rule
from market_node.rules.shapes.by_bidder import ByBidder
from market_node.rules.shapes.by_profit import ByProfit
from protocol_messages.amounts import Lots, Ticks, as_ticks, exact, plain, ranking, to_amount, to_quantity
from protocol_messages.auction import SupplySteps
from protocol_messages.control import Allocation, Tier
from protocol_messages.curve import Curve

_TERMS_SHOWN = 6


def pay(losses: Curve, book: Book, buying: bool, won: Lots) -> tuple[list[Tier], Allocation]:
    alternatives = Alternatives(book, buying, won, losses)
    allocation = Allocation.model_construct(
        units=(won,),
        payments=_payments(alternatives, won),
        losses=SupplySteps.of(alternatives.losses.joined(), book.decimals),
    )
    return _tiers(alternatives), allocation


def _payments(alternatives: Alternatives, won: Lots) -> Ticks:
    """A bidder's total is split over its bids, so that its best lot takes its dearest alternative."""
    book, buying, owners = alternatives.book, alternatives.buying, alternatives.owners
    bids = np.flatnonzero(won)
    bids = bids[ranking(book.costs(buying)[bids])]
    bids = bids[ranking(owners[bids])]  # now by bidder, and each bidder's best first
    bidders, lots_before = owners[bids], prefix_sums(won[bids])[:-1]
    own_lots_before = lots_before - lots_before[bidders.searchsorted(bidders)]
    unused = alternatives.lots_of[bidders] - own_lots_before  # the alternatives that better bids have left
    earned = alternatives.total(bidders, unused) - alternatives.total(bidders, unused - won[bids])
    payments = np.zeros(len(book), earned.dtype)
    payments[bids] = -earned if buying else earned
    return as_ticks(payments)


def _tiers(alternatives: Alternatives) -> list[Tier]:
    """How many lots trade at each price, the most favourable first."""
    uses = alternatives.uses()
    lots: dict[tuple[int, bool], int] = {}
    for step in np.flatnonzero(uses)[::-1].tolist():
        key = int(alternatives.costs.prices[step]), bool(alternatives.whose[step] == CHAIN)
        lots[key] = lots.get(key, 0) + int(uses[step])
    return [
        Tier(units=units, price=_price(alternatives, cost), why=_meaning(alternatives.buying, {is_chain}))
        for (cost, is_chain), units in lots.items()
    ]


@exact
def why(alternatives: Alternatives, bidder: int) -> str:
    """Such as "20 = 11 + 9: what the chain would lose without each unit"."""
    lot, terms, kinds = alternatives.book.lot, list[str](), set[bool]()
    for step, lots in _steps_used(alternatives, bidder):
        if len(terms) == _TERMS_SHOWN:
            terms.append("…")
            kinds = {True, False}
            break
        quantity, price = to_quantity(lots, lot), plain(_price(alternatives, alternatives.costs.prices[step]))
        terms.append(price if quantity == 1 else f"{plain(Decimal(quantity))} × {price}")
        kinds.add(bool(alternatives.whose[step] == CHAIN))
    (total,) = alternatives.total(np.array([bidder]), alternatives.lots_of[[bidder]])
    payment, sum_shown = plain(_price(alternatives, total) * lot), " + ".join(terms)
    amounts = payment if payment == sum_shown else f"{payment} = {sum_shown}"
    return f"{amounts}: {_meaning(alternatives.buying, kinds)}"


def _steps_used(alternatives: Alternatives, bidder: int) -> Iterator[tuple[int, int]]:
    """The steps of the list that a bidder is paid by, dearest first, and how many lots of each."""
    ends = alternatives.costs.ends
    reach = int(alternatives.reach(np.array([bidder]), alternatives.lots_of[[bidder]])[0])
    for step in range(int(ends.searchsorted(reach)), -1, -1):
        if alternatives.whose[step] != bidder:
            yield step, min(int(ends[step]), reach) - (int(ends[step - 1]) if step else 0)


def _price(alternatives: Alternatives, cost: int) -> Decimal:
    return to_amount(-cost if alternatives.buying else cost, alternatives.book.decimals)


def _meaning(buying: bool, from_the_chain: set[bool]) -> str:
    chain = "what the chain would save" if buying else "what the chain would lose"
    if from_the_chain == {False}:
        return "what a rival bid for each unit, and lost"
    return f"{chain} without each unit" + (
        "" if from_the_chain == {True} else ", or a rival's losing bid for it"
    )


_BY_PROFIT = ByProfit(profits.profits, profits.pay)

RULE = Rule(
    name="multi-unit-vcg",
    in_words="The best bids win, and every trade that gains takes place. A winner's payment is what its "
    "taking part costs or saves everybody else.",
    since=(1, 1),
    clear=None,
    truthful=True,
    consistent=True,
    efficient=True,
    pricings={
        "chain": ByBidder(pay),
        "tree": ByBidder(pay),
        "recipe": _BY_PROFIT,
        "network": _BY_PROFIT,
        "general": _BY_PROFIT,
    },
)
