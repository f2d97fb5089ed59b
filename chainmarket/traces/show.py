"""A trace as a transcript or as a Mermaid sequence diagram, a line at a time."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

from chainmarket.presentation.report import terms
from chainmarket.text import printable
from chainmarket.traces.format import Header, Line, Record
from chainmarket.traces.rounds import Rounds, RoundView
from chainmarket.traces.wording import CURVE_WIDTH, arrow, content, speaker
from protocol_messages.auction import PROTOCOL_KINDS
from protocol_messages.forms import plain_kind
from protocol_messages.topics import market_address


@dataclass(frozen=True)
class Selection:
    everything: bool = False
    kinds: Collection[str] = ()
    addresses: Collection[str] = ()
    width: int | None = CURVE_WIDTH

    def wants(self, record: Record) -> bool:
        by_kind = (
            {record.kind, plain_kind(record.kind)} & set(self.kinds)
            if self.kinds
            else self.everything or record.kind in PROTOCOL_KINDS
        )
        return bool(by_kind) and (
            not self.addresses or record.sender in self.addresses or record.receiver in self.addresses
        )


class Narrator:
    """Turns lines into the records that are wanted, and remarks on how each round starts and ends."""

    def __init__(self, selection: Selection) -> None:
        self.rounds = Rounds(RoundView)
        self.endings = 0
        self._selection = selection
        self._concluded: set[str] = set()

    def take(self, line: Line) -> Iterator[Record | str]:
        for view in self.rounds.take(line):
            yield from self._conclude(view)
            self._concluded.discard(view.id)
        if isinstance(line, Header):
            if line.settings:
                yield f"round {line.round}: {line.settings.name}, {terms(line.settings)}"
            return
        if self._selection.wants(line):
            yield line
        if (current := self.rounds.get(line.round or "")) and current.finished:
            yield from self._conclude(current)

    def finish(self) -> Iterator[str]:
        for view in self.rounds.values():
            yield from self._conclude(view)

    def tell(self, lines: Iterable[Line]) -> Iterator[Record | str]:
        for line in lines:
            yield from self.take(line)
        yield from self.finish()

    def _conclude(self, view: RoundView) -> Iterator[str]:
        if view.id in self._concluded:
            return
        self._concluded.add(view.id)
        self.endings += 1
        if view.verdict is None:
            yield f"round {view.id}: the trace holds no verdict"
        elif view.verdict.committed:
            yield f"round {view.id}: committed"
        else:
            yield f"round {view.id}: aborted: {view.verdict.reason}"
            yield from (f"  {wait}" for wait in view.waits())


def transcript_line(item: Record | str, selection: Selection) -> str:
    if isinstance(item, str):
        return printable(item)
    line = f"{arrow(item)}  {item.kind}  {content(item, selection.width)}".rstrip()
    return printable(f"{item.time:10.4f}  {line}" if selection.everything else line)


def transcript(lines: Iterable[Line], selection: Selection) -> Iterator[str]:
    return (transcript_line(item, selection) for item in Narrator(selection).tell(lines))


def mermaid(lines: Iterable[Line], selection: Selection) -> Iterator[str]:
    lanes: dict[str, str] = {}

    def declare(addresses: Iterable[str]) -> Iterator[str]:
        for address in addresses:
            if address not in lanes:
                lanes[address] = f"p{len(lanes) + 1}"
                yield f"  participant {lanes[address]} as {_mermaid_text(speaker(address))}"

    yield "sequenceDiagram"
    narrator = Narrator(selection)
    for item in narrator.tell(lines):
        if isinstance(item, Record):
            yield from declare([item.sender, item.receiver])
            label = _mermaid_text(f"{item.kind} {content(item, selection.width)}")
            yield f"  {lanes[item.sender]}->>{lanes[item.receiver]}: {label}"
        else:
            yield from declare(
                market_address(name) for v in narrator.rounds.values() for name in v.settings.markets
            )
            yield f"  Note over p1,p{len(lanes)}: {_mermaid_text(item)}"


def _mermaid_text(text: str) -> str:
    """All punctuation that Mermaid or HTML could act on becomes an entity code."""
    return re.sub(r"[^\w .,=()…-]", lambda match: f"#{ord(match[0])};", printable(text.strip()))
