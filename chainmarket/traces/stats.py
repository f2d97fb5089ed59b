"""A trace's traffic against the bounds, its critical path and its retransmissions, in bounded memory."""

from collections import Counter, OrderedDict, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from rich.console import Group, RenderableType

from chainmarket.presentation.report import why_so_many_prices
from chainmarket.presentation.terminal import table, text
from chainmarket.text import count
from chainmarket.traces.format import FAULT_KINDS, MERE_DELAYS, Header, Line, Record
from chainmarket.traces.rounds import RoundView, by_round
from chainmarket.traces.wording import speaker
from market_node.protocols.choice import procedure_of
from market_node.protocols.procedure import Bound
from protocol_messages.auction import PROTOCOL_KINDS
from protocol_messages.counters import Traffic
from protocol_messages.settings import Settings
from protocol_messages.topics import is_bidder, market_address

_CAUSES_KEPT = 30_000  # a cause is always recent
_LEGS_KEPT = 24
_SEARCH = {"probe": "search", "point": "search"}


class Leg(NamedTuple):
    """Consecutive hops of one kind on a causal path. `sent` is when the last of them was."""

    kind: str
    sender: str
    receiver: str
    hops: int
    began: float
    sent: float


@dataclass
class Flow:
    messages: int = 0
    prices: int = 0
    bytes: int = 0

    def add(self, record: Record) -> None:
        self.messages += 1
        self.prices += record.prices
        self.bytes += record.size


class _RoundTraffic(RoundView):
    def __init__(self, header: Header, round_id: str, settings: Settings) -> None:
        super().__init__(header, round_id, settings)
        self.flows: dict[str, Flow] = defaultdict(Flow)
        self.bids = 0

    def add(self, record: Record) -> None:
        super().add(record)
        if record.kind == "bids":
            self.bids += record.prices
        if record.kind in PROTOCOL_KINDS:
            self.flows[record.sender].add(record)
            self.flows[record.receiver].add(record)


@dataclass
class Stats:
    records: int = 0
    endings: Counter[str] = field(default_factory=Counter)
    markets: dict[str, Flow] = field(default_factory=lambda: defaultdict(Flow))
    tightest: dict[str, tuple[Bound, Traffic]] = field(default_factory=dict)
    """For each market, the round in which it came nearest to its bound."""
    links: dict[tuple[str, str], Flow] = field(default_factory=lambda: defaultdict(Flow))
    others: dict[str, Flow] = field(default_factory=lambda: defaultdict(Flow))
    faults: Counter[tuple[str, str, str]] = field(default_factory=Counter)
    critical: tuple[Leg, ...] = ()
    """The chain of causes behind the verdict, in the round where it took longest."""
    critical_round: str | None = None
    why_so_many: str | None = None
    rounds_with_gaps: int = 0

    @property
    def within_bounds(self) -> bool:
        return all(bound.holds(traffic) for bound, traffic in self.tightest.values())


def measure(lines: Iterable[Line]) -> Stats:
    stats = Stats()
    for view in by_round(_counted(lines, stats), _RoundTraffic):
        stats.endings[
            "undecided" if view.verdict is None else "committed" if view.verdict.committed else "aborted"
        ] += 1
        stats.rounds_with_gaps += view.has_gaps
        if view.bids and view.flows and not stats.why_so_many:
            busiest = max(flow.prices for flow in view.flows.values())
            stats.why_so_many = why_so_many_prices(view.settings, busiest, view.bids)
        if view.n is None:
            continue
        for name, bound in procedure_of(view.settings).bounds(view.settings, view.n).items():
            address = market_address(name)
            flow = view.flows[address]
            used = bound, Traffic(messages_sent=flow.messages, prices_sent=flow.prices)
            stats.tightest[address] = max(used, stats.tightest.get(address, used), key=_strain)
    return stats


def _strain(used: tuple[Bound, Traffic]) -> float:
    return used[0].strain(used[1])


def _counted(lines: Iterable[Line], stats: Stats) -> Iterator[Line]:
    paths: OrderedDict[tuple[str | None, str | None], tuple[Leg, ...]] = OrderedDict()
    for line in lines:
        if isinstance(line, Record):
            _count(line, stats)
            if line.id is not None:
                path = paths[line.round, line.id] = _extend(paths.get((line.round, line.cause), ()), line)
                if len(paths) > _CAUSES_KEPT:
                    paths.popitem(last=False)
                slower = line.round != stats.critical_round and _span(path) >= _span(stats.critical)
                if line.kind == "verdict" and slower:
                    stats.critical, stats.critical_round = path, line.round
        yield line


