"""The checks `optimal` and `critical-prices` on the general shape, and with firms.

An integer programme has no short certificate. So these compare with a second solve, and say "confirmed".
"""

from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chainmarket.outcome import Outcome, Quantities
from chainmarket.proofs.awards import check_awards, check_payments_add_up
from chainmarket.proofs.case import Case, DisprovedError
from chainmarket.proofs.certificate import is_feasible, welfare
from chainmarket.proofs.definitions import is_vcg
from chainmarket.proofs.kinds import kept_of
from chainmarket.proofs.second_solve import Bid, Bids, comes_first, least_cost
from chainmarket.text import count
from protocol_messages.amounts import exact, exact_dot, exact_sum, plain, to_amount
from protocol_messages.curve import Curve
from protocol_messages.firms import Firm

_FEW_BIDS = 200  # up to which the order of ties is checked too


class _Winner(NamedTuple):
    title: str
    bids: dict[str, NDArray[np.intp]]
    """Their positions, by market."""
    everyone_else: Bids


class Confirmation:
    """The outcome's bids as the second solve takes them, and the optimum that it finds."""

    def __init__(self, case: Case) -> None:
        self._case, self._settings, outcome = case, case.settings, case.outcome
        for name, market in outcome.markets.items():
            won = market.won() if market.is_whole else None
            if won is None or (won < 0).any() or (won > market.book.sizes).any():
                raise DisprovedError(f"the awards in {name} do not add up to what it trades")
        self._is_ordinary = {name: np.ones(len(book), bool) for name, book in outcome.books.items()}
        firms, self._won = {}, dict[Bid, int]()
        for firm, (_, positions) in outcome.firms.items():
            firms[firm] = [
                self._set_apart(name, bid) for name, bids in positions.items() for bid in bids.tolist()
            ]
        self._bids = Bids({name: self._curve(name) for name in outcome.markets}, firms)
        self._near = dict(case.best.lots)
        for bid, lots in self._won.items():
            self._near[bid.market] = max(self._near[bid.market] - lots, 0)
        self._cost = least_cost(self._settings, self._bids, self._near)

    def _set_apart(self, market: str, position: int) -> Bid:
        """Takes a firm's bid out of its market's curve, and notes what it won."""
        own = self._case.outcome.markets[market]
        cost = int(own.book.prices[position]) * (-1 if self._settings.buys(market) else 1)
        bid = Bid(market, position, cost, own.book.lots_of(position))
        self._is_ordinary[market][position] = False
        self._won[bid] = int(own.won(slice(position, position + 1))[0])
        return bid

    def _curve(self, market: str, without: int | None = None) -> Curve:
        book = self._case.outcome.markets[market].book
        kept = self._is_ordinary[market] & (book.owner_of_each != without)
        return Curve.rising(book.costs(self._settings.buys(market))[kept], book.sizes[kept]).joined()

    def _amount(self, ticks: int) -> Decimal:
        return to_amount(ticks, self._settings.decimals) * self._settings.lot

    def _loss(self, without: Bids) -> int:
        return least_cost(self._settings, without, self._near) - self._cost

    @exact
    def optimal(self, reported: Decimal, claims_efficiency: bool) -> str:
        optimum, rule = self._amount(-self._cost), self._settings.rule
        if reported != optimum:
            raise DisprovedError(
                f"the optimum is given as {plain(reported)}, but a second solve finds {plain(optimum)}"
            )
        confirmed = f"{plain(optimum)}, confirmed by a second solve"
        if not claims_efficiency:
            return f"the optimum is {confirmed}"
        if (reached := self._case.outcome.welfare()) != optimum:
            raise DisprovedError(
                f"{rule} claims to be efficient, but its welfare is {plain(reached)} of {plain(optimum)}"
            )
        return f"{rule} reaches the optimum, {confirmed}"

    @exact
    def profits(self) -> str:
        """Of multi-unit VCG."""
        case, outcome = self._case, self._case.outcome
        self._check_ties(outcome.quantities)
        for name, market in outcome.markets.items():
            check_payments_add_up(market, name)
        winners = list(self._winners())
        chosen = case.sample(winners, case.solve_effort)
        for who, bids, without in (winner() for winner in chosen):
            profit, added = sum(_profit(outcome, *own) for own in bids.items()), self._loss(without)
            if profit != added:
                raise DisprovedError(
                    f"{who} makes a profit of {plain(self._amount(profit))}, "
                    f"but the optimum loses {plain(self._amount(added))} without it"
                )
        return _confirmed(
            "a bidder's profit is what the optimum loses without it", len(chosen), len(winners), "winner"
        )

    def _winners(self) -> Iterator[Callable[[], _Winner]]:
        """Each is made only if it is sampled, since that copies a curve."""
        for firm, bids in self._bids.firms.items():
            if any(self._won[bid] for bid in bids):
                yield partial(self._firm, firm)
        for name, market in self._case.outcome.markets.items():
            wins = (market.won() > 0) & self._is_ordinary[name]
            for bidder in np.unique(market.book.owner_of_each[wins]).tolist():
                yield partial(self._bidder, name, bidder)

    def _firm(self, firm: Firm) -> _Winner:
        name, bids = self._case.outcome.firms[firm]
        others = {other: own for other, own in self._bids.firms.items() if other != firm}
        return _Winner(f"the firm {name}", bids, self._bids._replace(firms=others))

    def _bidder(self, market: str, bidder: int) -> _Winner:
        book = self._case.outcome.markets[market].book
        curves = {**self._bids.curves, market: self._curve(market, without=bidder)}
        bids = {market: np.flatnonzero(book.owner_of_each == bidder)}
        return _Winner(f"in {market}, {book.bidder(bidder)}", bids, self._bids._replace(curves=curves))

    def _check_ties(self, best: Quantities) -> None:
        is_small = sum(map(len, self._case.outcome.books.values())) <= _FEW_BIDS
        if is_small and not comes_first(self._settings, self._bids, best, self._won, self._cost):
            raise DisprovedError("a tie between allocations is not settled in the documented order")

    @exact
    def prices(self) -> str:
        """Of VCG and trade reduction, which take each lot as a bidder."""
        case, settings, is_reduced = self._case, self._settings, not is_vcg(self._case)
        if (
            not is_feasible(settings, case.costs, case.best)
            or welfare(settings, case.costs, case.best) != -self._cost
        ):
            raise DisprovedError("the allocation that should be the best is not")
        self._check_ties(case.best)
        due = kept_of(settings.layout, case.best) if is_reduced else case.best
        traded = case.outcome.quantities
        if (dict(traded.lots), tuple(traded.shipped)) != (dict(due.lots), tuple(due.shipped)):
            raise DisprovedError(f"the quantities are not those that {settings.rule} is defined to trade")
        tiers = []
        for name in case.costs:
            check_awards(case, name, by_bidder=False, by_lottery=False)
            ends = accumulate(lots for lots, _ in case.tiers(name))
            tiers += [
                (name, end - lots + 1, end, price)
                for end, (lots, price) in zip(ends, case.tiers(name), strict=True)
            ]
        chosen = case.sample(tiers, 2 * case.solve_effort)
        for name, first, last, price in chosen:
            for cost in {case.costs[name].at(first), case.costs[name].at(last)}:
                critical = self._critical(name, cost, due.lots[name] + 1 if is_reduced else None)
                if case.flipped(name, price) != critical:
                    bid = case.shown(name, to_amount(cost, settings.decimals))
                    raise DisprovedError(
                        f"in {name}, a lot that bid {bid} trades at {plain(price)}; "
                        f"by the definition of {settings.rule}, at {case.shown(name, critical)}"
                    )
        tightened = ", or the best excluded bid" if is_reduced else ""
        claim = f"a winner's price is its bid, moved by what the optimum loses without it{tightened}"
        return _confirmed(claim, len(chosen), len(tiers), "price")

    def _critical(self, market: str, cost: int, excluded_rank: int | None) -> Decimal:
        curve = self._bids.curves[market]
        fewer = Curve.of(curve.prices, curve.sizes - (curve.prices == cost))
        ticks = cost + self._loss(self._bids._replace(curves={**self._bids.curves, market: fewer}))
        return to_amount(
            min(ticks, curve.at(excluded_rank)) if excluded_rank else ticks, self._settings.decimals
        )


def _profit(outcome: Outcome, name: str, bids: NDArray[np.intp]) -> int:
    market = outcome.markets[name]
    if market.allocation.payments is None:
        return 0
    own_bids = exact_dot(market.book.prices[bids], market.won()[bids])
    surplus = exact_sum(market.allocation.payments[bids]) - own_bids
    return -surplus if outcome.settings.buys(name) else surplus


def _confirmed(claim: str, tried: int, all_of_them: int, noun: str) -> str:
    if not all_of_them:
        return "nobody trades"
    which = "all" if tried == all_of_them else f"a seeded sample of {tried:,} of the"
    return f"{claim} ({which} {count(all_of_them, noun)} confirmed by a second solve)"
