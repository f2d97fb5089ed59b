"""Leading a round. The leader delivers bids and collects votes; it never computes the outcome.

    roll call → coin's commitment → open → (bids) → close → reports → verdict

This is two-phase commit. A report is a market's vote, and the verdict is journalled before anyone hears it.
"""

import logging
import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence

from market_node.leader.roll import Roll
from market_node.service.job import SOLVER
from market_node.service.round import Round, ServiceState
from protocol_messages.brief import in_brief
from protocol_messages.coin import Commitment, Reveal, Toss
from protocol_messages.control import (
    Allocation,
    BriefOpen,
    Close,
    Done,
    Failed,
    Open,
    Present,
    Ready,
    Report,
    Status,
    Verdict,
    shipped_in,
)
from protocol_messages.layout import Layout
from protocol_messages.topics import COIN, COORDINATOR, market_address, name_of

log = logging.getLogger("chainmarket.round")

_A_BACKLOG = 100_000  # bytes
_STILL_MOVING = 10.0  # seconds since a peer last acknowledged a part of it
_FROM_MARKETS = frozenset({"ready", "bids", "report", "allocation", "failed", "done"})


def title(address: str) -> str:
    return {COIN: "the coin service", COORDINATOR: "the coordinator"}.get(
        address
    ) or f"market {name_of(address)!r}"


def disagreement(layout: Layout, lots: Mapping[str, int], shipped: Sequence[int]) -> str | None:
    if layout.is_balanced(lots, shipped):
        return None
    return f"the markets decided on different quantities: {', '.join(map(str, lots.values()))}"


