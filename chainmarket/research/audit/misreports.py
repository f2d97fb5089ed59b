"""One bidder's search for a misreport that pays. All its bids in one market are its true costs or values."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chainmarket import solver
from chainmarket.outcome import MarketOutcome
from chainmarket.results.result import AbortedError, Result
from chainmarket.running.memory import run_in_memory
from chainmarket.running.options import RunOptions
from market_node.book import Book
from market_node.coin import coin
from market_node.rules.registry import find, reads_names
from protocol_messages.amounts import Quantity, as_ticks, largest, ranking, tidy, to_amount, to_quantity
from protocol_messages.curve import Curve
from protocol_messages.limits import MAX_AMOUNT
from protocol_messages.settings import CoinSide
from scenarios.errors import InputError
from scenarios.plan import Plan

_RIVALS = 12  # bids nearest the margin that a lie tries to tie with, and to pass on either side
_OWN_STEPS = 4  # a bidder's own bids nearest the margin, which it changes one at a time
_QUANTITIES = 24

_Steps = tuple[tuple[Decimal, Quantity], ...]


@dataclass(frozen=True)
class Lie:
    """A misreport, and what the bidder expects to be left with when truthful and when lying.

    `true_steps` and `steps` are all its bids as (price, quantity). The single prices and quantities are
    those of the first bid that the lie changes.
    """

    market: str
    bidder: str
    true_price: Decimal
    true_quantity: Quantity
    price: Decimal
    quantity: Quantity
    honest_utility: Decimal
    utility: Decimal
    gain: Decimal
    true_steps: _Steps = ()
    steps: _Steps = ()


def lie_of(
    market: str, bidder: str, true_steps: _Steps, steps: _Steps, honest: Decimal, utility: Decimal
) -> Lie:
    changed = next((pair for pair in zip(true_steps, steps, strict=False) if pair[0] != pair[1]), None)
    true_step, step = changed or (true_steps[0], steps[0])
    return Lie(market, bidder, *true_step, *step, honest, utility, tidy(utility - honest), true_steps, steps)


class _Step(NamedTuple):
    price: int
    lots: int


_Claim = tuple[_Step, ...]


class _Prospect(NamedTuple):
    won: tuple[int, ...]
    """On each side of the coin."""
    utility: Decimal


def chances(plan: Plan) -> list[tuple[CoinSide, Decimal]]:
    if plan.coin or not find(plan.settings.rule).randomized:
        return [(plan.coin or "keep", Decimal(1))]
    sides: dict[CoinSide, Decimal] = {"reduce": plan.settings.alpha, "keep": 1 - plan.settings.alpha}
    return [(side, chance) for side, chance in sides.items() if chance]


def expected(outcomes: Iterable[tuple[Decimal, Decimal]]) -> Decimal:
    return tidy(sum((chance * amount for chance, amount in outcomes), Decimal(0)))


def clear(plan: Plan, side: CoinSide) -> Result:
    result = run_in_memory(replace(plan, coin=side), RunOptions())
    if result.status == "aborted":
        raise AbortedError(result)
    if result.status == "inconsistent":
        raise InputError(f"{plan.settings.name} cannot be audited: {result.reason}")
    return result


class Misreports:
    def __init__(self, plan: Plan, market: str, first_bid: int, margin: int) -> None:
        assert plan.seed is not None
        self._plan, self._market, self._margin = plan, market, margin
        self._book, self._buying = plan.books[market], plan.settings.buys(market)
        self._reveals = {side: coin.toss(plan.seed, side) for side, _ in chances(plan)}
        book = self._book
        self._bids = (
            np.array([first_bid]) if book.owners is None else np.flatnonzero(book.owners == first_bid)
        )
        prices, sizes = book.prices[self._bids], book.sizes[self._bids]
        self._truth = self._best = tuple(map(_Step, prices.tolist(), sizes.tolist()))
        self._true_costs = Curve.rising(-prices if self._buying else prices, sizes)
        self._prospects: dict[_Claim, _Prospect] = {}

    @property
    def tried(self) -> int:
        return len(self._prospects) - 1

    def best_lie(self) -> Lie:
        self._best = max(self._claims(), key=self._merit)
        honest, utility = self._prospect(self._truth).utility, self._prospect(self._best).utility
        true_steps, steps = self._for_users(self._truth), self._for_users(self._best)
        bidder = self._book.bidder(int(self._bids[0]))
        return lie_of(self._market, bidder, true_steps, steps, honest, utility)

    def confirm(self) -> None:
        """Run the best lie through the markets, which must pay what the solver said."""
        plan, utilities = replace(self._plan, books=self._books(self._best)), []
        for side, chance in chances(plan):
            outcome = clear(plan, side).market(self._market).awards.outcome
            utilities.append((chance, self._utility(*self._share(outcome, self._best))))
        if expected(utilities) != (promised := self._prospect(self._best).utility):
            raise RuntimeError(
                f"the markets leave a liar with {expected(utilities)}, and the solver with {promised}"
            )

    def _merit(self, claim: _Claim) -> tuple[Decimal, int, int, int]:
        """Of equally good lies, the smallest is the best."""
        moved = sum(abs(step.price - true.price) for step, true in zip(claim, self._truth, strict=False))
        return self._prospect(claim).utility, -len(claim), -moved, sum(step.lots for step in claim)

    def _for_users(self, claim: _Claim) -> tuple[tuple[Decimal, Quantity], ...]:
        book = self._book
        return tuple(
            (tidy(to_amount(price, book.decimals)), to_quantity(lots, book.lot)) for price, lots in claim
        )

    def _claims(self) -> Iterator[_Claim]:
        yield self._truth
        nearest = sorted(
            range(len(self._truth)), key=lambda index: abs(self._truth[index].price - self._margin)
        )
        for index in nearest[:_OWN_STEPS]:
            yield from self._other_prices(index)
            yield from self._smaller_quantities(index)
            yield from self._splits(index)
        if len(self._truth) > 1:
            yield from self._all_at_once()

    def _splits(self, index: int) -> Iterator[_Claim]:
        """Part of one bid at another price."""
        price, lots = self._truth[index]
        for moved in sorted(part for part in {1, lots // 2, lots - 1} if 0 < part < lots):
            for other in self._prices_to_try(price)[::2]:
                yield (*self._with(index, lots=lots - moved), _Step(other, moved))

    def _all_at_once(self) -> Iterator[_Claim]:
        """Every bid at one price, and every bid moved as far as the first."""
        prices = self._prices_to_try(self._truth[0].price)
        for price in prices:
            yield tuple(step._replace(price=price) for step in self._truth)
            moved = [step.price + price - self._truth[0].price for step in self._truth]
            if prices[0] <= min(moved) and max(moved) <= prices[-1]:
                yield tuple(map(_Step, moved, (step.lots for step in self._truth)))

    def _with(self, index: int, **changes: int) -> _Claim:
        return (*self._truth[:index], self._truth[index]._replace(**changes), *self._truth[index + 1 :])

    def _prices_to_try(self, own: int) -> list[int]:
        book, books = self._book, self._plan.books.values()
        rivals = book.prices[ranking(abs(book.prices - self._margin))[:_RIVALS]].tolist()
        ceiling = min(2 * sum(largest(each.prices) for each in books) + 2, MAX_AMOUNT * 10**book.decimals - 1)
        floor = -ceiling if any(each.prices.min(initial=0) < 0 for each in books) else 0
        anchors = [own, *rivals, int(book.prices.min()), int(book.prices.max())]
        nearby = {min(max(anchor + step, floor), ceiling) for anchor in anchors for step in (-1, 0, 1)}
        return sorted({floor, ceiling} | nearby)

    def _other_prices(self, index: int) -> Iterator[_Claim]:
        """Between the prices at which a bidder passes a rival or starts to lose, its payment moves in a
        straight line, so the best lie is at one of them."""
        prices = self._prices_to_try(self._truth[index].price)
        edges = [edge for low, high in pairwise(prices) for edge in self._edges(index, low, high)]
        return (self._with(index, price=price) for price in prices + edges)

    def _edges(self, index: int, low: int, high: int) -> Iterator[int]:
        """The prices on either side of the first and of the last one at which the lots won change."""

        def won(price: int) -> tuple[int, ...]:
            return self._prospect(self._with(index, price=price)).won

        if won(low) == won(high):
            return
        for near, far in ((low, high), (high, low)):
            while abs(far - near) > 1:
                middle = (near + far) // 2
                near, far = (middle, far) if won(middle) == won(near) else (near, middle)
            yield from (near, far)

    def _smaller_quantities(self, index: int) -> Iterator[_Claim]:
        price, lots = self._truth[index]
        ahead = self._true_costs.lots_below(-price if self._buying else price)
        won = max(self._prospect(self._truth).won) - ahead
        spread = {lots * part // _QUANTITIES for part in range(_QUANTITIES)}
        least = 1 if len(self._truth) == 1 else 0  # with nothing left to bid for, nothing is gained
        for fewer in sorted({least, *spread, *range(won - 4, won + 2)}):
            if least <= fewer < lots:
                yield self._with(index, lots=fewer)

    def _positions(self, claim: _Claim) -> NDArray[np.intp]:
        """A claim with more steps than the truth has the rest at the end of the book."""
        return np.concatenate([self._bids, len(self._book) + np.arange(len(claim) - len(self._bids))])

    def _books(self, claim: _Claim) -> dict[str, Book]:
        book, bids = self._book, self._positions(claim)
        claimed, more = as_ticks([step.price for step in claim]), (0, len(claim) - len(self._bids))
        prices = np.pad(book.prices, more).astype(np.result_type(book.prices, claimed))
        quantities = np.pad(book.sizes, more)
        owners = np.pad(book.owner_of_each, more)
        prices[bids], quantities[bids], owners[bids] = claimed, [step.lots for step in claim], bids[0]
        sizes, names = None if (quantities == 1).all() else quantities, None
        if book.bidders is not None and reads_names(self._plan.settings):
            names = [*book.bidders[:], *[book.bidders[bids[0]]] * more[1]]
        lied = Book(prices, book.decimals, sizes, names, book.lot, owners)
        return self._plan.books | {self._market: lied}

    def _prospect(self, claim: _Claim) -> _Prospect:
        if claim not in self._prospects:
            books = self._books(claim)
            deals = [
                (chance, *self._share(self._solved(books, side), claim))
                for side, chance in chances(self._plan)
            ]
            utility = expected((chance, self._utility(lots, payment)) for chance, lots, payment in deals)
            self._prospects[claim] = _Prospect(tuple(lots for _, lots, _ in deals), utility)
        return self._prospects[claim]

    def _solved(self, books: dict[str, Book], side: CoinSide) -> MarketOutcome:
        outcome = solver.clear(self._plan.settings, books, self._reveals[side], only=[self._market])
        return outcome.markets[self._market]

    def _share(self, outcome: MarketOutcome, claim: _Claim) -> tuple[int, Decimal]:
        """The lots that the bidder wins, and its payment for them all."""
        bids, paid = self._positions(claim), outcome.paid()
        return int(outcome.won()[bids].sum()), to_amount(sum(paid.ticks[bids].tolist()), paid.decimals)

    def _utility(self, lots: int, payment: Decimal) -> Decimal:
        """Whichever of its bids won, the bidder uses its best lots."""
        cost = self._book.lot * to_amount(self._true_costs.head(lots).total(), self._book.decimals)
        return (-payment if self._buying else payment) - cost
