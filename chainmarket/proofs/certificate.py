"""Proof that an allocation is the best.

Give every good a price. If at those prices no winner loses, no loser would gain, no lane in use loses and no
lane with room would gain, then everybody already does the best that it can. Any other allocation has to
balance too, so the prices cancel out of its welfare, and it can be no better.

Each of those conditions bounds the difference of two prices. With sellers at 3 and 6, and buyers at 8 and 5,
one trade needs 3 ≤ price ≤ 6 and 5 ≤ price ≤ 8. Bellman and Ford's method finds such prices if there are any.

>>> equilibrium([Activity(None, "tin", last=3, next=6), Activity("tin", None, last=-8, next=-5)])["tin"]
5

With no trade, it would need price ≤ 3 and 8 ≤ price:

>>> print(equilibrium([Activity(None, "tin", last=None, next=3), Activity("tin", None, last=None, next=-8)]))
None

A recipe may have no such prices. There, each finished lot gains less than the one before, so it is enough
that the last one gains and the next would not.
"""

from decimal import Decimal
from typing import NamedTuple

from chainmarket.outcome import Costs, Quantities
from chainmarket.proofs.case import Case, DisprovedError
from protocol_messages.amounts import exact, plain, to_amount, to_quantity, to_ticks
from protocol_messages.settings import Settings

Good = str | None
"""None is no good at all, which sources use and consumers make. Its price is 0."""

_PRICES_SHOWN = 6


class Activity(NamedTuple):
    """A market or a lane, which turns one good into another. Costs are in ticks."""

    uses: Good
    makes: Good
    last: int | None
    """The cost of its last lot in use; None if it has none to give up."""
    next: int | None
    """The cost of one more; None if it has no more."""


@exact
def optimal(case: Case, reported: Decimal, claims_efficiency: bool) -> str:
    settings = case.settings
    because = certify(settings, case.costs, case.best)
    optimum = to_amount(welfare(settings, case.costs, case.best), settings.decimals) * settings.lot
    if reported != optimum:
        raise DisprovedError(
            f"the optimum is given as {plain(reported)}, but it is {plain(optimum)}: {because}"
        )
    if not claims_efficiency:
        return f"the optimum is {plain(optimum)}: {because}"
    if (reached := case.outcome.welfare()) != optimum:
        raise DisprovedError(
            f"{settings.rule} claims to be efficient, but its welfare is {plain(reached)} of {plain(optimum)}"
        )
    return f"{settings.rule} reaches the optimum, {plain(optimum)}: {because}"


def welfare(settings: Settings, costs: Costs, allocation: Quantities) -> int:
    """In ticks times lots."""
    bids = sum(curve.head(allocation.lots[name]).total() for name, curve in costs.items())
    lanes = zip(settings.layout.lanes, allocation.shipped, strict=True)
    return -bids - sum(to_ticks(lane.cost, settings.decimals) * lots for lane, lots in lanes)


def certify(settings: Settings, costs: Costs, allocation: Quantities) -> str:
    """Why no allocation is better. Raises DisprovedError if one is."""
    if not is_feasible(settings, costs, allocation):
        raise DisprovedError("the allocation that should be the best cannot be carried out")
    if settings.layout.shape == "recipe":
        return _last_lot_gains(settings, costs, allocation)
    if (prices := equilibrium(activities(settings, costs, allocation))) is None:
        raise DisprovedError("the allocation that should be the best can be improved")
    layout = settings.layout
    shown = ", ".join(
        f"{plain(to_amount(prices[good], settings.decimals))} for {layout.title_of(good)}"
        for good in layout.goods[:_PRICES_SHOWN]
    )
    more = f" and {len(layout.goods) - _PRICES_SHOWN} more" if len(layout.goods) > _PRICES_SHOWN else ""
    return f"no bid{' or lane' if layout.lanes else ''} contradicts the equilibrium prices {shown}{more}"


def is_best(settings: Settings, costs: Costs, allocation: Quantities) -> bool:
    try:
        certify(settings, costs, allocation)
    except DisprovedError:
        return False
    return True


def certify_effort(case: Case) -> int:
    """In microseconds, roughly. A failure takes a sweep for each good."""
    layout = case.settings.layout
    return 100 + (len(layout.markets) + len(layout.lanes)) * (40 + len(layout.goods)) // 10


