"""What each built-in rule must do, written afresh from docs/mechanism.md and docs/shapes.md.

Claims alone do not pin a rule. One that gave up two trades, or none of the ties, would be as truthful as
trade reduction, and `k-da` claims nothing about its prices at all. Each function here raises DisprovedError.
"""

from collections.abc import Callable
from decimal import Decimal

from chainmarket.outcome import Quantities
from chainmarket.proofs.case import Case, DisprovedError, Tiers
from chainmarket.proofs.certificate import Good, activities, equilibrium, is_feasible, price_ranges
from chainmarket.proofs.lottery import check_lottery
from protocol_messages.amounts import plain, to_amount, to_quantity
from protocol_messages.control import figures_of


def check_order_of_ties(case: Case) -> None:
    """Of equally good allocations, the efficient one has the most lots for consumers, then the most for each
    market from the consumers back, then the least on each lane. So it stays the best if those wishes are
    added to the costs, each smaller than a tick and larger than all the later ones together.

    With a buyer, a seller and a lane, a lot's cost changes by −8 − 4, −2 and +1, and a tick counts as 32.
    """
    if case.settings.layout.shape == "recipe":  # it has only one, which the certificate has checked
        return
    found = activities(case.settings, case.costs, case.best)
    tick, weighted = 4 << len(found), []
    for place, each in enumerate(found):
        wish = 1 << (len(found) - 1 - place)
        wish = -wish if place < len(case.costs) else wish
        if each.makes is None:  # a market of consumers
            wish -= 1 << len(found)
        last, following = (None if cost is None else cost * tick + wish for cost in (each.last, each.next))
        weighted.append(each._replace(last=last, next=following))
    if equilibrium(weighted) is None:
        raise DisprovedError("a tie between allocations is not settled in the documented order")


def _expect(case: Case, name: str, costs: Tiers) -> None:
    """`costs` are the market's tiers by the definition, with each price as a cost."""
    wanted = [(lots, case.flipped(name, cost)) for lots, cost in costs if lots > 0]
    if case.tiers(name) != wanted:
        found, due = (
            " and ".join(f"{to_quantity(lots, case.settings.lot)} at {plain(price)}" for lots, price in tiers)
            for tiers in (case.tiers(name)[:5], wanted)
        )
        rule = case.settings.rule
        raise DisprovedError(
            f"{name} trades {found or 'nothing'}; by the definition of {rule}, {due or 'nothing'}"
        )


def _efficient(case: Case) -> None:
    traded = case.outcome.quantities
    if (dict(traded.lots), tuple(traded.shipped)) != (dict(case.best.lots), tuple(case.best.shipped)):
        raise DisprovedError(f"{case.settings.rule} does not trade the efficient quantities")


def _trade_reduction(case: Case) -> None:
    layout, kept = case.settings.layout, case.outcome.quantities
    if layout.shape == "recipe":
        kept = Quantities({name: max(case.best.lots[name] - size, 0) for name, size in layout.needs.items()})
    elif not _gives_up_the_fewest(case, kept):
        raise DisprovedError(
            f"{case.settings.rule} must give up the fewest lots such that every market that trades loses one"
        )
    for name, lots in kept.lots.items():
        _expect(case, name, [(lots, case.cost(name, lots + 1))])


def _gives_up_the_fewest(case: Case, kept: Quantities) -> bool:
    """What is given up is an allocation too, so a certificate can prove it the least. There a finished lot
    costs 1 and all else nothing. Each market or lane gives up at most what it had, and each market that
    traded gives up at least one lot."""
    if not is_feasible(case.settings, case.costs, kept):
        return False
    markets = case.settings.layout.downstream_first
    before = [*map(case.best.lots.__getitem__, markets), *case.best.shipped]
    after = [*map(kept.lots.__getitem__, markets), *kept.shipped]
    giving_up = []
    for place, each in enumerate(activities(case.settings, case.costs, kept)):
        lost, least = before[place] - after[place], min(before[place], 1) if place < len(markets) else 0
        if lost < least:
            return False
        cost = 1 if each.makes is None else 0
        giving_up.append(
            each._replace(last=cost if lost > least else None, next=cost if after[place] else None)
        )
    return equilibrium(giving_up) is not None