def _count(record: Record, stats: Stats) -> None:
    stats.records += 1
    if record.kind in PROTOCOL_KINDS:
        for flow in (
            stats.markets[record.sender],
            stats.markets[record.receiver],
            stats.links[record.sender, record.receiver],
        ):
            flow.add(record)
    elif record.kind in FAULT_KINDS:
        sender, receiver = ("bidder:" if is_bidder(end) else end for end in (record.sender, record.receiver))
        stats.faults[sender, receiver, record.kind] += 1
    else:
        stats.others[record.kind].add(record)


def _extend(path: tuple[Leg, ...], record: Record) -> tuple[Leg, ...]:
    kind = _SEARCH.get(record.kind, record.kind)
    if path and (path[-1].kind == kind or len(path) >= _LEGS_KEPT):
        last = path[-1]
        kind = kind if last.kind == kind else "various"
        return (*path[:-1], Leg(kind, last.sender, record.receiver, last.hops + 1, last.began, record.time))
    return (*path, Leg(kind, record.sender, record.receiver, 1, record.time, record.time))


def _span(path: tuple[Leg, ...]) -> float:
    return path[-1].sent - path[0].began if path else 0


def report(stats: Stats) -> Group:
    endings = ", ".join(f"{number:,} {ending}" for ending, number in stats.endings.items())
    parts: list[RenderableType] = [
        text(f"{count(stats.records, 'record')}; rounds: {endings or 'none seen opening'}")
    ]

    if stats.rounds_with_gaps:
        lacking = count(stats.rounds_with_gaps, "round")
        parts.append(
            text(f"The recording of {lacking} has gaps, so more was sent than is counted.", "yellow")
        )

    def section(title: str, headers: list[str], rows: list[list[str]]) -> None:
        parts.extend(["", text(title, "bold"), table(headers, rows) if rows else text("none")])

    def figures(flow: Flow) -> list[str]:
        return [f"{flow.messages:,}", f"{flow.prices:,}", f"{flow.bytes:,}"]

    amounts = [">messages", ">prices", ">bytes"]
    rows = [
        [speaker(market), *figures(flow), _against(stats.tightest.get(market))]
        for market, flow in stats.markets.items()
    ]
    section(
        "Protocol traffic by market, sent plus received",
        ["market", *amounts, "busiest round against its bound"],
        rows,
    )
    if stats.why_so_many:
        parts.append(text(stats.why_so_many, "dim"))
    rows = [[f"{speaker(a)} → {speaker(b)}", *figures(flow)] for (a, b), flow in stats.links.items()]
    section("By link", ["link", *amounts], rows)
    section(
        "Other traffic, which the bounds do not count",
        ["kind", *amounts],
        [[kind, *figures(flow)] for kind, flow in stats.others.items()],
    )
    path = stats.critical
    rows = [
        [
            leg.kind,
            f"{speaker(leg.sender)} → {speaker(leg.receiver)}",
            str(leg.hops),
            f"{following.began - leg.began:.4f}",
        ]
        for leg, following in zip(path, [*path[1:], *path[-1:]], strict=True)
    ]
    hops = sum(leg.hops for leg in path)
    title = f"Critical path of round {stats.critical_round}: {hops} hops, {_span(path):.4f} s"
    section(title if path else "Critical path", ["kind", "from → to", ">hops", ">seconds"], rows)
    rows = [
        [f"{speaker(a)} → {speaker(b)}", kind, f"{n:,}"] for (a, b, kind), n in sorted(stats.faults.items())
    ]
    had_faults = any(kind not in MERE_DELAYS for _, _, kind in stats.faults)
    section(
        "Faults and retransmissions" if had_faults else "Retransmissions", ["link", "kind", ">frames"], rows
    )
    return Group(*parts)


def _against(used: tuple[Bound, Traffic] | None) -> str:
    if used is None:
        return "n is not in the trace"
    bound, traffic = used
    mark = "✓" if bound.holds(traffic) else "✗ BROKEN"
    return f"{bound.used(traffic):,} of {bound.limit:,} {bound.measure} {mark}"
