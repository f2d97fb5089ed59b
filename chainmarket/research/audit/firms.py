"""A firm's search for a misreport that pays. It moves its bids in all its markets, and keeps its terms."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

import numpy as np

from chainmarket import solver
from chainmarket.outcome import FirmsBids, Outcome, breaks_terms
from chainmarket.research.audit.misreports import Lie, clear, lie_of
from market_node.book import Book
from market_node.coin import coin
from protocol_messages.amounts import Quantity, as_ticks, exact_sum, largest, tidy, to_amount, to_quantity
from protocol_messages.curve import Curve
from protocol_messages.firms import Firm
from scenarios.plan import Plan

_Claim = tuple[tuple[int, int], ...]
"""A price and lots for each of the firm's bids."""

_SIZES_OF_LIE = 10  # each half the one before
_BIDS_ALONE = 6


class FirmMisreports:
    def __init__(self, plan: Plan, firm: Firm, own: FirmsBids) -> None:
        self._plan, self._firm, self._own = plan, firm, own
        self._places = [(market, bid) for market, bids in own.bids.items() for bid in bids.tolist()]
        self._truth = self._best = tuple(
            (int(plan.books[market].prices[bid]), plan.books[market].lots_of(bid))
            for market, bid in self._places
        )
        self._utilities: dict[_Claim, Decimal] = {}

    @property
    def tried(self) -> int:
        return len(self._utilities) - 1

    def best_lie(self) -> Lie:
        self._best = max(self._claims(), key=self._utility_of)
        honest, utility = self._utility_of(self._truth), self._utility_of(self._best)
        true_steps, steps = self._for_users(self._truth), self._for_users(self._best)
        return lie_of(", ".join(self._own.bids), self._own.name, true_steps, steps, honest, utility)

    def confirm(self) -> None:
        """Run the best lie through the markets, which must pay what the solver said."""
        result = clear(replace(self._plan, books=self._books(self._best)), "keep")
        markets = {market.name: market.awards.outcome for market in result.markets}
        found = self._utility(Outcome(result.settings, coin.toss(self._plan.seed, "keep"), markets))
        if found != (promised := self._utility_of(self._best)):
            raise RuntimeError(f"the markets leave a liar with {found}, and the solver with {promised}")

    def _claims(self) -> Iterator[_Claim]:
        """All its bids together, each market's, and each one alone: moved by more and less, or cut."""
        yield self._truth
        everyone = list(range(len(self._places)))
        by_market = [[n for n in everyone if self._places[n][0] == market] for market in self._own.bids]
        reach = max(largest(book.prices) for book in self._plan.books.values())
        sizes = sorted({max(reach >> halvings, 1) for halvings in range(_SIZES_OF_LIE)} | {1})
        for moved in dict.fromkeys(
            map(tuple, [everyone, *by_market, *([n] for n in everyone[:_BIDS_ALONE])])
        ):
            for greed in (*sizes, *(-size for size in sizes)):
                yield tuple(self._changed(n, greed if n in moved else 0, 0) for n in everyone)
            for fewer in (1, max(self._truth[n][1] for n in moved)):
                yield tuple(self._changed(n, 0, fewer if n in moved else 0) for n in everyone)

    def _changed(self, number: int, greed: int, fewer: int) -> tuple[int, int]:
        """A greedy seller asks more, and a greedy buyer offers less."""
        price, lots = self._truth[number]
        market, _ = self._places[number]
        return price + (-greed if self._plan.settings.buys(market) else greed), max(lots - fewer, 0)

    def _books(self, claim: _Claim) -> dict[str, Book]:
        books = dict(self._plan.books)
        for (market, bid), (price, lots) in zip(self._places, claim, strict=True):
            prices, sizes = books[market].prices.astype(object), books[market].sizes.copy()
            prices[bid], sizes[bid] = price, lots
            books[market] = replace(books[market], prices=as_ticks(prices), quantities=sizes)
        return books

    def _utility_of(self, claim: _Claim) -> Decimal:
        if claim not in self._utilities:
            reveal = coin.toss(self._plan.seed, "keep")
            outcome = solver.clear(self._plan.settings, self._books(claim), reveal, only=list(self._own.bids))
            self._utilities[claim] = self._utility(outcome)
        return self._utilities[claim]

    def _utility(self, outcome: Outcome) -> Decimal:
        """In each market it uses its best lots. Part of a block is of no use to it."""
        won = {name: outcome.markets[name].won() for name in self._own.bids}
        if breaks_terms(self._firm, self._own, self._plan.books, won):
            return Decimal("-Infinity")
        utility = Decimal(0)
        for name, bids in self._own.bids.items():
            book, buying = self._plan.books[name], outcome.settings.buys(name)
            paid = outcome.markets[name].paid()
            true_costs = Curve.rising(book.costs(buying)[bids], book.sizes[bids])
            cost = to_amount(true_costs.head(int(np.sum(won[name][bids]))).total(), book.decimals) * book.lot
            utility += (-1 if buying else 1) * to_amount(exact_sum(paid.ticks[bids]), paid.decimals) - cost
        return tidy(utility)

    def _for_users(self, claim: _Claim) -> tuple[tuple[Decimal, Quantity], ...]:
        settings = self._plan.settings
        return tuple(
            (tidy(to_amount(price, settings.decimals)), to_quantity(lots, settings.lot))
            for price, lots in claim
        )
