"""From a finished round to its result."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Literal

from chainmarket import solver
from chainmarket.outcome import MarketOutcome, Outcome, freights, rents
from chainmarket.proofs.certificate import is_best
from chainmarket.results.awards import Awards
from chainmarket.results.checks import Check, check_outcome, check_trades
from chainmarket.results.firms import firm_results
from chainmarket.results.proving import prove
from chainmarket.results.result import GoodResult, LaneResult, MarketResult, Result, RunInfo, Status
from market_node.book import Book
from market_node.leader.round import LeaderRound
from market_node.rules.registry import BUILT_IN, drawn_by, find, knows_bidders, prices_goods
from protocol_messages.amounts import exact, plain, tidy, to_quantity
from protocol_messages.coin import Commitment, Reveal
from protocol_messages.control import Allocation, Done, GoodPrice, Report, Verdict, goods_in, shipped_in
from protocol_messages.settings import Settings
from protocol_messages.topics import COIN, market_address
from scenarios.plan import Plan
from scenarios.schema import Expect

NOTHING_TRADED = "nothing traded"


def assemble(
    plan: Plan,
    led: LeaderRound,
    transport: Literal["mqtt", "memory"],
    seconds: float,
    pids: Mapping[str, int],
) -> Result:
    verdict = led.decided(Verdict)
    assert verdict is not None
    outcome = outcome_voted(led, plan.books) if led.all_voted else None
    run = _run_info(led, transport, seconds, pids)
    return result_of(plan.settings, plan.books, outcome, verdict, run, plan.expect, plan.good_names)


def outcome_voted(led: LeaderRound, books: Mapping[str, Book]) -> Outcome:
    """Of a round in which every market has voted."""
    reports, allocations, reveal = led.all_heard(Report), led.all_heard(Allocation), led.heard(COIN, Reveal)
    assert reveal is not None
    markets = {
        name: MarketOutcome.reported(book, reports[market_address(name)], allocations[market_address(name)])
        for name, book in books.items()
    }
    return Outcome(
        led.toss.settings, reveal, markets, shipped_in(reports.values()), goods_in(reports.values())
    )


@exact
def result_of(
    settings: Settings,
    books: Mapping[str, Book],
    outcome: Outcome | None,
    verdict: Verdict,
    run: RunInfo,
    expect: Expect | None = None,
    good_names: Mapping[str, str] | None = None,
) -> Result:
    """There is an outcome if every market has voted."""
    status: Status = "cleared" if verdict.committed else "inconsistent" if outcome else "aborted"
    awarded = outcome if verdict.committed else None
    markets = [
        _market(
            name,
            outcome.markets[name] if outcome else MarketOutcome(book),
            verdict.committed,
            settings.buys(name),
        )
        for name, book in books.items()
    ]
    quantity = awarded.quantity if awarded else to_quantity(0, settings.lot)
    empty = [name for name, book in books.items() if awarded and not quantity and not len(book)]
    welfare = tidy(awarded.welfare()) if awarded else Decimal(0)
    optimum = _optimum(settings, books, outcome, verdict, run, welfare)
    result = Result(
        status=status,
        reason=verdict.reason,
        settings=settings,
        quantity=quantity,
        welfare=welfare,
        optimal_welfare=tidy(optimum.welfare) if optimum else None,
        revenue=tidy(awarded.revenue()) if awarded else Decimal(0),
        coin=outcome.coin if outcome and find(settings.rule).randomized else None,
        markets=markets,
        checks=_checks(outcome, optimum, run) if outcome and optimum else [],
        notes=[*(blame_empty(empty) or _blame_draws(awarded, optimum)), *_notes(settings, books)],
        lanes=lane_results(settings, awarded.shipped if awarded else (), awarded.goods if awarded else {}),
        goods=good_results(settings, awarded.goods, good_names) if awarded else (),
        firms=firm_results(awarded) if awarded and settings.firms else (),
        run=run,
    )
    if outcome and expect:
        return replace(result, checks=[*result.checks, expectations(expect, result)])
    return result


def _optimum(
    settings: Settings,
    books: Mapping[str, Book],
    outcome: Outcome | None,
    verdict: Verdict,
    run: RunInfo,
    welfare: Decimal,
) -> solver.Optimum | None:
    """An efficient rule's own outcome can stand for it, since the check `optimal` judges it either way."""
    if outcome is None and settings.is_programme:
        return None  # the solver may be just what has failed
    is_efficient = settings.rule in BUILT_IN and BUILT_IN[settings.rule].efficient
    if outcome and verdict.committed and is_efficient:
        is_dear_to_test = run.is_central or settings.is_programme
        if is_dear_to_test or is_best(settings, outcome.costs, outcome.quantities):
            return solver.Optimum(welfare, outcome.quantities)
    return solver.optimum(settings, books)


def _checks(outcome: Outcome, optimum: solver.Optimum, run: RunInfo) -> list[Check]:
    if run.transport == "none":
        return []
    return [*(check_trades if run.is_central else check_outcome)(outcome), *prove(outcome, optimum)]


