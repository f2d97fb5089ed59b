"""Looking for a bidder who gains by lying. The scenario's bids are taken as everybody's true values.

Lies are priced by the central solver, which is quick. The best one in each market is then run through the
markets themselves, so what is reported is what the protocol would really pay.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from chainmarket import solver
from chainmarket.results.result import AbortedError, Result
from chainmarket.running.memory import run_in_memory
from chainmarket.running.options import RunOptions
from market_node import coin
from market_node.book import Book
from market_node.rules.registry import find
from protocol_messages.amounts import as_ticks, exact, tidy, to_amount, to_ticks
from protocol_messages.limits import MAX_AMOUNT
from protocol_messages.settings import CoinSide
from scenarios.errors import InputError
from scenarios.plan import Plan

DEFAULT_BIDDERS = 100
_RIVALS = 12  # bids nearest the margin that a lie tries to tie with, and to pass on either side


@dataclass(frozen=True)
class Lie:
    """A misreport, and what the bidder expects to be left with when truthful and when lying."""

    market: str
    bidder: str
    true_price: Decimal
    true_quantity: int
    price: Decimal
    quantity: int
    honest_utility: Decimal
    utility: Decimal
    gain: Decimal


@dataclass(frozen=True)
class Audit:
    """Amounts are expectations over the coin, unless the coin was fixed."""

    lies: Sequence[Lie]
    """The best lie of each bidder who has one, greatest gain first."""
    bidders: int
    bidders_tried: int
    misreports_tried: int
    coin: CoinSide | None
    welfare: Decimal
    optimal_welfare: Decimal
    revenue: Decimal
    worst_revenue: Decimal
    seed: int


class _Claim(NamedTuple):
    price: int
    quantity: int


@exact
def audit(
    plan: Plan, most: int = DEFAULT_BIDDERS, progress: Callable[[float], None] = lambda _: None
) -> Audit:
    """`most` bidders a market are tried, those nearest the margin. `progress` gets shares of the work."""
    seed = coin.fresh_seed() if plan.seed is None else plan.seed
    plan = replace(plan, seed=seed, network=None, expect=None)
    honest = [(chance, _clear(plan, side)) for side, chance in _chances(plan)]
    chosen = {name: _nearest_margin(book, _margin(honest, name))[:most] for name, book in plan.books.items()}
    tried, lies, misreports = sum(map(len, chosen.values())), [], 0
    for market, indices in chosen.items():
        found = []
        for index in indices:
            bidder = _Bidder(plan, market, index, _margin(honest, market))
            found.append((bidder.best_lie(), bidder))
            misreports += bidder.outcome.cache_info().currsize - 1
            progress(1 / tried)
        gainers = [(lie, bidder) for lie, bidder in found if lie.gain > 0]
        if gainers:
            best, liar = max(gainers, key=lambda pair: pair[0].gain)
            liar.confirm(best)
        lies += [lie for lie, _ in gainers]
    return Audit(
        lies=sorted(lies, key=lambda lie: -lie.gain),
        bidders=sum(map(len, plan.books.values())),
        bidders_tried=tried,
        misreports_tried=misreports,
        coin=plan.coin if find(plan.settings.rule).randomized else None,
        welfare=_expected((chance, result.welfare) for chance, result in honest),
        optimal_welfare=honest[0][1].optimal_welfare,
        revenue=_expected((chance, result.revenue) for chance, result in honest),
        worst_revenue=min(result.revenue for _, result in honest),
        seed=seed,
    )


def _chances(plan: Plan) -> list[tuple[CoinSide, Decimal]]:
    if plan.coin or not find(plan.settings.rule).randomized:
        return [(plan.coin or "keep", Decimal(1))]
    sides: list[tuple[CoinSide, Decimal]] = [
        ("reduce", plan.settings.alpha),
        ("keep", 1 - plan.settings.alpha),
    ]
    return [(side, chance) for side, chance in sides if chance]


def _expected(outcomes: Iterable[tuple[Decimal, Decimal]]) -> Decimal:
    return tidy(sum((chance * amount for chance, amount in outcomes), Decimal(0)))


def _clear(plan: Plan, side: CoinSide) -> Result:
    result = run_in_memory(replace(plan, coin=side), RunOptions())
    if result.status == "aborted":
        raise AbortedError(result)
    if result.status == "inconsistent":
        raise InputError(f"{plan.settings.name} cannot be audited: {result.reason}")
    return result


def _margin(honest: list[tuple[Decimal, Result]], market: str) -> int:
    """The last winning bid, in ticks; where nobody wins, the best bid."""
    result = honest[-1][1]
    curve = result.market(market).awards.outcome.book.curve(buying=market == result.settings.consumers)
    return int(curve[max(result.market(market).quantity - 1, 0)]) if len(curve) else 0


def _nearest_margin(book: Book, margin: int) -> list[int]:
    return list(np.argsort(abs(book.prices - margin), kind="stable").tolist())


class _Bidder:
    def __init__(self, plan: Plan, market: str, index: int, margin: int) -> None:
        assert plan.seed is not None
        self._plan, self._market, self._index, self._margin = plan, market, index, margin
        self._book, self._buying = plan.books[market], market == plan.settings.consumers
        self._reveal = coin.toss(plan.seed, None)
        self._truth = _Claim(int(self._book.prices[index]), self._book.quantity(index))
        self.outcome = cache(self._outcome)

    def best_lie(self) -> Lie:
        # Of equally good lies, the smallest.
        best = max(
            self._claims(), key=lambda c: (self.outcome(c)[1], -abs(c.price - self._truth.price), c.quantity)
        )
        honest, utility = self.outcome(self._truth)[1], self.outcome(best)[1]
        return Lie(
            market=self._market,
            bidder=self._book.bidder(self._index),
            true_price=tidy(self._book.price(self._index)),
            true_quantity=self._truth.quantity,
            price=tidy(to_amount(best.price, self._book.decimals)),
            quantity=best.quantity,
            honest_utility=honest,
            utility=utility,
            gain=tidy(utility - honest),
        )

    def confirm(self, lie: Lie) -> None:
        plan = replace(
            self._plan, books=self._books(_Claim(to_ticks(lie.price, self._book.decimals), lie.quantity))
        )
        awards = [
            (chance, _clear(plan, side).market(self._market).awards[self._index])
            for side, chance in _chances(plan)
        ]
        if (
            utility := _expected((chance, self._utility(a.units, a.payment)) for chance, a in awards)
        ) != lie.utility:
            raise RuntimeError(
                f"the markets leave {lie.bidder} with {utility}, and the solver with {lie.utility}"
            )

    def _claims(self) -> Iterator[_Claim]:
        """Between the prices at which a bidder passes a rival or starts to lose, its payment moves in a
        straight line, so the best lie is at one of them."""
        price, quantity = self._truth
        rivals = self._book.prices[_nearest_margin(self._book, self._margin)[:_RIVALS]].tolist()
        ceiling = 2 * sum(int(book.prices.max(initial=0)) for book in self._plan.books.values()) + 2
        ceiling = min(ceiling, MAX_AMOUNT * 10**self._book.decimals - 1)
        anchors = [price, *rivals, int(self._book.prices.min()), int(self._book.prices.max())]
        prices = sorted(
            {0, ceiling} | {min(max(anchor + step, 0), ceiling) for anchor in anchors for step in (-1, 0, 1)}
        )
        yield from (_Claim(each, quantity) for each in prices)
        for low, high in pairwise(prices):
            yield from self._edges(_Claim(low, quantity), _Claim(high, quantity))
        won = max(self.outcome(self._truth)[0])
        fewer = {
            *np.linspace(1, quantity, min(quantity, 24)).round().astype(int).tolist(),
            *range(won - 4, won + 2),
        }
        yield from (_Claim(price, each) for each in sorted(fewer) if 1 <= each < quantity)

    def _edges(self, low: _Claim, high: _Claim) -> Iterator[_Claim]:
        """The claims on either side of the first and of the last price at which the units won change."""
        for near, far in ((low, high), (high, low)):
            if self.outcome(near)[0] == self.outcome(far)[0]:
                return
            while abs(far.price - near.price) > 1:
                middle = _Claim((near.price + far.price) // 2, near.quantity)
                near, far = (
                    (middle, far) if self.outcome(middle)[0] == self.outcome(near)[0] else (near, middle)
                )
            yield from (near, far)

    def _books(self, claim: _Claim) -> dict[str, Book]:
        prices = self._book.prices.astype(object if claim.price >= 2**62 else self._book.prices.dtype)
        prices[self._index] = claim.price
        quantities = self._book.quantities
        if quantities is not None:
            quantities = np.where(np.arange(len(prices)) == self._index, claim.quantity, quantities)
        return self._plan.books | {
            self._market: replace(self._book, prices=as_ticks(prices), quantities=quantities)
        }

    def _outcome(self, claim: _Claim) -> tuple[tuple[int, ...], Decimal]:
        """The units won on each side of the coin, and the expected utility."""
        books, settings = self._books(claim), self._plan.settings
        book = books[self._market]
        lots = coin.lots(self._reveal, settings, self._market, book.units)
        won, utilities = [], []
        for side, chance in _chances(self._plan):
            tiers = solver.solve(settings, books, side)[self._market]
            mine = [
                int(units[self._index])
                for units in solver.winners(book, self._buying, [q for q, _ in tiers], lots)
            ]
            payment = sum((units * price for units, (_, price) in zip(mine, tiers, strict=True)), Decimal(0))
            won.append(sum(mine))
            utilities.append((chance, self._utility(sum(mine), payment)))
        return tuple(won), _expected(utilities)

    def _utility(self, units: int, payment: Decimal) -> Decimal:
        surplus = units * self._book.price(self._index) - payment
        return surplus if self._buying else -surplus
