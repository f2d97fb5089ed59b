"""A round as steps that a reader can follow, each told in plain words."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np

from chainmarket.presentation.labels import labels
from chainmarket.text import count, figure, printable
from chainmarket.traces.format import Record
from chainmarket.traces.page.halves import book_of_half, halves_in_question
from chainmarket.traces.page.knowledge import Knowledge
from chainmarket.traces.page.narration import tell
from chainmarket.traces.rounds import RoundLog
from chainmarket.traces.wording import content, tiers
from market_node.protocols.choice import procedure_of
from market_node.rules.registry import drawn_by
from protocol_messages.amounts import exact, plain, to_quantity
from protocol_messages.auction import Point
from protocol_messages.control import Report
from protocol_messages.forms import plain_kind
from protocol_messages.halves import HalfName, other_half
from protocol_messages.settings import Settings
from protocol_messages.topics import name_of

_MISHAPS = {"lost": "lost", "duplicated": "duplicated", "resend": "sent again"}
_PRICES_SHOWN = 6
_OPENING = (
    "Bidding has closed. Each market has sorted its own bids, best first, and knows nothing of the others. "
    "A unit can trade only if every market on its way takes part, so the markets must now talk."
)


@exact
def story(log: RoundLog) -> dict[str, Any]:
    """The data behind the diagram and the charts."""
    names, layout = log.settings.markets, log.settings.layout
    n, lot = log.n, log.settings.lot
    n = max((book.lots for book in log.books.values()), default=0) if n is None else n
    derives_curves = procedure_of(log.settings).talk == "derived-curves"
    if not derives_curves:  # then n does not count a market's own lots
        n = max((book.lots for book in log.books.values()), default=n)
    most = max(24, min(160, 6000 // len(names)))
    known = {}
    for name in names:
        ranks = _ranks(n, most, log.reports.get(name))
        known[name] = Knowledge(
            log.books.get(name), log.settings.decimals, layout.buys(name), layout.feeders(name), ranks, n
        )
    lane = {name: index for index, name in enumerate(names)}
    steps: list[dict[str, Any]] = [
        {"title": "The books are closed", "text": _OPENING, "label": "books closed"}
    ]
    decided: dict[str, int] = {}
    records = list(_causal_order(log.protocol))
    last_heard = {record.receiver: record for record in records}
    showing: dict[str, HalfName] = {}  # under halving, the half that each market's chart is about
    for record, half in zip(records, halves_in_question(log, records), strict=True):
        sender, receiver = name_of(record.sender), name_of(record.receiver)
        told, learnt = tell(record, log.settings), ""
        if half:
            told = f"About half {half}, which will price half {other_half(half)}: {told}"
            for name in (sender, receiver):
                if showing.get(name) != half:
                    showing[name] = half
                    known[name].turn_to(book_of_half(log, name, half), len(steps))
        if record.payload and derives_curves:
            learnt = known[receiver].hear(sender, record.payload, len(steps))
        steps.append(
            _message_step(log, record, f"{told} {learnt}") | {"from": lane[sender], "to": lane[receiver]}
        )
        if last_heard[record.receiver] is record and (report := log.reports.get(receiver)):
            decided[receiver] = len(steps)
            if receiver in showing:
                known[receiver].turn_to(log.books.get(receiver), len(steps))
            steps.append(_decision_step(receiver, report, log.settings) | {"to": lane[receiver]})
    markets = [_chart(name, known[name], log.reports.get(name), decided.get(name), lot) for name in names]
    short, titles = labels(names, 12, 2), labels(names, 22, 1)
    for name, market in zip(names, markets, strict=True):
        market |= {"label": short[name], "title": titles[name][0]}
    steps = [{key: printable(v) if isinstance(v, str) else v for key, v in step.items()} for step in steps]
    is_thinned = any(market.is_thinned for market in known.values())
    return {
        "markets": markets,
        "steps": steps,
        "pivot": lane.get(log.settings.pivot or "", 0),
        "thinned": most if is_thinned else None,
        "lot": float(lot),
    }


def _ranks(n: int, most: int, report: Report | None) -> list[int]:
    """The ranks to draw: evenly spread, and all of those at the margin."""
    spread = np.linspace(1, n + 1, min(most, n + 1)).round().astype(int).tolist()
    return sorted({*spread, *(range(max(1, report.quantity - 1), report.quantity + 3) if report else ())})


def _causal_order(records: list[Record]) -> Iterator[Record]:
    """As recorded, except that a record seen before its cause waits for it."""
    unseen = {record.id for record in records if record.id}
    waiting: dict[str | None, list[Record]] = defaultdict(list)
    for record in records:
        if record.cause in unseen:
            waiting[record.cause].append(record)
            continue
        ready = [record]
        for released in ready:
            yield released
            unseen.discard(released.id or "")
            ready += waiting.pop(released.id, [])
    yield from (record for left in waiting.values() for record in left)


def _message_step(log: RoundLog, record: Record, told: str) -> dict[str, Any]:
    mishaps = [f"{word} {n}×" for kind, word in _MISHAPS.items() if (n := log.mishaps[record.id, kind])]
    frames = f" in {record.frames:,} frames" if record.frames > 1 else ""
    return {
        "kind": record.payload.curve if isinstance(record.payload, Point) else plain_kind(record.kind),
        "title": f"{name_of(record.sender)} → {name_of(record.receiver)}",
        "label": content(record, 4)
        if record.kind == "point" and record.payload
        else f"{record.kind} {content(record, 4)}",
        "content": f"{record.kind}  {content(record, 24)}",
        "text": told,
        "facts": ", ".join([f"at {record.time:.4f} s", f"{record.size:,} bytes{frames}", *mishaps]),
        "troubled": bool(mishaps) and log.had_faults,
    }


def _decision_step(name: str, report: Report, settings: Settings) -> dict[str, Any]:
    lot = settings.lot
    if report.tiers:
        best, paid = ("highest bids", "pay") if settings.buys(name) else ("lowest bids", "are paid")
        winners = "bidders" if drawn_by(settings.rule) or settings.firms else best
        units = count(to_quantity(report.quantity, lot), "unit")
        told = f"{name} knows enough. Its {winners} win {units}, and for each {paid}:"
    else:
        told = f"{name} knows enough: nobody trades, so there is no price."
    reasons = "; ".join(
        plain(tier.price) + (f" = {tier.why}" if tier.why else "") for tier in report.tiers[:_PRICES_SHOWN]
    )
    return {
        "kind": "decision",
        "title": f"{name} decides",
        "label": tiers(report.tiers, lot),
        "content": reasons,
        "text": told,
    }


def _chart(
    name: str, known: Knowledge, report: Report | None, decided: int | None, lot: Decimal
) -> dict[str, Any]:
    chart: dict[str, Any] = {
        "name": printable(name),
        "series": known.series,
        "dots": known.dots,
        "intervals": known.intervals,
    }
    if report and decided is not None:
        prices = [
            {"price": float(tier.price), "label": plain(tier.price)} for tier in report.tiers[:_PRICES_SHOWN]
        ]
        chart["decision"] = {
            "from": decided,
            "quantity": report.quantity,
            "prices": prices,
            "label": figure(to_quantity(report.quantity, lot)),
        }
    return chart
