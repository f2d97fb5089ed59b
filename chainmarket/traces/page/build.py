"""Filling the page's template."""

import base64
import hashlib
from collections import Counter
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from chainmarket import solver
from chainmarket.outcome import MarketOutcome, Outcome, freights
from chainmarket.presentation.picture import picture
from chainmarket.presentation.report import terms, why_so_many_prices
from chainmarket.presentation.standings import standings
from chainmarket.results.bidders import payments_of
from chainmarket.results.draws import halves_of, left_out_of
from chainmarket.results.firms import firm_results
from chainmarket.text import count, figure, printable
from chainmarket.traces.page.story import story
from chainmarket.traces.rounds import RoundLog
from market_node.coin import coin
from market_node.market.reasons import why_left_out
from market_node.protocols.choice import procedure_of
from market_node.rules.registry import BUILT_IN, pays_by_bidder
from protocol_messages.amounts import Quantity, exact, plain, to_quantity
from protocol_messages.control import goods_in, shipped_in
from protocol_messages.counters import Traffic
from protocol_messages.topics import market_address

_HERE = Path(__file__).parent
_BIDS_SHOWN = 6
_REASONS_SHOWN = 12


STYLE = (_HERE / "page.css").read_text(encoding="utf-8")
SCRIPT = "\n".join(
    (_HERE / f"{name}.js").read_text(encoding="utf-8") for name in ("svg", "chart", "diagram", "stepper")
)


def templates(*folders: Path) -> jinja2.Environment:
    """The page's templates, and those in `folders`. Users' text comes out of them as text."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([*folders, _HERE, _HERE.parents[1] / "presentation"]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_shown,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    environment.filters |= {"count": count, "figure": figure, "quantity": _quantity}
    return environment


@jinja2.pass_context
def _quantity(context: jinja2.runtime.Context, lots: int) -> Quantity:
    return to_quantity(lots, context["log"].settings.lot)


@exact
def page(log: RoundLog, template: jinja2.Template | None = None, **more: object) -> str:
    """`template` is one that extends the page's own, and `more` is what it needs.

    For a class's round, `more` may give any page a `heading`, and the scores by the `dealt` values.
    """
    outcome, rule = log.outcome(), BUILT_IN.get(log.settings.rule)
    committed = bool(log.verdict and log.verdict.committed)
    tiers = {name: report.tiers for name, report in log.reports.items()} if committed else None
    traffic, bids = _traffic(log), sum(map(len, log.books.values()))
    busiest = max((row["used"] for row in traffic), default=0)
    return (template or templates().get_template("page.html.j2")).render(
        {"heading": None, "dealt": None} | more,
        log=log,
        terms=terms(log.settings),
        rule=rule,
        by_bidder=pays_by_bidder(log.settings.rule),
        committed=committed,
        story=story(log),
        talk=procedure_of(log.settings).talk,
        is_whole_books=procedure_of(log.settings).is_long,
        picture=picture(
            log.settings.layout, log.settings.lot, tiers, shipped_in(log.reports.values()) if tiers else ()
        ),
        reasons={name: _reasons(log, outcome, name) for name in tiers or ()},
        goods=list(goods_in(log.reports.values()).values()),
        sides=_sides(outcome) if outcome else {},
        draws={name: _draws(market) for name, market in outcome.markets.items()} if outcome else {},
        firms=firm_results(outcome) if outcome else [],
        welfare=(outcome.welfare(), solver.optimum(log.settings, outcome.books).welfare) if outcome else None,
        money=_money(log),
        coin=log.reveal
        and {
            "side": coin.side(log.reveal, log.settings),
            "holds": coin.commitment(log.id, log.reveal) == log.commitment,
        },
        traffic=traffic,
        why_so_many=why_so_many_prices(log.settings, busiest, bids) if bids else None,
        style=Markup(STYLE),
        script=Markup(SCRIPT),
        hashes={"style": _hash(STYLE), "script": _hash(SCRIPT)},
    )


def _shown(value: object) -> object:
    if isinstance(value, Decimal):
        return plain(value)
    return printable(value) if type(value) is str else value


def _hash(source: str) -> str:
    """For the content security policy, which lets our own script and style run and nothing else."""
    return base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()


def _reasons(log: RoundLog, outcome: Outcome | None, market: str) -> list[dict[str, Any]]:
    """For each price; or, under a rule that pays by bidder, for each payment."""
    if outcome and pays_by_bidder(log.settings.rule):
        payments = islice(payments_of(outcome.markets[market], log.settings.buys(market)), _REASONS_SHOWN)
        return [
            {"bidder": bidder, "amount": payment, "why": why.removeprefix(plain(payment)), "units": units}
            for bidder, units, payment, why in payments
        ]
    tiers = (tier.for_users(log.settings.lot) for tier in log.reports[market].tiers[:_REASONS_SHOWN])
    return [
        {"bidder": None, "amount": t.price, "why": t.why and f" = {t.why}", "units": t.units} for t in tiers
    ]


def _sides(outcome: Outcome) -> dict[str, Any]:
    buys = outcome.settings.buys
    return {name: standings(market, buys(name), _BIDS_SHOWN) for name, market in outcome.markets.items()}


def _draws(market: MarketOutcome) -> dict[str, Any]:
    left_out = left_out_of(market)
    return {
        "left_out": left_out,
        "why": left_out and why_left_out(market.book, market.tiers[0]),
        "halves": halves_of(market),
    }


def _money(log: RoundLog) -> dict[str, Any] | None:
    names = log.settings.markets
    if not (log.verdict and log.verdict.committed and all(name in log.reports for name in names)):
        return None
    lot = log.settings.lot
    paid = {
        name: sum((t.units * lot * t.price for t in log.reports[name].tiers), Decimal(0)) for name in names
    }
    consumers = log.settings.layout.consumers
    income = sum((paid.pop(name) for name in consumers), Decimal(0))
    freight = sum(freights(log.settings, shipped_in(log.reports.values())), Decimal(0))
    spent = sum(paid.values(), freight)
    return {
        "lots": sum(log.reports[name].quantity for name in consumers),
        "income": income,
        "paid": paid,
        "freight": freight,
        "revenue": income - spent,
        "scale": float(max(abs(amount) for amount in (income, spent, income - spent, *paid.values()))) or 1,
    }


def _traffic(log: RoundLog) -> list[dict[str, Any]]:
    if (n := log.n) is None or log.has_gaps:
        return []
    messages: Counter[str] = Counter()
    prices: Counter[str] = Counter()
    for record in log.protocol:
        for end in (record.sender, record.receiver):
            messages[end] += 1
            prices[end] += record.prices
    rows = []
    for name, bound in procedure_of(log.settings).bounds(log.settings, n).items():
        traffic = Traffic(
            messages_sent=messages[market_address(name)], prices_sent=prices[market_address(name)]
        )
        rows.append(
            {"name": name, "bound": bound, "used": bound.used(traffic), "holds": bound.holds(traffic), "n": n}
        )
    return rows
