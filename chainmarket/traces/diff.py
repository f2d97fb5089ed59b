"""What differs between two recorded rounds: the inputs, the first message, and the outcome."""

from collections.abc import Iterator

import numpy as np

from chainmarket.outcome import MarketOutcome, Outcome
from chainmarket.results.awards import Awards
from chainmarket.text import figure
from chainmarket.traces.matching import first_difference
from chainmarket.traces.rounds import RoundLog
from chainmarket.traces.wording import tiers
from market_node.coin import coin
from market_node.rules.registry import BUILT_IN, drawn_by
from protocol_messages.amounts import Quantity, plain, to_quantity
from protocol_messages.curve import Curve, aligned
from protocol_messages.layout_text import lane_text

_AWARDS_SHOWN = 5


def differences(a: RoundLog, b: RoundLog) -> Iterator[str]:
    """Nothing if the two rounds are alike in all but timing, faults and names of rounds."""
    message = first_difference(a.protocol, b.protocol)
    sections = {
        "Inputs": [*_changes(_terms(a), _terms(b)), *_bid_changes(a, b)],
        "First message that differs": message.describe("first ", "second") if message else [],
        "Outcome": [*_changes(_figures(a), _figures(b)), *_award_changes(a.outcome(), b.outcome())],
    }
    if any(sections.values()):
        for title, lines in sections.items():
            yield f"{title}:" if lines else f"{title}: {'none' if 'message' in title else 'no change'}"
            yield from (f"  {line}" for line in lines)


def _changes(before: dict[str, str], after: dict[str, str]) -> Iterator[str]:
    for key in before | after:
        if before.get(key) != after.get(key):
            yield f"{key}: {before.get(key, 'none')} ⇒ {after.get(key, 'none')}"


def _terms(log: RoundLog) -> dict[str, str]:
    settings = log.settings
    terms = {
        key: str(value)
        for key, value in settings.model_dump(mode="json", exclude={"name", "lanes", "firms"}).items()
        if value
    }
    terms["chain"] = settings.layout.describe()
    for number, lane in enumerate(settings.lanes, 1):
        terms[f"lane {number}"] = lane_text(lane)
    terms |= {f"firm {firm.pseudonym}": firm.in_words for firm in settings.firms}
    if log.reveal and (settings.rule not in BUILT_IN or BUILT_IN[settings.rule].randomized):
        terms["coin"] = coin.side(log.reveal, settings)
    if log.reveal and drawn_by(settings.rule):
        terms["seed"] = str(log.reveal.seed)
    return terms


def _bid_changes(a: RoundLog, b: RoundLog) -> Iterator[str]:
    for name in a.books:
        if name not in b.books:
            continue
        one, other = a.books[name], b.books[name]
        before, after = (to_quantity(book.lots, book.lot) for book in (one, other))
        if before != after:
            yield f"{name}: {figure(before)} ⇒ {figure(after)} units are bid for"
        elif (one.decimals, one.lot) == (other.decimals, other.lot):
            old, new, ends = aligned(*(Curve.of(book.prices, book.quantities) for book in (one, other)))
            if changed := int(np.diff(ends, prepend=0)[old != new].sum()):
                yield f"{name}: {changed:,} of {one.lots:,} {'unit bids' if one.lot == 1 else 'lots'} changed"


def _figures(log: RoundLog) -> dict[str, str]:
    verdict = "none" if log.verdict is None else "committed" if log.verdict.committed else "aborted"
    figures = {"the verdict": verdict}
    if verdict == "committed":
        figures |= {
            f"{name} trades": tiers(log.reports[name].tiers, log.settings.lot)
            for name in log.settings.markets
            if name in log.reports
        }
    if outcome := log.outcome():
        figures |= {"welfare": plain(outcome.welfare()), "revenue": plain(outcome.revenue())}
    return figures


def _award_changes(a: Outcome | None, b: Outcome | None) -> Iterator[str]:
    """Bidders who win more or fewer units; a change of price shows in the market's own line."""
    if a is None or b is None:
        return
    for name in a.markets:
        if name not in b.markets:
            continue
        before, after = _units_won(a.markets[name]), _units_won(b.markets[name])
        changed = [bidder for bidder in before | after if before.get(bidder) != after.get(bidder)]
        for bidder in changed[:_AWARDS_SHOWN]:
            yield f"units of {bidder} in {name}: {before.get(bidder, 0)} ⇒ {after.get(bidder, 0)}"
        if len(changed) > _AWARDS_SHOWN:
            yield f"… and of {len(changed) - _AWARDS_SHOWN:,} more bidders in {name}"


def _units_won(market: MarketOutcome) -> dict[str, Quantity]:
    won: dict[str, Quantity] = {}
    for award in Awards(market):
        if award.units:
            won[award.bidder] = won.get(award.bidder, 0) + award.units
    return won
