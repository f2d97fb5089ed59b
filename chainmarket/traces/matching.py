"""Comparing protocol messages link by link, since the order between links is down to timing."""

from collections import defaultdict, deque
from collections.abc import Iterable
from typing import NamedTuple

from chainmarket.traces.format import Record
from chainmarket.traces.wording import arrow, content
from protocol_messages.amounts import INFINITY, plain
from protocol_messages.auction import CurveMessage
from protocol_messages.curve import first_parting
from protocol_messages.forms import plain_kind


class Difference(NamedTuple):
    """None stands for a message that one side lacks."""

    ours: Record | None
    theirs: Record | None

    def describe(self, our_label: str, their_label: str) -> list[str]:
        named = self.ours or self.theirs
        assert named is not None
        lines = [f"{arrow(named)}  {named.kind}" + (f"  (id {named.id})" if named.id else "")]
        for label, record in ((our_label, self.ours), (their_label, self.theirs)):
            lines.append(
                f"  {label}: " + (f"{record.kind}  {content(record)}" if record else "no such message")
            )
        if self.ours and self.theirs and (ranks := _first_rank(self.ours, self.theirs)):
            lines.append(f"  {ranks}")
        return lines


def first_difference(ours: Iterable[Record], theirs: Iterable[Record]) -> Difference | None:
    """The first of our records that the other side does not match; failing that, their first extra one."""
    pending: dict[tuple[str, str], deque[tuple[int, Record]]] = defaultdict(deque)
    for position, record in enumerate(theirs):
        pending[record.sender, record.receiver].append((position, record))
    for record in ours:
        link = pending[record.sender, record.receiver]
        other = link.popleft()[1] if link else None
        if other is None or not _say_the_same(record, other):
            return Difference(record, other)
    extra = [link[0] for link in pending.values() if link]
    return Difference(None, min(extra, key=lambda entry: entry[0])[1]) if extra else None


def first_stranger(some: Iterable[Record], whole: Iterable[Record]) -> Difference | None:
    """The first record of a recording with gaps that the whole conversation lacks, in its link's order."""
    pending: dict[tuple[str, str], deque[Record]] = defaultdict(deque)
    for record in whole:
        pending[record.sender, record.receiver].append(record)
    for record in some:
        link = pending[record.sender, record.receiver]
        nearest = next((other for other in link if plain_kind(other.kind) == plain_kind(record.kind)), None)
        while link and not _say_the_same(record, link[0]):
            link.popleft()
        if not link:
            return Difference(record, nearest)
        link.popleft()
    return None


def _say_the_same(ours: Record, theirs: Record) -> bool:
    """Whichever form a curve took on the wire."""
    a, b = ours.payload, theirs.payload
    if plain_kind(ours.kind) != plain_kind(theirs.kind):
        return False
    if not (isinstance(a, CurveMessage) and isinstance(b, CurveMessage)):
        return a == b
    form = {"kind", "prices", "ends"}
    return (
        a.model_dump(exclude=form) == b.model_dump(exclude=form) and first_parting(a.curve, b.curve) is None
    )


def _first_rank(ours: Record, theirs: Record) -> str | None:
    """Where two curves part, which their shortened forms may not show."""
    a, b = ours.payload, theirs.payload
    if not (isinstance(a, CurveMessage) and isinstance(b, CurveMessage) and a.decimals == b.decimals):
        return None
    if (rank := first_parting(a.curve, b.curve)) is None:
        return None
    prices = (message.curve.amount(rank, a.decimals, INFINITY) for message in (a, b))
    one, other = (plain(price) if price.is_finite() else "nothing" for price in prices)
    return f"they part at rank {rank:,}: {one} against {other}"
