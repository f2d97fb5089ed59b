"""One market's round. `proceed` runs whenever something has happened, and takes every step that is now due.

    when                                    the market
    its bids have come, or it takes bids    tells the leader `Ready`
    the leader says `Close`                 tells the coin service `Closed`
    the coin service sends `Reveal`         checks it against the commitment, and starts the protocol
    the protocol has ended                  journals its `Report` and sends it, which is its vote to commit
    the report has gone                     sends its `Allocation`, and in a live round its book
    the leader sends its `Verdict`          releases the awards of a live round, and says `Done`

`say` sends each kind of message once, so a step that is taken again does nothing, and `said` asks whether it
has. `decide` journals a message of our own, and `decided` reads it back. After a crash the journal brings
back the bids, the close, the reveal and the vote. The protocol is not journalled. It runs again from the
start, and sends the same messages, which its neighbours may still need.
"""

import logging
from collections.abc import Callable, Sequence

from market_node.book import Book
from market_node.coin import coin
from market_node.coin.draws import draws_in
from market_node.coin.ties import tie_break
from market_node.market.bid_source import BidSource, DeliveredBids
from market_node.market.live_bids import LiveBids, awards_of
from market_node.market.progress import Reporter
from market_node.payments import in_turn
from market_node.programme.highs import UnsolvedError
from market_node.protocols.choice import check_fit
from market_node.protocols.clearing import Clearing, Sent
from market_node.protocols.seat import PeerError, Work
from market_node.rules.registry import find
from market_node.rules.rule import RuleError
from market_node.service.follower import FollowerRound, misfit
from market_node.service.job import within_the_time_limit
from market_node.service.round import ServiceState
from protocol_messages.amounts import plain
from protocol_messages.auction import PROTOCOL_KINDS, ProtocolMessage
from protocol_messages.coin import Closed, Reveal
from protocol_messages.control import Allocation, Close, Failed, Open, Ready, Report, Tier, Verdict
from protocol_messages.live import Noted, Remove, Request
from protocol_messages.messages import Message
from protocol_messages.settings import Settings
from protocol_messages.topics import COIN, COORDINATOR, market_address, name_of

log = logging.getLogger("chainmarket.round")

_VERDICT_PATIENCE = 2.0
_LOG_PROGRESS_EVERY = 5.0


def start(clearing: Clearing, book: Book, name: str, settings: Settings, reveal: Reveal) -> Sent:
    return clearing.start(book, coin.side(reveal, settings), draws_in(reveal, settings, name, book))


def allocate(book: Book, name: str, settings: Settings, reveal: Reveal, tiers: Sequence[Tier]) -> Allocation:
    return in_turn(book, settings.buys(name), tiers, tie_break(reveal, settings, name, book))


