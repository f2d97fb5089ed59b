"""Any layout. Every market sends the pivot its bids without their names, and the pivot answers each.

Under a rule that takes each lot as a bidder, the bids go as a curve and the answer is the prices. Under one
that pays by bidder they go under pseudonyms, and the answer is each bidder's profit.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from market_node.payments import by_rank
from market_node.programme.problem import Problem
from market_node.protocols.network.protocol import all_or_the_pivot, over_its_links, pivot_of
from market_node.protocols.procedure import Bound, Procedure
from market_node.protocols.seat import Decision, PeerError, Seat, Steps
from market_node.rules.shapes.by_profit import ByProfit, firm_of_each_bid, masked, problem_of
from market_node.rules.shapes.general import OnGeneral, Optimum
from protocol_messages.auction import DemandSteps, MaskedBids, Pivot, Prices, Profits, Size, SupplySteps
from protocol_messages.control import Tier
from protocol_messages.layout import Layout
from protocol_messages.settings import Settings


def _by_lot(seat: Seat, pricing: OnGeneral) -> Steps[Decision]:
    settings, pivot = seat.settings, pivot_of(seat.settings)
    n, shipped = (yield from _agree_on_n(seat)), tuple[int, ...]()
    if seat.name == pivot:
        costs = {pivot: -seat.own if seat.buying else seat.own}
        for name in all_or_the_pivot(settings, pivot):
            kind: type[SupplySteps | DemandSteps] = DemandSteps if settings.buys(name) else SupplySteps
            curve = (yield from seat.receive_curve(name, kind, n)).curve
            costs[name] = -curve if settings.buys(name) else curve
        problem = Problem.of(settings, costs)
        choice, tiers_of = yield from seat.work_out(
            lambda: pricing.decide(Optimum(settings, problem), settings.markets)
        )
        for name in all_or_the_pivot(settings, pivot):
            offers = (Pivot(value=tier.price, quantity=tier.units, why=tier.why) for tier in tiers_of[name])
            seat.send(name, Prices(tiers=tuple(offers)))
        tiers, shipped = tiers_of[pivot], choice.shipped
    else:
        seat.send(pivot, (DemandSteps if seat.buying else SupplySteps).of(seat.own, settings.decimals))
        answer = yield from seat.receive(pivot, Prices)
        tiers = [
            Tier(units=t.quantity, price=t.value, why=t.why) for t in answer.tiers if t.value is not None
        ]
    lots = sum(tier.units for tier in tiers)
    seat.check_holds(lots)
    if len(tiers) <= 1:
        return Decision(tiers, shipped=shipped)
    return Decision(*by_rank(tiers, seat.book, seat.buying, seat.winners(lots)), shipped=shipped)


def _by_bidder(seat: Seat, pricing: ByProfit) -> Steps[Decision]:
    settings, pivot = seat.settings, pivot_of(seat.settings)
    yield from _agree_on_n(seat)
    firms, shipped = firm_of_each_bid(settings, seat.book), tuple[int, ...]()
    own = masked(seat.book, firms)
    if seat.name == pivot:
        books = {pivot: own}
        for name in all_or_the_pivot(settings, pivot):
            books[name] = bids = yield from seat.receive(name, MaskedBids)
            if bids.decimals != settings.decimals or bids.firms.max(initial=-1) >= len(settings.firms):
                raise PeerError(f"{name!r} sent bids in the wrong unit, or of an unknown firm")

        def solve() -> tuple[tuple[int, ...], dict[str, Profits]]:
            optimum = Optimum(settings, problem_of(settings, books))
            return optimum.best.shipped, pricing.profits(optimum, books, settings.markets)

        shipped, answers = yield from seat.work_out(solve)
        for name in all_or_the_pivot(settings, pivot):
            seat.send(name, answers[name])
        answer = answers[pivot]
    else:
        seat.send(pivot, own)
        answer = yield from seat.receive(pivot, Profits)
        if len(answer.profits) != len(own.prices):
            raise PeerError(f"{pivot!r} answered for other bids than it was sent")
    seat.check_holds(answer.quantity + int(answer.won.sum()))
    return Decision(*pricing.pay(answer, seat.book, seat.buying, firms, seat.draws.ties), shipped=shipped)


def _agree_on_n(seat: Seat) -> Steps[int]:
    """Here n is the lots of the largest market. It only bounds the traffic, since any bid may matter."""
    pivot, others = pivot_of(seat.settings), all_or_the_pivot(seat.settings, seat.name)
    if seat.name != pivot:
        seat.send(pivot, Size(n=seat.own.lots))
        return (yield from seat.receive(pivot, Size)).n
    n = seat.own.lots
    for name in others:
        n = max(n, (yield from seat.receive(name, Size)).n)
    for name in others:
        seat.send(name, Size(n=n))
    return n


def _largest(_: Layout, lots: Mapping[str, int]) -> int:
    return max(lots.values())


def _bounds(settings: Settings, n: int, prices_a_bid: int) -> dict[str, Bound]:
    return over_its_links(settings, Bound("prices", prices_a_bid * (n + 1), f"{prices_a_bid}(n+1) a link"))


GENERAL = Procedure(
    steps=_by_lot,
    neighbours=all_or_the_pivot,
    find_n=_largest,
    bounds=partial(_bounds, prices_a_bid=2),
    talk="own-bids",
    takes_any_pivot=True,
    announcer=pivot_of,
    why_no_search="the pivot must be able to solve again without any winner, so any bid may matter",
    is_long=True,
)
BY_PROFIT = replace(GENERAL, steps=_by_bidder, bounds=partial(_bounds, prices_a_bid=3))
