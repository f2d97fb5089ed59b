"""A result in the terminal: who won, at what price, why, and whether it all checks out."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from decimal import Decimal
from itertools import islice

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from chainmarket.presentation.standings import Side, standings
from chainmarket.presentation.terminal import table, text
from chainmarket.results.assemble import blame_empty, good_results, lane_results
from chainmarket.results.bidders import payments_of
from chainmarket.results.checks import Check, traffic_bounds
from chainmarket.results.draws import halves_of
from chainmarket.results.firms import FIRM_TITLES
from chainmarket.results.result import GoodResult, LaneResult, MarketResult, Result
from chainmarket.text import count, figure
from market_node.market.reasons import why_left_out
from market_node.rules.registry import BUILT_IN, pays_by_bidder
from protocol_messages.amounts import exact, plain
from protocol_messages.layout import Layout
from protocol_messages.live import RoundState
from protocol_messages.settings import Settings
from scenarios.tables.zones import market_in

_BIDS_SHOWN = 4
_REASONS_SHOWN = 8
_MEMBERS_SHOWN = 24  # bids of a market, up to which its halves are listed by name


def rule_of(settings: Settings) -> str:
    """With its parameter, if it has one."""
    rule = settings.rule
    if parameter := rule in BUILT_IN and BUILT_IN[rule].parameter:
        rule += f" ({'α' if parameter == 'alpha' else parameter} = {plain(getattr(settings, parameter))})"
    return rule


def terms(settings: Settings, is_central: bool = False) -> str:
    rule = rule_of(settings)
    lots = f", lots of {plain(settings.lot)}" if settings.lot != 1 else ""
    if is_central:
        return f"{rule}, cleared centrally{lots}"
    protocol = "Symmetric Protocol" if settings.pivot is None else f"Pivot Protocol (pivot: {settings.pivot})"
    exchange = "whole curves" if settings.exchange == "curves" else "binary search"
    return f"{rule}, {protocol}, {exchange}{lots}"


def heading(settings: Settings, is_central: bool) -> Group:
    title = Text.assemble(text(settings.name, "bold"), text(f": {terms(settings, is_central)}"))
    return Group(title, text(_shape(settings.layout)))


def _shape(layout: Layout) -> str:
    """Zones' markets say their place in their names."""
    zoned = [market_in(zone, buys) for zone in layout.goods for buys in (False, True)]
    if layout.markets == zoned and layout.lanes:
        return f"{count(len(layout.goods), 'zone')} and {count(len(layout.lanes), 'lane')}"
    return layout.describe()


def why_so_many_prices(settings: Settings, prices: int, bids: int) -> str | None:
    """A market handles at most four curves, and as steps none has more prices than the round has bids."""
    if settings.exchange == "search" or prices <= 4 * (bids + 1):
        return None
    return (
        f"Curves went lot by lot, with a price for each lot, so {count(bids, 'bid')} made {prices:,} prices. "
        "With --steps a curve has one price for each step."
    )


def notes(remarks: Iterable[str]) -> Group:
    return Group(*(text(f"Note: {remark}", "yellow") for remark in remarks))


def check_table(checks: Iterable[Check]) -> Table:
    marks = {True: text("✓", "green"), False: text("✗ FAILED", "bold red")}
    return table(["", "", ""], [(marks[c.ok], c.name, c.detail) for c in checks], show_header=False)


@exact
def report(result: Result) -> Group:
    sections: list[RenderableType] = [heading(result.settings, result.run.is_central)]
    if result.status == "cleared":
        sections.append(table(["market", ">units", ">price", "winners", "losers"], _market_rows(result)))
        sections += [*_reasons(result), *_draws(result.markets)]
        if result.firms:
            titles = [f">{title}" if title in ("is paid", "profit") else title for title in FIRM_TITLES]
            sections.append(table(titles, (firm._cells() for firm in result.firms)))
        if result.lanes:
            sections.append(_lanes(result.lanes))
    else:
        sections.append(text(f"Nothing is awarded: {result.reason}", "bold red"))
    sections.append(table(["", ""], _totals(result), show_header=False))
    if not result.run.is_central:
        sections.append(table(["market", ">messages", ">prices", "bound"], _traffic_rows(result)))
        busiest = max(market.traffic.prices for market in result.markets)
        if why := why_so_many_prices(result.settings, busiest, sum(len(m.awards) for m in result.markets)):
            sections.append(text(why, "dim"))
    sections.append(check_table(result.checks))
    if result.notes:
        sections.append(notes(result.notes))
    spaced: list[RenderableType] = []
    for section in sections:
        spaced += [section, ""]
    return Group(*spaced, text(_footer(result), "dim"))


