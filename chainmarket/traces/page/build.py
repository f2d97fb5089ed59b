"""Filling the page's template."""

import base64
import hashlib
from collections import Counter
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from chainmarket import solver
from chainmarket.presentation.report import terms
from chainmarket.presentation.standings import standings
from chainmarket.results.outcome import Outcome
from chainmarket.text import count, figure, printable
from chainmarket.traces.page.story import story
from chainmarket.traces.rounds import RoundLog
from market_node.coin import coin
from market_node.protocols.shapes import shape_of
from market_node.rules.registry import BUILT_IN
from protocol_messages.amounts import exact, plain, to_quantity
from protocol_messages.counters import Traffic
from protocol_messages.layout import Layout
from protocol_messages.topics import market_address

_HERE = Path(__file__).parent
_BIDS_SHOWN = 6


@exact
def page(log: RoundLog) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_shown,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    environment.filters |= {
        "count": count,
        "figure": figure,
        "quantity": partial(to_quantity, lot=log.settings.lot),
    }
    style = (_HERE / "page.css").read_text(encoding="utf-8")
    script = "\n".join(
        (_HERE / f"{name}.js").read_text(encoding="utf-8") for name in ("svg", "chart", "diagram", "stepper")
    )
    outcome, rule = log.outcome(), BUILT_IN.get(log.settings.rule)
    return environment.get_template("page.html.j2").render(
        log=log,
        terms=terms(log.settings),
        rule=rule,
        committed=bool(log.verdict and log.verdict.committed),
        story=story(log),
        places=_places(log.settings.layout),
        sides=_sides(outcome) if outcome else {},
        welfare=(outcome.welfare(), solver.optimal_welfare(log.settings, outcome.books)) if outcome else None,
        money=_money(log),
        coin=log.reveal
        and {
            "side": coin.side(log.reveal, log.settings),
            "holds": coin.commitment(log.id, log.reveal) == log.commitment,
        },
        traffic=_traffic(log),
        style=Markup(style),
        script=Markup(script),
        hashes={"style": _hash(style), "script": _hash(script)},
    )


def _shown(value: object) -> object:
    if isinstance(value, Decimal):
        return plain(value)
    return printable(value) if type(value) is str else value


def _hash(source: str) -> str:
    """For the content security policy, which lets our own script and style run and nothing else."""
    return base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()


def _places(layout: Layout) -> dict[str, tuple[int, float]]:
    """Each market's column and row in the picture: sources get a row each, and a merge sits between them."""
    sources, pending = [], list(reversed(layout.consumers))
    while pending:
        name = pending.pop()
        pending += reversed(layout.feeders(name))
        if not layout.feeders(name):
            sources.append(name)
    rows: dict[str, float] = {name: row for row, name in enumerate(sources)}
    for name in layout.upstream_first:
        if feeders := layout.feeders(name):
            rows[name] = sum(rows[feeder] for feeder in feeders) / len(feeders)
    return {name: (max(layout.depths.values()) - layout.depths[name], rows[name]) for name in layout.markets}


def _sides(outcome: Outcome) -> dict[str, Any]:
    buys = outcome.settings.buys
    return {name: standings(market, buys(name), _BIDS_SHOWN) for name, market in outcome.markets.items()}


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
    spent = sum(paid.values(), Decimal(0))
    return {
        "lots": sum(log.reports[name].quantity for name in consumers),
        "income": income,
        "paid": paid,
        "revenue": income - spent,
        "scale": float(max(abs(amount) for amount in (income, spent, income - spent, *paid.values()))) or 1,
    }


def _traffic(log: RoundLog) -> list[dict[str, Any]]:
    if (n := log.n) is None:
        return []
    messages: Counter[str] = Counter()
    prices: Counter[str] = Counter()
    for record in log.protocol:
        for end in (record.sender, record.receiver):
            messages[end] += 1
            prices[end] += record.prices
    rows = []
    for name, bound in shape_of(log.settings).bounds(log.settings, n).items():
        traffic = Traffic(
            messages_sent=messages[market_address(name)], prices_sent=prices[market_address(name)]
        )
        rows.append(
            {"name": name, "bound": bound, "used": bound.used(traffic), "holds": bound.holds(traffic), "n": n}
        )
    return rows