class MarketRound(FollowerRound):
    def __init__(self, state: ServiceState, round_id: str, leader: str, opening: Open, now: float) -> None:
        super().__init__(state, round_id, leader, opening.lifetime, now)
        self.opening, self.settings = opening, opening.settings
        self.session.steps_above = opening.steps_above
        self.name = name_of(state.address)
        self.live = LiveBids(self.settings, state.store, round_id) if leader == COORDINATOR else None
        self._bids: BidSource = self.live or DeliveredBids(self.settings)
        self.reporter = Reporter(state, round_id, self.live, opening, now) if self.live else None
        self._started_at: float | None = None
        self._ended_at: float | None = None
        """When this market's part in the protocol began, and when it came to a decision."""
        self._log_progress_at = now
        self.peers = {
            leader: {"open", "brief-open", "close", "verdict", *self._bids.from_leader},
            COIN: {"reveal"},
        }
        self._refusal = self._reason_to_refuse()
        if self._refusal is None:  # otherwise there may be no protocol for these terms
            self._clearing = Clearing(self.name, self.settings)
            self._addresses = {name: market_address(name) for name in self._clearing.neighbours}
            self.peers.update(dict.fromkeys(self._addresses.values(), PROTOCOL_KINDS))

    def _reason_to_refuse(self) -> str | None:
        try:
            # An inconsistent rule is the leader's business: it aborts if the quantities differ.
            check_fit(find(self.settings.rule), self.settings, allow_inconsistent=True)
        except ValueError as error:
            return str(error)
        return misfit(self.state.layout.stages, self.settings.chain)

    def restore(self, author: str, message: Message) -> None:
        self._bids.restore(author, message)
        if self.reporter and isinstance(message, Noted):
            self.reporter.restore(message)
        elif not isinstance(message, Request | Remove):  # these may repeat, so only the book keeps them
            super().restore(author, message)

    def is_closed(self, now: float) -> bool:
        """Whether a bid would come too late. A round that is not live takes none at all."""
        is_told = self.heard(self.leader, Close) or self.heard(self.leader, Verdict)
        return bool(is_told) or self.reporter is None or now >= self.reporter.closes_at

    def allocation(self, report: Report) -> Allocation:
        reveal = self.heard(COIN, Reveal)
        assert reveal is not None, "the reveal is journalled before the report"
        return self.decided(Allocation) or allocate(
            self._bids.book(), self.name, self.settings, reveal, report.tiers
        )

    def take(self, sender: str, message: Message, now: float) -> None:
        if not isinstance(message, ProtocolMessage):
            self.learn(sender, message)
        elif not self.decided(Failed):
            self._step(lambda: self._clearing.deliver(name_of(sender), message), now)

    def proceed(self, now: float) -> None:
        if self._refusal is not None:
            self.fail(self._refusal, now)
            return
        if self.reporter:
            self.wake_at(self.reporter.tell(now))
        if self._started_at is None:
            self._close_and_start(now)
        if work := self._clearing.work:
            self._solve(work, now)
        if self._ended_at is None and self._clearing.decision is not None:
            # A neighbour is waiting for our last protocol message. Voting waits for the disk, so let that
            # message leave first, and vote on the next pass.
            self._ended_at = now
            self.wake_at(now)
            return
        self._decide_vote()
        self._send_vote(now)

    def _close_and_start(self, now: float) -> None:
        if not self._bids.is_ready():
            return
        self.say(self.leader, Ready(), now)
        if not self.heard(self.leader, Close):
            return
        book = self._bids.book()
        book.curve(self.settings.buys(self.name))  # sorted now, while the coin is on its way
        if book.decimals != self.settings.decimals:
            self.fail("its bids came in another unit than the round's", now)
            return
        if not self.said(COIN, Closed):
            log.info("round %s: closed with %d bids", self.id, len(book))
            self.say(COIN, Closed(), now)
        if (reveal := self.heard(COIN, Reveal)) is None:
            return
        if coin.commitment(self.id, reveal) != self.opening.commitment:
            self.fail("the revealed coin does not match the commitment", now)
            return
        self._started_at = now
        self._step(lambda: start(self._clearing, book, self.name, self.settings, reveal), now)

    def _solve(self, work: Work, now: float) -> None:
        """On a thread, so that the keepalive, the acks and other rounds' votes go on."""
        if (done := self.worked_out(within_the_time_limit()(work.run), now)) is not None:
            self._step(lambda: done.result() or self._clearing.resume(), now)
        elif self.job and now >= self._log_progress_at:
            log.info("round %s: waiting for %s", self.id, self.job.progress)
            self._log_progress_at = now + _LOG_PROGRESS_EVERY

    def _step(self, step: Callable[[], Sent], now: float) -> None:
        try:
            # Protocol messages wait for no disk: after a crash, the journal gives the same ones again.
            for neighbour, message in step():
                self.session.send(self._addresses[neighbour], message, now)
        except (PeerError, RuleError, UnsolvedError) as error:
            self.fail(str(error), now)
        except MemoryError:
            self.fail("memory ran out", now)
        except Exception as error:  # one bad round must not take a standing market down
            log.exception("round %s: the protocol failed", self.id)
            self.fail(f"the protocol failed: {error!r}", now)

    def _decide_vote(self) -> None:
        """Once. A vote that the journal has brought back stands."""
        decision = self._clearing.decision
        if decision is None or self._started_at is None or self._ended_at is None or self.decided(Report):
            return
        if decision.allocation:  # it cannot be worked out again from the report
            self.decide(decision.allocation)
        report = Report(
            tiers=tuple(decision.tiers),
            traffic=self.session.meter.traffic(),
            started=self._started_at,
            decided=self._ended_at,
            shipped=decision.shipped,
            goods=decision.goods,
        )
        self.decide(report)

    def _send_vote(self, now: float) -> None:
        """In two passes, so that the prices need not wait for a long list of winners."""
        if (report := self.decided(Report)) is None:
            return
        if not self.said(self.leader, Report):
            prices = ", ".join(f"{tier.units} at {plain(tier.price)}" for tier in report.tiers[:8])
            log.info("round %s: voting to trade %s", self.id, prices or "nothing")
            self.say(self.leader, report, now)
            self.wake_at(now)
        elif not self.said(self.leader, Allocation):
            self.say(self.leader, self.allocation(report), now)
            if self.live:
                # The closed book lets the coordinator check the outcome before any award is released.
                self.say(self.leader, self.live.book().to_message(), now)
                # Bidders are waiting, so ask soon if the verdict does not come.
                self.ask_at = min(self.ask_at, now + _VERDICT_PATIENCE)

    def conclude(self, verdict: Verdict) -> None:
        """Tell every bidder of a live round what it has won, which after an abort is nothing."""
        if self.live is None:
            return
        report = self.decided(Report) if verdict.committed else None
        won = {}
        if report:
            won = awards_of(
                self.live.book(), self.settings.buys(self.name), report.tiers, self.allocation(report)
            )
        for bidder, award in self.live.awards(verdict, won).items():
            self.state.store.append(self.id, bidder, award)
            self.state.note(bidder, self.id, award)

    def waiting_for(self) -> str | None:
        if self.decided(Failed) or self.decided(Report) or self._refusal:
            return "the verdict"
        if not self.heard(self.leader, Close):
            return "the close" if self._bids.is_ready() else "its bids"
        if self.job and self._clearing.work:
            return self.job.progress
        return self._clearing.waiting_for() if self._started_at is not None else "the coin's reveal"