def is_feasible(settings: Settings, costs: Costs, allocation: Quantities) -> bool:
    lanes = zip(settings.layout.lanes, allocation.shipped, strict=False)
    return (
        settings.layout.is_balanced(*allocation)
        and all(0 <= allocation.lots[name] <= curve.lots for name, curve in costs.items())
        and all(
            lots >= 0 and (lane.capacity is None or to_quantity(lots, settings.lot) <= lane.capacity)
            for lane, lots in lanes
        )
    )


def _last_lot_gains(settings: Settings, costs: Costs, allocation: Quantities) -> str:
    needs, l = settings.layout.needs, allocation.lots[settings.layout.consumers[0]]

    def gain(lot: int) -> int:
        batches = (costs[name].head(lot * size).tail((lot - 1) * size) for name, size in needs.items())
        return -sum(batch.total() for batch in batches)

    has_next = all(costs[name].lots >= (l + 1) * size for name, size in needs.items())
    if l and gain(l) < 0:
        raise DisprovedError(
            f"the allocation that should be the best has a finished lot, number {l}, that loses"
        )
    if has_next and gain(l + 1) >= 0:
        raise DisprovedError(
            f"the allocation that should be the best stops at {l} lots, and the next does not lose"
        )
    last = (
        f"finished lot {l} gains {plain(to_amount(gain(l), settings.decimals))}, and the next"
        if l
        else "the first"
    )
    return f"{last} {'would lose' if has_next else 'cannot be made'}"


def activities(settings: Settings, costs: Costs, allocation: Quantities) -> list[Activity]:
    """The markets, from the consumers back, and then the lanes."""
    layout, found = settings.layout, []
    for name in layout.downstream_first:
        curve, lots = costs[name], allocation.lots[name]
        last, following = curve.at(lots) if lots else None, curve.at(lots + 1) if lots < curve.lots else None
        found.append(Activity(layout.input_of(name), layout.makes[name], last, following))
    for lane, lots in zip(layout.lanes, allocation.shipped, strict=True):
        freight = to_ticks(lane.cost, settings.decimals)
        is_full = to_quantity(lots, settings.lot) == lane.capacity
        found.append(Activity(lane.from_, lane.to, freight if lots else None, None if is_full else freight))
    return found


def equilibrium(activities: list[Activity]) -> dict[Good, int] | None:
    """Prices at which no activity wants to do more or less; None if there are none."""
    prices: dict[Good, int] = {None: 0} | {good: 0 for each in activities for good in (each.uses, each.makes)}
    if not _lower_until_they_hold(prices, _bounds(activities), len(prices)):
        return None
    return {good: price - prices[None] for good, price in prices.items()}


def price_ranges(activities: list[Activity]) -> dict[Good, tuple[int, int]]:
    """The lowest and the highest equilibrium price of each good that has both. There must be an equilibrium.

    Start with no good but None priced, and all others infinitely dear. Lowering a price only when a bound
    forces it leaves each as high as it can be. Turning all prices and bounds round gives the lowest.

    >>> price_ranges([Activity(None, "tin", last=3, next=6), Activity("tin", None, last=-8, next=-5)])["tin"]
    (5, 6)
    """
    bounds, most_goods = _bounds(activities), 2 * len(activities)
    highest: dict[Good, int] = {None: 0}
    minus_lowest: dict[Good, int] = {None: 0}
    _lower_until_they_hold(highest, bounds, most_goods)
    turned_round = [_Bound(cheaper, dearer, margin) for dearer, cheaper, margin in reversed(bounds)]
    _lower_until_they_hold(minus_lowest, turned_round, most_goods)
    return {good: (-minus_lowest[good], highest[good]) for good in highest if good in minus_lowest}


class _Bound(NamedTuple):
    """price[dearer] ≤ price[cheaper] + margin."""

    dearer: Good
    cheaper: Good
    margin: int


def _bounds(activities: list[Activity]) -> list[_Bound]:
    """In this order, a chain needs few sweeps."""
    no_more = [
        _Bound(each.makes, each.uses, each.next) for each in reversed(activities) if each.next is not None
    ]
    no_less = [_Bound(each.uses, each.makes, -each.last) for each in activities if each.last is not None]
    return no_more + no_less


def _lower_until_they_hold(prices: dict[Good, int], bounds: list[_Bound], goods: int) -> bool:
    """A missing price is infinite. False if a sweep for each good is not enough; then none will be."""
    for _ in range(goods + 1):
        all_hold = True
        for dearer, cheaper, margin in bounds:
            if cheaper in prices and (dearer not in prices or prices[dearer] > prices[cheaper] + margin):
                prices[dearer], all_hold = prices[cheaper] + margin, False
        if all_hold:
            return True
    return False