def live_report(round_id: str, state: RoundState) -> Group:
    lines: list[RenderableType] = [
        text(f"round {round_id}: {state.phase}", "bold"),
        text(terms(state.settings)),
    ]
    if state.phase == "open" and state.closes_at:
        lines.append(text(f"closes at {datetime.fromtimestamp(state.closes_at, UTC):%Y-%m-%d %H:%M:%S} UTC"))
    if state.commitment:
        lines.append(text(f"the coin's commitment is {state.commitment}", "dim"))
    if state.phase == "committed" and (summary := state.summary):
        rows = []
        for market in summary.markets:
            priced = [
                [figure(tier.units), f"{plain(tier.price)} = {tier.why}"]
                for tier in market.tiers[:_REASONS_SHOWN]
            ]
            rows += [[market.name, f"{market.bids:,}", *cells] for cells in priced or [["0", "-"]]]
        lines += ["", table(["market", ">bids", ">units", "price"], rows), ""]
        goods = {good.name: good for good in summary.goods}
        if goods:
            lines += [_goods(good_results(state.settings, goods), state.settings.layout), ""]
        if state.settings.lanes:
            lines += [_lanes(lane_results(state.settings, summary.shipped, goods)), ""]
        if not any(market.tiers for market in summary.markets):
            lines.append(notes(blame_empty([market.name for market in summary.markets if not market.bids])))
        lines.append(text(f"welfare {plain(summary.welfare)}, revenue {plain(summary.revenue)}"))
        lines.append(text("  ".join(f"✓ {name}" for name, ok in summary.checks.items() if ok), "green"))
        lines += (text(f"✗ FAILED {name}", "bold red") for name, ok in summary.checks.items() if not ok)
    return Group(*lines)


def _reasons(result: Result) -> Iterator[Table]:
    layout, unexplained = result.settings.layout, [market for market in result.markets if market.tiers]
    if result.goods:  # a source's price, or the consumers', is their good's
        yield _goods(result.goods, layout)
        unexplained = [market for market in unexplained if layout.uses[market.name] and not market.buys]
    if not unexplained or result.run.is_central:
        return
    if pays_by_bidder(result.settings.rule):
        yield table(["market", "why this payment"], _payment_rows(unexplained))
    else:
        yield table(["market", "why this price"], _why_rows(unexplained))


def _draws(markets: Sequence[MarketResult]) -> Iterator[Table]:
    if lotteries := [market for market in markets if market.left_out]:
        rows = []
        for market in lotteries:
            outcome = market.awards.outcome
            rows.append([market.name, f"{market.left_out} {why_left_out(outcome.book, outcome.tiers[0])}"])
        yield table(["market", "the lottery"], rows)
    if halves := list(_half_rows(markets)):
        yield table(["market", "half", ">other half's price", ">willing", ">units", "bidders"], halves)


def _half_rows(markets: Sequence[MarketResult]) -> Iterator[list[str]]:
    for market in markets:
        is_short = len(market.awards) <= _MEMBERS_SHOWN
        for half in halves_of(market.awards.outcome, with_bidders=is_short):
            price = "none" if half.price is None else plain(half.price)
            bidders = ", ".join(half.bidders) or "-" if is_short else "--json lists them"
            yield [market.name, half.name, price, figure(half.willing), figure(half.units), bidders]


def _market_rows(result: Result) -> Iterator[list[str | Text]]:
    for market in result.markets:
        winners, losers = standings(market.awards.outcome, result.settings.buys(market.name), _BIDS_SHOWN)
        best = [f"{winners.hidden:,} better"] if winners.hidden else []
        worst = [f"{losers.hidden:,} more"] if losers.hidden else []
        named = market.awards.outcome.book.bidders is not None
        yield [
            market.name,
            figure(market.quantity),
            text(prices(market), "bold"),
            ", ".join(best + _bids(winners, named)) or "-",
            ", ".join(_bids(losers, named) + worst) or "-",
        ]


