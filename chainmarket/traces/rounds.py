"""Splitting a trace into its rounds, as it streams past."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TypeVar

from chainmarket.outcome import MarketOutcome, Outcome
from chainmarket.traces.format import FAULT_KINDS, MERE_DELAYS, Header, Line, Record, read
from market_node.book import Book
from market_node.protocols.choice import procedure_of
from protocol_messages.auction import PROTOCOL_KINDS, Size
from protocol_messages.coin import Reveal
from protocol_messages.control import (
    Allocation,
    Bids,
    BriefOpen,
    Done,
    Open,
    Present,
    Report,
    Status,
    Verdict,
    goods_in,
    shipped_in,
)
from protocol_messages.counters import Counters
from protocol_messages.limits import MAX_OPEN_ROUNDS
from protocol_messages.settings import Settings
from protocol_messages.topics import COIN, COORDINATOR, RUN, is_market, market_address, name_of
from scenarios.errors import InputError


class RoundView:
    """How a round ended, in memory that does not grow with its records."""

    def __init__(self, header: Header, round_id: str, settings: Settings) -> None:
        self.header, self.id, self.settings = header, round_id, settings
        self.verdict: Verdict | None = None
        self.n: int | None = None
        self._announcer = market_address(procedure_of(settings).announcer(settings))
        self.done: set[str] = set()
        self.has_gaps = False
        """Some of it was recovered, so a message that is not in the trace may still have been sent."""
        self._waiting: dict[str, str] = {}
        self._last_sent: dict[str, tuple[str, str]] = {}
        self._services = dict.fromkeys([*map(market_address, settings.markets), COIN])

    def add(self, record: Record) -> None:
        message = record.payload
        self.has_gaps |= record.recovered
        if record.sender in (RUN, COORDINATOR) and isinstance(message, Verdict):
            self.verdict = self.verdict or message
        if record.kind == "size" and record.sender == self._announcer and isinstance(message, Size):
            self.n = message.n
        if record.sender not in self._services:
            return
        if record.kind in ("done", "status", "present") and isinstance(message, Done | Status | Present):
            self._waiting[record.sender] = message.waiting or "the round to open"
            if isinstance(message, Done):
                self.done.add(record.sender)
        elif record.id is not None:
            self._waiting.pop(record.sender, None)
            self._last_sent[record.sender] = record.kind, record.receiver

    @property
    def finished(self) -> bool:
        return self.verdict is not None and len(self.done) == len(self._services)

    def waits(self) -> list[str]:
        """Who was waiting for what, in their own words."""
        if self.has_gaps:
            return []
        lines = []
        for address in self._services:
            waiting, last = self._waiting.get(address), self._last_sent.get(address)
            if waiting and (last is None or address in self.done or waiting != "the round to open"):
                lines.append(f"{name_of(address)} was waiting for {waiting}")
            elif last:
                lines.append(f"{name_of(address)} fell silent after sending {last[0]} to {name_of(last[1])}")
            else:
                lines.append(f"{name_of(address)} was never heard from")
        return lines


class RoundLog(RoundView):
    """All that matters of one round, for the views that need it whole."""

    def __init__(self, header: Header, round_id: str, settings: Settings) -> None:
        super().__init__(header, round_id, settings)
        self.commitment: str | None = None
        self.reveal: Reveal | None = None
        self.books: dict[str, Book] = {}
        self.protocol: list[Record] = []
        self.reports: dict[str, Report] = {}
        self.allocations: dict[str, Allocation] = {}
        self.awards: list[Record] = []
        self.counters: dict[str, Counters] = {}
        self.seconds = 0.0
        self.faults: Counter[tuple[str, str, str]] = Counter()
        """By kind, sender and receiver."""
        self.mishaps: Counter[tuple[str | None, str]] = Counter()
        """By the id of the message that they befell, and kind."""

    def add(self, record: Record) -> None:
        super().add(record)
        sender, self.seconds = name_of(record.sender), record.time
        match record.payload:
            case Done(counters=counters) if is_market(record.sender):
                self.counters[sender] = counters
            case Open(commitment=commitment) | BriefOpen(commitment=commitment):
                self.commitment = commitment
            case Reveal() as reveal if record.sender == COIN:
                self.reveal = self.reveal or reveal
            case Bids() as bids:
                market = sender if is_market(record.sender) else name_of(record.receiver)
                self.books[market] = Book.from_message(bids, self.settings.lot)
            case Report() as report:
                self.reports[sender] = report
            case Allocation() as allocation:
                self.allocations[sender] = allocation
        between_markets = all(
            is_market(end) and end in self._services for end in (record.sender, record.receiver)
        )
        if record.kind in PROTOCOL_KINDS and between_markets:
            self.protocol.append(record)
        elif record.kind == "award":
            self.awards.append(record)
        elif record.kind in FAULT_KINDS:
            self.faults[record.kind, sender, name_of(record.receiver)] += 1
            self.mishaps[record.cause, record.kind] += 1

    @property
    def had_faults(self) -> bool:
        return any(kind not in MERE_DELAYS for kind, _, _ in self.faults)

    def outcome(self) -> Outcome | None:
        """What was awarded, if the round committed and the trace holds the books."""
        names = self.settings.markets
        whole = all(
            name in self.books and name in self.reports and name in self.allocations for name in names
        )
        if not (whole and self.reveal and self.verdict and self.verdict.committed):
            return None
        markets = {
            n: MarketOutcome.reported(self.books[n], self.reports[n], self.allocations[n]) for n in names
        }
        for name, market in markets.items():
            if not market.is_whole:
                raise InputError(
                    f"round {self.id}: the allocation of {name} does not fit its bids and its report"
                )
        reports = self.reports.values()
        return Outcome(self.settings, self.reveal, markets, shipped_in(reports), goods_in(reports))


V = TypeVar("V", bound=RoundView)


class Rounds(dict[str, V]):
    """The rounds that are under way at some point of a trace."""

    def __init__(self, make: Callable[[Header, str, Settings], V]) -> None:
        super().__init__()
        self._make = make

    def take(self, line: Line) -> list[V]:
        """Route a line to its round. Returns the rounds that are now over, and forgets them."""
        if isinstance(line, Record):
            if view := self.get(line.round or ""):
                view.add(line)
            return []
        if line.round is None or line.settings is None:
            return []
        over = [view for view in self.values() if view.finished or view.id == line.round]
        if not over and len(self) >= 2 * MAX_OPEN_ROUNDS:
            over = [next(iter(self.values()))]
        for view in over:
            del self[view.id]
        self[line.round] = self._make(line, line.round, line.settings)
        return over


def by_round(lines: Iterable[Line], make: Callable[[Header, str, Settings], V]) -> Iterator[V]:
    rounds = Rounds(make)
    for line in lines:
        yield from rounds.take(line)
    yield from rounds.values()


def select(lines: Iterable[Line], round_id: str | None, path: Path) -> Iterator[Line]:
    """One round's lines, or all of them."""
    found = False
    for line in lines:
        if round_id in (None, line.round):
            found = True
            yield line
    if not found:
        raise InputError(f"{path}: there is no round {round_id}; `trace show --kind verdict` lists them")


def one_round(path: Path, round_id: str | None, warn: Callable[[str], None]) -> RoundLog:
    """The round with this id; by default the last."""
    chosen, rounds = None, 0
    for log in by_round(select(read(path, warn), round_id, path), RoundLog):
        chosen, rounds = log, rounds + 1
    if chosen is None:
        raise InputError(
            f"{path}: the trace does not hold the start of {'that' if round_id else 'any'} round"
        )
    if rounds > 1:
        warn(f"{path} holds {rounds:,} rounds; this is the last, {chosen.id} (--round picks another)")
    return chosen
