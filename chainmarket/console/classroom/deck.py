"""The costs and values that a scenario has to deal, and the order in which its seats are filled."""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal
from itertools import count, islice
from typing import Literal, NamedTuple

import numpy as np
from pydantic import BaseModel

from chainmarket.console import limits
from chainmarket.console.seat import Seat, merged
from chainmarket.research.play.price_range import PriceRange, public_range
from market_node.book import Book
from protocol_messages.amounts import Amount, places, tidy, to_amount
from protocol_messages.layout import Layout
from protocol_messages.limits import MAX_LIVE_STEPS
from protocol_messages.live import Step
from scenarios.distributions import AnyDistribution, Distribution, stream, usual_range
from scenarios.errors import InputError
from scenarios.plan import Plan
from scenarios.schema import Scenario

_MOST_SEATS = limits.BIDDERS + limits.ROBOTS

Hand = tuple[Step, ...]
"""The bids of one of the scenario's bidders, best first. Whoever is dealt them has them as true values."""


class Pile(BaseModel):
    """What one market deals: `hands`, or draws from a `distribution` that are rounded to `decimals`."""

    seats: int
    """How many bidders the scenario has in this market."""
    hands: list[Hand] = []
    distribution: Distribution | None = None
    decimals: int


class Deck(BaseModel):
    version: Literal[1] = 1
    title: str
    is_served: bool
    """Whether it is of the scenario that the console was started with."""
    piles: dict[str, Pile]
    """By the standing chain's markets."""
    renamed: dict[str, str]
    """The standing chain's name for each market that the scenario calls otherwise."""
    lot: Amount
    price_range: PriceRange
    remarks: list[str] = []
    """What the operator should know of how the scenario was read."""

    @property
    def seats(self) -> int:
        return sum(pile.seats for pile in self.piles.values())

    @property
    def decimals(self) -> int:
        return max(pile.decimals for pile in self.piles.values())

    def shuffled(self, seed: int) -> list[Seat]:
        """As many seats as can be needed. Which market a place is in does not depend on the seed."""
        hands = {market: _hands(pile, market, seed) for market, pile in self.piles.items()}
        order = _markets_in_turn({market: pile.seats for market, pile in self.piles.items()}, _MOST_SEATS)
        return [
            Seat(market=market, values=next(hands[market]), place=place) for place, market in enumerate(order)
        ]


def deck_of(scenario: Scenario, plan: Plan, standing: Layout, is_served: bool = False) -> Deck:
    title, layout = plan.settings.name, plan.settings.layout
    if (names := matching_markets(layout, standing)) is None:
        raise InputError(
            f"{title} cannot be dealt here. Its markets are {layout.describe()}, and the live rounds' are "
            f"{standing.describe()}; the two must be linked alike, with the same lanes. "
            "Start a console for it with `chainmarket serve FILE --state FOLDER`."
        )
    drawn = {m.name: m.bids for m in scenario.markets if isinstance(m.bids, AnyDistribution)}
    # A book knows a bidder by the position of its first bid.
    bidders = {market: np.unique(book.owner_of_each[book.sizes > 0]) for market, book in plan.books.items()}
    seats = {market: len(own) for market, own in bidders.items()}
    if empty := [market for market in seats if not seats[market]]:
        raise InputError(f"{title} has no bids in {empty[0]!r} to deal.")
    needed, piles = Counter(_markets_in_turn(seats, _MOST_SEATS)), {}
    for market, book in plan.books.items():
        if market in drawn:
            decimals = min(_decimals_for_people(drawn[market]), book.decimals)
            piles[names[market]] = Pile(seats=seats[market], distribution=drawn[market], decimals=decimals)
        else:
            chosen = np.random.default_rng().permutation(bidders[market])[: needed[market]]
            hands = _hands_of(book, layout.buys(market), chosen.tolist())
            decimals = max(places(step.price) for hand in hands for step in hand)
            piles[names[market]] = Pile(seats=seats[market], hands=hands, decimals=decimals)
    return Deck(
        title=title,
        is_served=is_served,
        piles=piles,
        renamed={theirs: ours for theirs, ours in names.items() if theirs != ours},
        lot=plan.settings.lot,
        price_range=public_range(plan.books, drawn),
        remarks=["Its firms' terms are not dealt: each seat is in one market."] if plan.firms else [],
    )


def matching_markets(theirs: Layout, ours: Layout) -> dict[str, str] | None:
    """Our name for each of their markets: the same one, or else that in the same position. None unless
    the markets are then linked alike."""
    order = ours.markets if set(theirs.markets) == set(ours.markets) else theirs.markets
    if _links(theirs, order) != _links(ours, ours.markets):
        return None
    return dict(zip(order, ours.markets, strict=True))


class _Links(NamedTuple):
    """A layout without its names. Goods are numbered from 1 as they are first met, and 0 is no good.

    For lemons → squeezing → juice, `makes` is [1, 2, 0] and `uses` is [{}, {1: 1}, {2: 1}].
    """

    makes: list[int]
    uses: list[dict[int, int]]
    lanes: Counter[tuple[int, int, Decimal, Decimal | None]]


def _links(layout: Layout, markets: list[str]) -> _Links:
    numbers: dict[str | None, int] = {None: 0}

    def number(good: str | None) -> int:
        return numbers.setdefault(good, len(numbers))

    return _Links(
        [number(layout.makes[market]) for market in markets],
        [{number(good): units for good, units in layout.uses[market].items()} for market in markets],
        Counter((number(lane.from_), number(lane.to), lane.cost, lane.capacity) for lane in layout.lanes),
    )


def _markets_in_turn(seats: Mapping[str, int], length: int) -> list[str]:
    """The market of each place. Markets take turns until their seats are full, and then all begin again.

    >>> "".join(_markets_in_turn({"a": 1, "b": 3, "c": 2}, length=8))
    'abcbcbab'
    """
    rows = range(max(seats.values()))
    endless = (market for _ in count() for row in rows for market in seats if row < seats[market])
    return list(islice(endless, length))


def _hands_of(book: Book, buying: bool, bidders: list[int]) -> list[Hand]:
    steps: dict[int, list[Step]] = defaultdict(list)
    owners = book.owner_of_each
    for bid in np.flatnonzero(np.isin(owners, bidders) & (book.sizes > 0)).tolist():
        steps[int(owners[bid])].append(Step(price=tidy(book.price(bid)), quantity=book.quantity(bid)))
    for bidder, own in steps.items():
        if len(own) > MAX_LIVE_STEPS:
            raise InputError(
                f"{book.bidder(bidder)!r} has {len(own):,} steps, and a live bid may have {MAX_LIVE_STEPS}."
            )
    return [merged(sorted(own, key=lambda step: step.price, reverse=buying)) for own in steps.values()]


def _decimals_for_people(distribution: AnyDistribution) -> int:
    """The fewest that leave about a hundred values to draw. Nobody wants to be dealt 0.374541."""
    low, high = usual_range(distribution)
    return places(Decimal(str(low))) if low == high else max(0, math.ceil(2 - math.log10(high - low)))


def _hands(pile: Pile, market: str, seed: int) -> Iterator[Hand]:
    """Without end. No written hand comes again until all have come."""
    if pile.distribution:
        draws = stream(seed, market)
        while True:
            for ticks in pile.distribution.draw(draws, (100,), pile.decimals).tolist():
                yield (Step(price=tidy(to_amount(ticks, pile.decimals))),)
    shuffler = random.Random(f"{seed}:{market}")
    while True:
        yield from shuffler.sample(pile.hands, len(pile.hands))