def is_vcg(case: Case) -> bool:
    rule = case.settings.rule
    return rule == "vcg" or (rule == "alpha-reduction" and case.outcome.coin == "keep")


def _alpha_reduction(case: Case) -> None:
    (_efficient if is_vcg(case) else _trade_reduction)(case)


def _zone_reduction(case: Case) -> None:
    """Within a zone, equilibrium prices differ by just the freight. So the zone's worst bid on a side is the
    one that gains least at those prices. That bid leaves, and its gain comes off every price of its side.

    Say that the equilibrium is 10 in the north and 12 in the south, and the last sellers there bid 7 and 11.
    They gain 3 and 1. So the 11 leaves, and sellers get 9 in the north and 11 in the south.
    """
    settings, layout, best = case.settings, case.settings.layout, case.best
    prices = equilibrium(activities(settings, case.costs, best)) or {}
    zone: dict[Good, Good] = {good: good for good in layout.goods}
    for lane, lots in zip(layout.lanes, best.shipped, strict=True):
        if lots:
            zone = {good: zone[lane.to] if own == zone[lane.from_] else own for good, own in zone.items()}
    level: dict[str, int] = {}  # each trading market's equilibrium price, as a cost
    sides: dict[tuple[Good, bool], dict[str, int]] = {}  # by zone and side, what each market's last bid gains
    for name in layout.markets:
        if not best.lots[name]:
            _expect(case, name, [])
            continue
        place = layout.makes[name] or layout.input_of(name)
        level[name] = -prices[place] if layout.buys(name) else prices[place]
        gain = level[name] - case.costs[name].at(best.lots[name])
        sides.setdefault((zone[place], layout.buys(name)), {})[name] = gain
    for gains in sides.values():
        least = min(gains.values())
        worst = [name for name, gain in gains.items() if gain == least][-1]
        for name in gains:
            price = to_amount(level[name] - least, settings.decimals)
            _expect(case, name, [(best.lots[name] - (name == worst), price)])
    kept = case.outcome.quantities
    is_shipped = is_feasible(settings, case.costs, kept)
    if not is_shipped or equilibrium(activities(settings, case.costs, kept)[len(layout.markets) :]) is None:
        raise DisprovedError("what remains under zone-reduction is not shipped the cheapest way")


def _clearing_price(case: Case) -> None:
    """Each good lies between its lowest and its highest equilibrium price, as k says. A market gets the
    price of what it makes, less that of what it uses."""
    _efficient(case)
    settings, layout = case.settings, case.settings.layout
    ranges = price_ranges(activities(settings, case.costs, case.best))
    reported = figures_of(case.outcome.goods.values())
    prices: dict[Good, Decimal] = {None: Decimal(0)}
    for good in layout.goods:
        due = None
        if good in ranges:
            lowest, highest = (to_amount(ticks, settings.decimals) for ticks in ranges[good])
            prices[good] = highest - settings.k * (highest - lowest)
            due = lowest, prices[good], highest
        if reported.get(good) != due:
            raise DisprovedError(
                f"{layout.title_of(good)} is given {_in_range(reported.get(good))}; "
                f"by the definition of {settings.rule}, {_in_range(due)}"
            )
    for name, lots in case.best.lots.items():
        _expect(
            case, name, [(lots, prices[layout.makes[name]] - prices[layout.input_of(name)])] if lots else []
        )


def _in_range(figures: tuple[Decimal, Decimal, Decimal] | None) -> str:
    return "{1} in the range {0} to {2}".format(*map(plain, figures)) if figures else "no price"


