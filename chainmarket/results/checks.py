"""The checks that a round must pass. Those that prove its prices are in `proving.py`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from chainmarket import solver
from chainmarket.outcome import MarketOutcome, Outcome, breaks_terms, freights, rents
from chainmarket.text import count
from market_node.book import Book
from market_node.programme.highs import UnsolvedError
from market_node.protocols.choice import procedure_of
from market_node.protocols.procedure import Bound
from market_node.rules.registry import find
from market_node.rules.rule import RuleError
from protocol_messages.amounts import exact, plain, to_amount, to_quantity, with_room
from protocol_messages.control import Allocation, Tier, figures_of
from protocol_messages.settings import Settings


@dataclass(frozen=True)
class Check:
    name: str
    ok: bool
    detail: str


def check_outcome(outcome: Outcome) -> list[Check]:
    return [*check_trades(outcome), central_solver(outcome), traffic_bound(outcome)]


def check_trades(outcome: Outcome) -> list[Check]:
    """Those that also suit an outcome for which no message was sent."""
    return [check for make in (material_balance, lanes, firms, no_loss, budget) if (check := make(outcome))]


def material_balance(outcome: Outcome) -> Check:
    name, markets = "material-balance", outcome.markets
    for market, decided in markets.items():
        if not decided.is_whole:
            return Check(name, False, f"{market} did not allocate the {decided.quantity} units it decided on")
    quantities = {market: decided.lots for market, decided in markets.items()}
    if not outcome.settings.layout.is_balanced(quantities, outcome.shipped):
        listed = ", ".join(f"{market} {decided.quantity}" for market, decided in markets.items())
        return Check(name, False, f"the markets decided on different quantities: {listed}")
    units = count(outcome.quantity, "unit")
    if not outcome.settings.layout.is_one_line:
        return Check(name, True, f"{units} for the consumers, and each market uses what its feeders make")
    return Check(name, True, f"{units} in each of {len(markets)} markets")


def lanes(outcome: Outcome) -> Check | None:
    settings = outcome.settings
    if not settings.lanes:
        return None
    for lane, lots in zip(settings.layout.lanes, outcome.shipped, strict=False):
        carried = to_quantity(lots, settings.lot)
        if lane.capacity is not None and carried > lane.capacity:
            return Check(
                "lanes", False, f"{lane.title} carries {carried}, and has room for {plain(lane.capacity)}"
            )
    freight = sum(freights(settings, outcome.shipped), Decimal(0))
    return Check(
        "lanes", True, f"none is over its capacity, and the freight of {plain(freight)} comes off the revenue"
    )


def firms(outcome: Outcome) -> Check | None:
    if not outcome.settings.firms or not all(market.is_whole for market in outcome.markets.values()):
        return None
    won = {name: market.won() for name, market in outcome.markets.items()}
    for firm, own in outcome.firms.items():
        if breaks_terms(firm, own, outcome.books, won):
            return Check("firms", False, f"what {own.name} wins breaks its terms, {firm.in_words}")
    return Check("firms", True, "what each one wins keeps its terms")


@exact
def no_loss(outcome: Outcome) -> Check:
    for name, market in outcome.markets.items():
        if market.is_whole and (loser := _loser(market, outcome.settings.buys(name))):
            index, price = loser
            detail = f"{market.book.bidder(index)} in {name} bid {plain(market.book.price(index))}"
            return Check("no-loss", False, f"{detail} and trades at {plain(price)}")
    return Check("no-loss", True, "no winner trades at a price worse than its bid")


def _loser(market: MarketOutcome, buying: bool) -> tuple[int, Decimal] | None:
    """A winning bid that trades at a worse price than its own, and that price."""
    book, sign = market.book, -1 if buying else 1
    if (payments := market.allocation.payments) is not None:
        won = market.won()
        short = np.flatnonzero(sign * payments < with_room(book.costs(buying), market.lots) * won)
        return (
            (int(short[0]), to_amount(payments[short[0]] // max(won[short[0]], 1), book.decimals))
            if short.size
            else None
        )
    for tier, lots in zip(market.tiers, market.allocation.units, strict=True):
        winners = np.flatnonzero(lots)
        if winners.size:
            worst = int(winners[book.costs(buying)[winners].argmax()])
            if sign * tier.price < sign * book.price(worst):
                return worst, tier.price
    return None


def budget(outcome: Outcome) -> Check | None:
    """Only where the rule promises one."""
    rule = find(outcome.settings.rule)
    if rule.prices_goods or rule.balanced:
        return _exact_budget(outcome)
    promised = {
        "always": True,
        "when-reduced": outcome.coin == "reduce",
        "with-two-markets": len(outcome.markets) == 2,
        None: False,
    }
    if not promised[rule.no_deficit]:
        return None
    revenue = outcome.revenue()
    return Check("budget", revenue >= 0, f"revenue is {plain(revenue)}, and {rule.name} promises no deficit")


@exact
def _exact_budget(outcome: Outcome) -> Check:
    """Nothing may be left over but the rent of full lanes."""
    settings, revenue = outcome.settings, outcome.revenue()
    earned = zip(
        settings.layout.lanes, outcome.shipped, rents(settings, outcome.shipped, outcome.goods), strict=False
    )
    due = sum(
        (rent for lane, lots, rent in earned if to_quantity(lots, settings.lot) == lane.capacity), Decimal(0)
    )
    promise = f"the rent of the full lanes, {plain(due)}" if settings.lanes else "0"
    return Check(
        "budget",
        revenue == due,
        f"revenue is {plain(revenue)}, and {settings.rule} promises exactly {promise}",
    )


def central_solver(outcome: Outcome) -> Check:
    name, settings = "central-solver", outcome.settings
    try:
        expected = solver.clear(settings, outcome.books, outcome.reveal)
    except (RuleError, UnsolvedError) as error:
        return Check(name, False, str(error))
    for market, decided in outcome.markets.items():
        tiers, allocation = expected.markets[market].tiers, expected.markets[market].allocation
        if _tiers(decided.tiers) != _tiers(tiers):
            return Check(
                name,
                False,
                f"{market} trades {_tiers(decided.tiers)[:300]}; the solver, {_tiers(tiers)[:300]}",
            )
        if not _same_awards(decided.allocation, allocation):
            return Check(name, False, f"{market} picked other winners than the solver")
    if tuple(outcome.shipped) != tuple(expected.shipped):
        return Check(name, False, "the lanes carry other quantities than the solver's")
    if figures_of(outcome.goods.values()) != figures_of(expected.goods.values()):
        return Check(name, False, "the goods have other prices than the solver's")
    return Check(name, True, "the same winners and prices as a solver that sees every bid")


def _tiers(tiers: Sequence[Tier]) -> str:
    return " and ".join(f"{tier.units} at {plain(tier.price)}" for tier in tiers) or "nothing"


def _same_awards(one: Allocation, other: Allocation) -> bool:
    def figures(allocation: Allocation) -> object:
        return allocation.left_out, allocation.halves and allocation.halves.trades

    ours, theirs = one.by_bid, other.by_bid
    if len(ours) != len(theirs) or figures(one) != figures(other):
        return False
    return all(np.array_equal(*pair) for pair in zip(ours, theirs, strict=True))


def traffic_bounds(settings: Settings, books: Mapping[str, Book]) -> tuple[int, dict[str, Bound]]:
    """n, and each market's bound."""
    procedure = procedure_of(settings)
    n = procedure.find_n(settings.layout, {name: book.lots for name, book in books.items()})
    return n, procedure.bounds(settings, n)


def traffic_bound(outcome: Outcome) -> Check:
    n, limits = traffic_bounds(outcome.settings, outcome.books)
    traffic = {name: market.traffic for name, market in outcome.markets.items()}
    name = max(limits, key=lambda market: limits[market].strain(traffic[market]))
    bound = limits[name]
    detail = f"{name} handled {bound.used(traffic[name]):,} {bound.measure}; the bound is {bound.limit:,}"
    return Check("traffic-bound", bound.holds(traffic[name]), f"{detail} = {bound.formula} with n = {n:,}")
