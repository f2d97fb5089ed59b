"""A bidder's part in a round: its market, and what its units are truly worth."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import groupby

from pydantic import BaseModel

from protocol_messages.amounts import Quantity, exact, tidy
from protocol_messages.live import Bid, BidSteps, Step

_PLACES_OF_A_MEAN = 12


class Seat(BaseModel, frozen=True):
    market: str
    values: tuple[Step, ...] = ()
    """Its private values, or a seller's costs, best first. Empty unless it was dealt some."""
    place: int | None = None
    """Among the seats of the deal, counted from 0."""
    robot: str | None = None
    """The strategy, if no person sits here."""

    @property
    def is_dealt(self) -> bool:
        return bool(self.values)


@exact
def profit(steps: Sequence[Step], buys: bool, units: Quantity, payment: Decimal) -> Decimal:
    """Units are alike, so those that a bidder wins count as its best ones, whichever of its bids won.

    >>> profit([Step(price=9, quantity=2), Step(price=5, quantity=2)], True, units=3, payment=Decimal(12))
    Decimal('11')
    """
    worth = Decimal(0)
    for step in sorted(steps, key=lambda step: step.price, reverse=buys):
        taken = min(units, step.quantity)
        worth, units = worth + step.price * taken, units - taken
    return tidy(worth - payment if buys else payment - worth)


def merged(steps: Sequence[Step]) -> tuple[Step, ...]:
    """Neighbours at one price become one step."""
    runs = groupby(steps, key=lambda step: step.price)
    return tuple(Step(price=price, quantity=quantity_of(list(run))) for price, run in runs)


def request_to_bid(steps: Sequence[Step], request_id: str) -> Bid | BidSteps:
    if len(steps) > 1:
        return BidSteps(steps=tuple(steps), id=request_id)
    return Bid(price=steps[0].price, quantity=steps[0].quantity, id=request_id)


def quantity_of(steps: Sequence[Step]) -> Quantity:
    return sum(step.quantity for step in steps)


@exact
def mean_price(steps: Sequence[Step]) -> Decimal | None:
    """Weighted by quantity. None for no steps."""
    if len(steps) == 1:
        return steps[0].price
    total = sum((step.price * step.quantity for step in steps), Decimal(0))
    return tidy(round(total / quantity_of(steps), _PLACES_OF_A_MEAN)) if quantity_of(steps) else None