def blame_empty(markets: Sequence[str]) -> list[str]:
    """The note for a round in which nothing traded, given its markets that had no bids."""
    return [f"{NOTHING_TRADED}: there were no bids in {' or '.join(markets)}."] if markets else []


def _blame_draws(awarded: Outcome | None, optimum: solver.Optimum | None) -> list[str]:
    """The note for a round in which a rule that draws traded nothing, though a trade would have gained."""
    if awarded is None or awarded.quantity or not (optimum and optimum.welfare):
        return []
    causes = {
        "lottery": "only one trade gains, and ascending had to give it up to balance the budget",
        "halves": "a half trades only if every market has a bid in the other half, and a willing one in this "
        "half; halving needs many bidders",
    }
    draws = drawn_by(awarded.settings.rule)
    return [f"{NOTHING_TRADED}: {causes[draws]}."] if draws else []


def _market(name: str, decided: MarketOutcome, committed: bool, buys: bool) -> MarketResult:
    awarded = decided if committed else MarketOutcome(decided.book)
    tiers = [tier.for_users(decided.book.lot) for tier in awarded.tiers]
    prices = {tier.price for tier in tiers}
    price = prices.pop() if len(prices) == 1 else None
    return MarketResult(name, awarded.quantity, price, tiers, Awards(awarded), decided.traffic, buys)


def lane_results(
    settings: Settings, shipped: Sequence[int], goods: Mapping[str, GoodPrice]
) -> list[LaneResult]:
    lanes, results = settings.layout.lanes, []
    shipped = shipped or [0] * len(lanes)
    earned = zip(freights(settings, shipped), rents(settings, shipped, goods), strict=True)
    for lane, lots, (freight, rent) in zip(lanes, shipped, earned, strict=True):
        units, own_rent = to_quantity(lots, settings.lot), tidy(rent) if prices_goods(settings.rule) else None
        results.append(
            LaneResult(lane.from_, lane.to, units, tidy(freight), units == lane.capacity, own_rent)
        )
    return results


def good_results(
    settings: Settings, goods: Mapping[str, GoodPrice], names: Mapping[str, str] | None = None
) -> list[GoodResult]:
    """`names` are the scenario's own, where the wire calls a good after the market that uses it."""
    results = []
    for name in settings.layout.goods if prices_goods(settings.rule) else ():
        written = (names or {}).get(name, name)
        if good := goods.get(name):
            results.append(
                GoodResult(written, tidy(good.price), tidy(good.lowest), tidy(good.highest), good.why)
            )
        else:
            results.append(GoodResult(written))
    return results


def _notes(settings: Settings, books: Mapping[str, Book]) -> Iterator[str]:
    if not find(settings.rule).truthful:
        yield f"{settings.rule} is not truthful: a bidder can gain by lying."
    if knows_bidders(settings.rule) or prices_goods(settings.rule):
        return
    if any(
        book.owners is not None or (book.quantities is not None and book.sizes.max(initial=0) > 1)
        for book in books.values()
    ):
        yield "quantities count as separate unit bids; truthfulness is promised only to single-unit bidders."


def _run_info(
    led: LeaderRound, transport: Literal["mqtt", "memory"], seconds: float, pids: Mapping[str, int]
) -> RunInfo:
    commitment, reveal = led.heard(COIN, Commitment), led.heard(COIN, Reveal)
    done = {name: led.heard(market_address(name), Done) for name in led.toss.settings.markets}
    to_clear = (
        None if led.agreed_at is None or led.closed_at is None else round(led.agreed_at - led.closed_at, 6)
    )
    return RunInfo(
        id=led.id,
        transport=transport,
        seconds=round(seconds, 3),
        seconds_to_clear=to_clear,
        seed=reveal.seed if reveal else led.toss.seed,
        commitment=commitment.digest if commitment else None,
        nonce=reveal.nonce if reveal else None,
        pids=dict(pids),
        counters={name: message.counters for name, message in done.items() if message},
    )


def expectations(expect: Expect, result: Result) -> Check:
    totals = ("quantity", "welfare", "optimal_welfare", "revenue")
    figures = [
        (key, getattr(expect, key), getattr(result, key))
        for key in totals
        if getattr(expect, key) is not None
    ]
    for name, wanted in expect.prices.items():
        market = result.market(name)
        every_price = tuple(dict.fromkeys(tier.price for tier in market.tiers))
        figures.append(
            (f"the price in {name}", wanted, every_price if isinstance(wanted, tuple) else market.price)
        )
    misses = [
        f"{what} is {_shown(got)}, not {_shown(wanted)}" for what, wanted, got in figures if wanted != got
    ]
    if misses:
        return Check("expect", False, "; ".join(misses))
    return Check("expect", True, f"the result has the scenario's expected figures ({len(figures)})")


def _shown(figure: Decimal | int | tuple[Decimal, ...] | None) -> str:
    if isinstance(figure, tuple):
        return " and ".join(map(plain, figure)) or "none"
    return "none" if figure is None else plain(Decimal(figure))