class LeaderRound(Round):
    def __init__(
        self,
        state: ServiceState,
        round_id: str,
        toss: Toss,
        timeout: float,
        now: float,
        brings_lanes: bool = False,
    ) -> None:
        super().__init__(state, round_id)
        self.toss, self.timeout = toss, timeout
        self.markets = [market_address(name) for name in toss.settings.markets]
        self.peers = {COIN: {"commitment", "reveal", "failed", "done"}}
        self.peers.update(dict.fromkeys(self.markets, _FROM_MARKETS))
        self.deadline = now + timeout
        self.roll_call_by = math.inf
        """A long deadline is for the bids' sake. A missing service should be named sooner."""
        self.roll = Roll(toss.settings.layout, self.peers, brings_lanes)
        self.misfit: str | None = None
        self.closed_at: float | None = None
        self.agreed_at: float | None = None
        self.all_voted = False
        """Whether the verdict came from a full set of votes."""
        self._ping_at = now
        self.is_last_call = False
        self._leave_at = math.inf

    @abstractmethod
    def opening(self, commitment: Commitment, now: float) -> Open: ...

    def deliver_bids(self, now: float) -> None:
        """Called once, when the round opens."""

    @abstractmethod
    def may_close(self, now: float) -> bool:
        """Whether to close, now that every market is ready."""

    def has_all_votes(self) -> bool:
        votes = len(self.all_heard(Report)) + len(self.all_heard(Allocation))
        return votes == 2 * len(self.markets) and self.heard(COIN, Reveal) is not None

    def is_inspected(self, now: float) -> bool:
        """Whether `objection` has its answer, now that all have voted."""
        return True

    def objection(self) -> str | None:
        """Why the votes cannot be committed, if they cannot."""
        quantities = {name_of(market): self.all_heard(Report)[market].quantity for market in self.markets}
        return disagreement(
            self.toss.settings.layout, quantities, shipped_in(self.all_heard(Report).values())
        )

    def abort(self, reason: str) -> None:
        """Has no effect once there is a verdict."""
        self.decide(Verdict(committed=False, reason=reason))
        self.wake_at(0)

    def on_status(self, sender: str, status: Status | Present, was_asked: bool = True) -> None:
        if (problem := self.roll.take(sender, status, was_asked)) and not self.heard(COIN, Commitment):
            self.misfit = self.misfit or f"{title(sender)} does not fit: {problem}"
            self.abort(self.misfit)

    def advance(self, now: float) -> None:
        if not self.decided(Verdict):
            self._proceed(now)
            self._watch_deadline(now)
        if verdict := self.decided(Verdict):
            self._conclude(verdict, now)

    def _proceed(self, now: float) -> None:
        if failures := self.all_heard(Failed):
            address, failure = next(iter(failures.items()))
            self.abort(f"{title(address)} cannot take part: {failure.reason}")
            return
        commitment = self.heard(COIN, Commitment)
        if not (commitment or self.said(COIN, Toss)) and not self.roll.is_complete:
            if now >= self.roll_call_by:
                self.abort(f"timed out: {self.stall()}")
            self._ping(now)
            return
        self.say(COIN, self.toss, now)
        if commitment is None:
            return
        if not (self.said(self.markets[0], Open) or self.said(self.markets[0], BriefOpen)):
            opening = self.decided(Open) or self.opening(commitment, now)
            self.decide(opening)
            brief = in_brief(opening, self.roll.brings_lanes) if self.roll.know_the_digest else opening
            for market in self.markets:
                self.say(market, brief if market in self.roll.know_the_digest else opening, now)
            self.deliver_bids(now)
        if self.closed_at is None:
            ready = len(self.all_heard(Ready)) == len(self.markets)
            if not (self.decided(Close) or (ready and self.may_close(now))):
                return
            self.closed_at = now
            self.deadline = min(self.deadline, now + self.timeout)
            self.decide(Close())
            self.say_to_all(self.markets, Close(), now)
        if self.agreed_at is None and len(self.all_heard(Report)) == len(self.markets):
            self.agreed_at = now
        if self.job and not self.is_inspected(now):  # polled often, and `has_all_votes` may hash every book
            return
        if self.has_all_votes() and self.is_inspected(now):
            self.all_voted, objection = True, self.objection()
            self.decide(Verdict(committed=objection is None, reason=objection))

    def _watch_deadline(self, now: float) -> None:
        """One silent market stalls them all, so a last roll call tells it from those that wait for it."""
        last_call_at = self.deadline - min(self.timeout / 4, 4 * self.state.pace.round_trip)
        if now >= self.deadline:
            self.abort(f"timed out: {self.stall()}")
        elif now >= last_call_at:
            if not self.is_last_call:
                self.is_last_call, self._ping_at = True, now
                self.roll.present.clear()
            self._ping(now)
            self.wake_at(self.deadline)
        else:
            self.is_last_call = False
            self.wake_at(last_call_at)

    def stall(self) -> str:
        left = self.session.unacknowledged_bytes()
        if left > _A_BACKLOG and self.session.heard_at > self.deadline - _STILL_MOVING:
            return f"{left:,} bytes of bids are still on their way; over a slow link, give a longer --timeout"
        if silent := [title(address) for address in self.peers if address not in self.roll.present]:
            more = f" and {len(silent) - 8} more" if len(silent) > 8 else ""
            return f"no answer from {', '.join(silent[:8])}{more}"
        waiting = {
            address: status.waiting or "the round to open" for address, status in self.roll.present.items()
        }
        if solving := [address for address in waiting if waiting[address].startswith(SOLVER)]:
            return f"{title(solving[0])} still waits for {waiting[solving[0]]}; give a longer --timeout"
        waits = [f"{title(address)} waits for {what}" for address, what in waiting.items()]
        return f"every service answers, but {'; '.join(waits[:8])}"

    def _ping(self, now: float) -> None:
        if now >= self._ping_at:
            for receiver, call in self.roll.calls(self.is_last_call):
                self.state.note(receiver, self.id, call)
            # Everybody answers every ping, so a long chain is asked less often.
            self._ping_at = now + self.state.pace.round_trip * (1 + len(self.markets) / 8)
        self.wake_at(self._ping_at)

    def _conclude(self, verdict: Verdict, now: float) -> None:
        followers = self.peers if self.decided(Open) else [COIN] if self.said(COIN, Toss) else []
        if self._leave_at == math.inf:
            log.info("round %s: %s", self.id, "commit" if verdict.committed else f"abort: {verdict.reason!r}")
            self.say_to_all(followers, verdict, now)
            self._leave_at = now + self.state.linger
        self.over = len(self.all_heard(Done)) >= len(followers) or now >= self._leave_at
        self.wake_at(self._leave_at)
