"""Critical values. Under a rule that is truthful for single units, each winner's price is the worst bid with
which it would still have won. So take one winning lot, let it bid just inside its price and then just
outside, with all the other lots as they were, and ask who wins.

For VCG, nobody need be asked. The lot wins just if the efficient allocation is still the best, and a
certificate decides that.

Under a rule that reads the coin, a price may miss the critical value on one side of the coin, if the other
side makes up for it: the two must agree in expectation.
"""

from collections.abc import Mapping
from decimal import Decimal
from itertools import accumulate, pairwise
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from chainmarket.proofs.case import Case, DisprovedError, Tiers
from chainmarket.proofs.certificate import certify_effort, is_best
from chainmarket.text import count
from protocol_messages.amounts import as_ticks, rescaled, to_amount
from protocol_messages.curve import Curve
from protocol_messages.settings import CoinSide

_FINER = 3  # places: a probe bids in thousandths of a tick
_BEYOND_ANY_BID = 10**50


class Side(NamedTuple):
    """What the rule does when the coin falls one way."""

    coin: CoinSide
    chance: Decimal
    tiers: Mapping[str, Tiers]


class _Run(NamedTuple):
    """Ranks of one market that have one price on each side of the coin."""

    market: str
    first: int
    last: int


def probe_prices(case: Case, sides: list[Side], is_vcg: bool = False) -> str:
    """Lots of one price may have different bids, so the best of them is probed and so is the worst."""
    runs = [run for name in case.costs for run in _runs(name, sides)]
    if not runs:
        return "nobody trades"
    probe_effort = certify_effort(case) if is_vcg else case.solve_effort
    probes_of_a_run = 2 * 2 * len(sides)  # its best lot and its worst, each inside and outside
    chosen, prober = case.sample(runs, probes_of_a_run * probe_effort), _Prober(case, is_vcg)
    for market, first, last in chosen:
        for rank in [first] if case.cost(market, first) == case.cost(market, last) else [first, last]:
            _judge(prober, sides, market, rank)
    noun = "price" if len(sides) == 1 else "tier"
    which = f"all {count(len(runs), noun)}" if len(runs) > 1 else f"the one {noun}"
    if len(chosen) < len(runs):
        which = f"a seeded sample of {len(chosen):,} of the {count(len(runs), noun)}"
    if len(sides) > 1:
        return f"in expectation over the coin, a winner's price is the worst bid that wins ({which} probed)"
    return f"a winner wins just inside its price and loses just outside ({which} probed)"


def _runs(market: str, sides: list[Side]) -> list[_Run]:
    ends = {end for side in sides for end in accumulate(lots for lots, _ in side.tiers[market])}
    return [_Run(market, before + 1, last) for before, last in pairwise([0, *sorted(ends)])]


def _judge(prober: "_Prober", sides: list[Side], market: str, rank: int) -> None:
    case = prober.case
    paid = [
        (side, case.flipped(market, price))
        for side in sides
        if (price := _price_of(side.tiers[market], rank)) is not None
    ]
    if all(prober.is_critical(market, rank, side.coin, price) for side, price in paid):
        return
    expected = sum((side.chance * price for side, price in paid), Decimal(0))
    critical = sum((side.chance * prober.critical(market, rank, side.coin) for side, _ in paid), Decimal(0))
    if len(sides) > 1 and abs(expected - critical) <= prober.step:
        return
    book = case.outcome.markets[market].book
    bid = int((book.costs(case.settings.buys(market)) == case.costs[market].at(rank)).argmax())
    raise DisprovedError(
        f"{case.settings.rule} claims to be truthful, but in {market}, a lot of {book.bidder(bid)} that bid "
        f"{case.shown(market, case.cost(market, rank))} trades at {case.shown(market, expected)}, "
        f"and the worst bid with which it wins is {case.shown(market, critical)}"
        + (", both in expectation over the coin" if len(sides) > 1 else "")
    )


