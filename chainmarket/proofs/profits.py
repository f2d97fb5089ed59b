"""VCG for bidders with several lots: a bidder's profit is what the optimum loses without all its bids."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from chainmarket.proofs.case import Case, DisprovedError
from chainmarket.proofs.certificate import certify, certify_effort, welfare
from chainmarket.text import count
from protocol_messages.amounts import Ticks, plain, ranking, to_amount, with_room
from protocol_messages.curve import Curve


class _Bidders:
    """Of one market. A bidder goes by the position of its first bid."""

    def __init__(self, case: Case, name: str) -> None:
        market, buying = case.outcome.markets[name], case.settings.buys(name)
        self.book, self.won = market.book, market.won()
        self.owners = self.book.owner_of_each
        self.costs = self.book.costs(buying)
        paid = market.allocation.payments
        self.received: Ticks = (
            np.zeros(len(self.book), np.int64) if paid is None else -paid if buying else paid
        )

    @cached_property
    def _order(self) -> Ticks:
        return ranking(self.costs)

    def winners(self) -> Ticks:
        return np.flatnonzero(np.bincount(self.owners[self.won > 0]))

    def profit(self, bidder: int) -> int:
        own = self.owners == bidder
        spent = with_room(self.costs[own], self.book.lots) * self.won[own]
        return sum((self.received[own] - spent).tolist())

    def without(self, bidder: int) -> Curve:
        others = self._order[self.owners[self._order] != bidder]
        return Curve.of(self.costs[others], None if self.book.quantities is None else self.book.sizes[others])

    def distinct(self, bidders: Iterable[int]) -> Iterator[int]:
        """Bidders of one bid each, who win and get the same, have one price. The best and the worst stand for
        all."""
        bids, sizes = np.bincount(self.owners), self.book.sizes
        alike: dict[tuple[int, ...], list[int]] = {}
        for bidder in bidders:
            if bids[bidder] > 1 or self.won[bidder] < sizes[bidder]:
                yield bidder
            else:
                alike.setdefault((self.won[bidder], self.received[bidder]), []).append(bidder)
        for group in alike.values():
            yield from {min(group, key=self.costs.item), max(group, key=self.costs.item)}


def check_profits(case: Case) -> str:
    settings, names = case.settings, list(case.costs)
    markets = [_Bidders(case, name) for name in names]
    winners = [market.winners() for market in markets]
    # One list of all the markets' winners, so that one sample covers them.
    bidders, their_markets = np.concatenate(winners), np.repeat(range(len(names)), list(map(len, winners)))
    if not len(bidders):
        return "nobody trades"
    chosen = np.array(case.sample(range(len(bidders)), 2 * case.solve_effort + certify_effort(case)))
    chosen_bidders, chosen_markets = bidders[chosen], their_markets[chosen]
    optimum = welfare(settings, case.costs, case.best)
    for index in np.unique(chosen_markets).tolist():
        name, market = names[index], markets[index]
        for bidder in market.distinct(chosen_bidders[chosen_markets == index].tolist()):
            others = {**case.costs, name: market.without(bidder)}
            best = case.find_best(settings, others)
            certify(settings, others, best)
            added, profit = optimum - welfare(settings, others, best), market.profit(bidder)
            if profit != added:
                gets, adds = (
                    plain(to_amount(each, settings.decimals) * settings.lot) for each in (profit, added)
                )
                raise DisprovedError(
                    f"in {name}, {market.book.bidder(bidder)} makes a profit of {gets}, "
                    f"but the optimum loses {adds} without it"
                )
    which = "all" if len(chosen) == len(bidders) else f"a seeded sample of {len(chosen):,} of the"
    probed = f"{which} {count(len(bidders), 'winner')} probed"
    return f"a bidder's profit is what the optimum loses without it ({probed})"
