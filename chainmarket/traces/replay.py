"""Feeding a round's recorded inputs to the market code, and holding the trace to what comes out."""

from collections import deque
from collections.abc import Iterator
from contextlib import suppress

from chainmarket.text import count
from chainmarket.traces.format import Record
from chainmarket.traces.matching import first_difference, first_stranger
from chainmarket.traces.rounds import RoundLog
from chainmarket.traces.wording import arrow, message_content, tiers
from market_node.coin import coin
from market_node.market.live_bids import awards_of
from market_node.market.round import allocate, start
from market_node.protocols.clearing import Clearing, Sent
from market_node.protocols.seat import Decision
from market_node.rules.registry import find
from market_node.rules.rule import RuleError
from market_node.service.job import within_the_time_limit
from protocol_messages.coin import Reveal
from protocol_messages.control import figures_of
from protocol_messages.live import Award
from protocol_messages.topics import market_address, name_of
from scenarios.errors import InputError


class MismatchError(Exception):
    """The trace is not what the market code gives."""


def replay(log: RoundLog) -> str:
    """What was confirmed, in words."""
    committed = log.verdict is not None and log.verdict.committed
    if log.header.redacted:
        raise InputError("a redacted trace has no bids, so it cannot be replayed")
    try:
        find(log.settings.rule)
    except ValueError as error:
        raise InputError(f"round {log.id} cannot be replayed here: {error}") from None
    if log.reveal is None or any(name not in log.books for name in log.settings.markets):
        if committed:
            raise MismatchError(
                "the round committed, but its coin or some market's bids are not in the trace"
            )
        return "it ended before its coin and all its bids were recorded, so there is nothing to confirm"
    if coin.commitment(log.id, log.reveal) != log.commitment:
        raise MismatchError("@coin  reveal\n  the coin does not match the commitment")
    markets = {name: Clearing(name, log.settings) for name in log.settings.markets}
    compare = first_stranger if log.has_gaps else first_difference
    difference = compare(log.protocol, _protocol(log, log.reveal, markets, committed))
    if difference and (difference.ours or committed):  # a round that did not commit may stop short
        raise MismatchError("\n".join(difference.describe("recorded", "replayed")))
    awards = sum(
        _confirm_awards(log, log.reveal, name, market, committed) for name, market in markets.items()
    )
    messages = count(len(log.protocol), "protocol message")
    gaps = "; the recording has gaps, so messages may be missing" if log.has_gaps else ""
    if committed:
        return f"{messages} and {count(awards, 'award')} confirmed{gaps}"
    return f"not committed; {messages} confirmed{gaps}"


def _protocol(
    log: RoundLog, reveal: Reveal, markets: dict[str, Clearing], committed: bool
) -> Iterator[Record]:
    pending: deque[tuple[str, Sent]] = deque()
    was_answered = committed or any(record.kind in ("prices", "profits") for record in log.protocol)
    with suppress(RuleError):  # the recorded round stopped there too
        for name, market in markets.items():
            pending.append((name, start(market, log.books[name], name, log.settings, reveal)))
        while pending:
            sender, sent = pending.popleft()
            for receiver, message in sent:
                ends = {"sender": market_address(sender), "receiver": market_address(receiver)}
                yield Record.model_construct(None, id=None, kind=message.kind, payload=message, **ends)
                pending.append((receiver, markets[receiver].deliver(sender, message)))
                if (work := markets[receiver].work) and was_answered:  # or the round ended in its solve
                    with within_the_time_limit():
                        work.run()
                    pending.append((receiver, markets[receiver].resume()))


def _confirm_awards(log: RoundLog, reveal: Reveal, name: str, market: Clearing, committed: bool) -> int:
    book, report, decision = log.books[name], log.reports.get(name), market.decision or Decision([])
    decided = decision.tiers
    if committed and not (report and name in log.allocations):
        raise MismatchError(
            f"{name}  report\n  the round committed, but this market's vote is not in the trace"
        )
    if report is None:
        return 0
    if [(tier.units, tier.price) for tier in report.tiers] != [(tier.units, tier.price) for tier in decided]:
        raise MismatchError(
            f"{name}  report\n  recorded: {tiers(report.tiers)}\n  replayed: {tiers(decided)}"
        )
    if report.shipped != decision.shipped:
        raise MismatchError(f"{name}  report\n  the recorded lanes do not carry the replayed quantities")
    if figures_of(report.goods) != figures_of(decision.goods):
        raise MismatchError(f"{name}  report\n  the recorded prices of goods are not the replayed ones")
    allocation = decision.allocation or allocate(book, name, log.settings, reveal, decided)
    if name in log.allocations and log.allocations[name] != allocation:
        raise MismatchError(f"{name}  allocation\n  the recorded winners are not the replayed ones")
    released = [record for record in log.awards if record.sender == market_address(name)]
    owed = awards_of(book, log.settings.buys(name), report.tiers, allocation) if released else {}
    for record in released:
        expected = owed.get(name_of(record.receiver), Award(status="committed"))
        got = record.payload
        if not isinstance(got, Award) or got.status != "committed":
            continue
        if got.model_dump(exclude={"reason"}) != expected.model_dump(
            exclude={"reason"}
        ):  # wording may change
            both = f"  recorded: {message_content(got)}\n  replayed: {message_content(expected)}"
            raise MismatchError(f"{arrow(record)}  award\n{both}")
    return len(book)