def _price_of(tiers: Tiers, rank: int) -> Decimal | None:
    ends = accumulate(lots for lots, _ in tiers)
    return next((price for end, (_, price) in zip(ends, tiers, strict=True) if rank <= end), None)


class _Prober:
    """The same round in finer ticks, in which one lot at a time changes its bid."""

    def __init__(self, case: Case, is_vcg: bool) -> None:
        self.case, self._is_vcg = case, is_vcg
        coarse, self._decimals = case.settings.decimals, case.settings.decimals + _FINER
        self.step = to_amount(1, self._decimals)
        self._settings = case.settings.model_copy(update={"decimals": self._decimals})
        self._costs = {}
        for name, curve in case.costs.items():
            if is_vcg:
                curve = _near_the_margin(curve, case.best.lots[name], case.settings.layout.needs[name])
            self._costs[name] = Curve(rescaled(curve.prices, coarse, self._decimals)[0], curve.ends)

    def is_critical(self, market: str, rank: int, coin: CoinSide, price: Decimal) -> bool:
        just_inside, just_outside = ceil(price / self.step) - 1, floor(price / self.step) + 1
        return self._wins(market, rank, coin, just_inside) and not self._wins(
            market, rank, coin, just_outside
        )

    def critical(self, market: str, rank: int, coin: CoinSide) -> Decimal:
        """The greatest cost at which the lot wins, to within a step: stride out until it loses, and
        bisect."""
        wins, stride = self._costs[market].at(rank), 1
        while stride < _BEYOND_ANY_BID and self._wins(market, rank, coin, wins + stride):
            wins, stride = wins + stride, 16 * stride
        loses = wins + stride
        while loses - wins > 1:
            middle = (wins + loses) // 2
            wins, loses = (middle, loses) if self._wins(market, rank, coin, middle) else (wins, middle)
        # At the critical value itself there is a tie, which may go either way. Steps are finer than any
        # price, so of 6.999 and 7.000, or of 7.000 and 7.001, the value is the one that ends in 0.
        return self.step * (loses if loses % 10 == 0 else wins)

    def _wins(self, market: str, rank: int, coin: CoinSide, cost: int) -> bool:
        moved = with_lot_moved(self._costs[market], rank, cost)
        costs, ahead = self._costs | {market: moved}, moved.lots_below(cost)
        if self._is_vcg:
            return ahead < self.case.best.lots[market] and is_best(self._settings, costs, self.case.best)
        try:
            return ahead < self.case.who_wins(self._settings, costs, coin)[market]
        except ValueError as error:
            bid = self.case.shown(market, cost * self.step)
            raise DisprovedError(f"with one bid in {market} changed to {bid}, {error}") from error


def _near_the_margin(curve: Curve, lots: int, batch: int) -> Curve:
    """A certificate reads one batch on either side of the margin, and a moved lot shifts those by one rank.
    So the better lots can all stand in one step, and the worse ones go, which saves copying a long curve."""
    reach = max(batch, 1) + 1
    first, last = curve.ends.searchsorted([lots - reach, lots + reach])
    return Curve(curve.prices[first : last + 1], curve.ends[first : last + 1])


def with_lot_moved(curve: Curve, rank: int, cost: int) -> Curve:
    """
    >>> with_lot_moved(Curve.of([1, 4], np.array([2, 1])), rank=1, cost=5).lot_by_lot().tolist()
    [1, 4, 5]
    """
    step, place = int(curve.ends.searchsorted(rank)), int(curve.prices.searchsorted(cost))
    prices = np.concatenate([curve.prices[:place], as_ticks([cost]), curve.prices[place:]])
    step += step >= place
    if curve.is_lot_by_lot:  # the usual case, and far quicker
        return Curve(np.delete(prices, step), curve.ends)
    sizes = np.insert(curve.sizes, place, 1)
    sizes[step] -= 1
    return Curve.of(prices, sizes)