def _gain(case: Case, rank: int) -> Decimal:
    """Of a chain's trade of this rank. In any market's own auction, it is demand less supply there."""
    return -sum((case.cost(name, rank) for name in case.costs), Decimal(0))


def _l(case: Case) -> int:
    return case.best.lots[case.settings.layout.consumers[0]]


def _one_price(case: Case, auction: Callable[[str], Decimal | None]) -> None:
    """A chain under a rule that has one price for buyers and sellers. `auction` gives that price in a
    market's own auction, or None if the last trade is given up.

    Under the Pivot Protocol, only the pivot holds an auction. Its last winner takes some of the last trade's
    gain, and the rest is the slack. Any other market's price is its last winning bid plus the slack, or its
    best losing bid if that is less.
    """
    l, pivot, slack = _l(case), case.settings.pivot, None
    if pivot and l and (at_pivot := auction(pivot)) is not None:
        taken_at_pivot = at_pivot - case.cost(pivot, l)
        slack = _gain(case, l) - taken_at_pivot
    for name in case.costs:
        if l == 0:
            price = None
        elif pivot in (None, name):
            price = auction(name)
        else:
            price = None if slack is None else min(case.cost(name, l) + slack, case.cost(name, l + 1))
        _expect(case, name, [(l - 1, case.cost(name, max(l, 1)))] if price is None else [(l, price)])


def _k_da(case: Case) -> None:
    """Buyers get k of the last trade's gain, and sellers the rest."""
    l, k = _l(case), case.settings.k
    gain = _gain(case, max(l, 1))
    _one_price(case, lambda name: case.cost(name, l) + (k if case.settings.buys(name) else 1 - k) * gain)


def _mcafee(case: Case) -> None:
    l = _l(case)
    gain, next_gain = _gain(case, max(l, 1)), _gain(case, l + 1)

    def midpoint(name: str) -> Decimal | None:
        if next_gain.is_infinite():
            return None
        price = case.cost(name, l + 1) + next_gain / 2
        return price if 0 <= price - case.cost(name, l) <= gain else None

    _one_price(case, midpoint)


def _alpha_payment(case: Case) -> None:
    l, alpha = _l(case), case.settings.alpha
    gain = _gain(case, max(l, 1))
    for name in case.costs:
        if l == 0:
            _expect(case, name, [])
            continue
        reduced, full = case.cost(name, l), min(case.cost(name, l + 1), case.cost(name, l) + gain)
        last = 1 if case.outcome.coin == "keep" else 0
        _expect(case, name, [(l - 1, alpha * reduced + (1 - alpha) * full), (last, full)])


def _ascending(case: Case) -> None:
    """The prices of a trade, taken as costs, must sum to zero. Start with every market at its (l + 1)-th
    bid, and move one market after another to its l-th. The first that brings the sum to zero or below takes
    the price that makes it exactly zero."""
    l, markets = _l(case), case.settings.layout.upstream_first
    prices, moved = {name: case.cost(name, l + 1) for name in markets}, list[str]()
    for name in markets if l else ():
        prices[name] = case.cost(name, l)
        if (excess := sum(prices.values(), Decimal(0))) <= 0:
            prices[name] -= excess
            break
        moved.append(name)  # all the way, so its l-th bid has left
    quantity = l - 1 if moved else l
    for name in markets:
        _expect(case, name, [(quantity, prices[name])])
        check_lottery(case, name, is_due=0 < quantity < l and name not in moved)


DEFINITIONS: dict[str, Callable[[Case], None]] = {
    "vcg": _efficient,
    "multi-unit-vcg": _efficient,
    "trade-reduction": _trade_reduction,
    "alpha-reduction": _alpha_reduction,
    "zone-reduction": _zone_reduction,
    "clearing-price": _clearing_price,
    "k-da": _k_da,
    "mcafee": _mcafee,
    "alpha-payment": _alpha_payment,
    "ascending": _ascending,
}
"""That of `halving` is in halves.py, since it does not start from the efficient allocation."""