def prices(market: MarketResult) -> str:
    distinct = list(dict.fromkeys(tier.price for tier in market.tiers))
    if len(distinct) > 3:
        return f"{plain(min(distinct))} to {plain(max(distinct))}"
    return " / ".join(map(plain, distinct)) or "-"


def _lanes(lanes: Sequence[LaneResult]) -> Table:
    return table(["lane", ">carries", ">freight", ""], (lane._cells() for lane in lanes))


def _goods(goods: Sequence[GoodResult], layout: Layout) -> Table:
    rows = []
    for good, on_the_wire in zip(goods, layout.goods, strict=True):
        title = layout.title_of(on_the_wire) if good.name == on_the_wire else good.name
        rows.append(
            [title, f"none: {good.why}" if good.price is None else f"{plain(good.price)} = {good.why}"]
        )
    return table(["good", "why this price"], rows)


def _payment_rows(markets: Sequence[MarketResult]) -> Iterator[list[str]]:
    for market in markets:
        payments = list(islice(payments_of(market.awards.outcome, market.buys), _REASONS_SHOWN + 1))
        for bidder, units, _, why in payments[:_REASONS_SHOWN]:
            yield [market.name, f"{bidder}, {count(units, 'unit')} for {why}"]
        if payments[_REASONS_SHOWN:]:
            yield [market.name, "… and more, which --json lists"]


def _bids(side: Side, named: bool) -> list[str]:
    return [
        (f"{bidder} " if named else "") + bid + (f"×{figure(units)}" if units != 1 else "")
        for bidder, bid, units in side.shown
    ]


def _why_rows(markets: Sequence[MarketResult]) -> Iterator[list[str]]:
    for market in markets:
        for tier in market.tiers[:_REASONS_SHOWN]:
            units = f"{count(tier.units, 'unit')} at " if len(market.tiers) > 1 else ""
            yield [market.name, f"{units}{plain(tier.price)} = {tier.why}"]
        if market.tiers[_REASONS_SHOWN:]:
            yield [market.name, "… and more, which --json lists"]


def _totals(result: Result) -> Iterator[list[str]]:
    optimum = result.optimal_welfare
    share = f" ({result.welfare / optimum:.2%})" if optimum else ""
    yield [
        "welfare",
        plain(result.welfare) + ("" if optimum is None else f" of an optimal {plain(optimum)}{share}"),
    ]
    paid: Decimal = sum(
        (result.market(name).awards.outcome.payments() for name in result.settings.layout.consumers),
        Decimal(0),
    )
    freight = sum((lane.freight for lane in result.lanes), Decimal(0))
    flow = f"consumers pay {plain(paid)}, producers get {plain(paid - freight - result.revenue)}"
    if result.lanes:
        flow += f", freight costs {plain(freight)}"
    yield ["revenue", f"{plain(result.revenue)} ({flow}{': a deficit' if result.revenue < 0 else ''})"]
    if result.coin:
        meaning = "trade reduction applies" if result.coin == "reduce" else "every trade that gains is kept"
        yield ["coin", f"{result.coin}: {meaning}"]


def _traffic_rows(result: Result) -> Iterator[list[str]]:
    _, limits = traffic_bounds(result.settings, {m.name: m.awards.outcome.book for m in result.markets})
    for market in result.markets:
        bound = limits[market.name]
        yield [
            market.name,
            f"{market.traffic.messages:,}",
            f"{market.traffic.prices:,}",
            f"{bound.limit:,} {bound.measure}",
        ]


def _footer(result: Result) -> str:
    run = result.run
    if run.seconds_to_clear is None and result.status == "cleared":
        return f"round {run.id}; the coin's seed was {run.seed}"
    if run.is_central:
        how = f"{run.seconds:.2f} s in the central solver, with no messages"
    elif run.transport == "memory":
        how = f"{run.seconds_to_clear:g} simulated seconds to clear"
    else:
        how = f"{run.seconds:.2f} s over MQTT, " + (
            f"{len(result.markets)} market processes" if run.pids else "attached"
        )
    return f"{how}; --seed {run.seed} repeats this run"
