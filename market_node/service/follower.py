"""What markets and the coin service have in common: they follow a leader to its verdict."""

import logging
import math
from abc import abstractmethod

from market_node.service.round import Round, ServiceState
from protocol_messages.chain import Stages
from protocol_messages.control import Done, Failed, Inquiry, Verdict
from protocol_messages.layout import layout_of
from protocol_messages.topics import COORDINATOR, RUN

log = logging.getLogger("chainmarket.round")

_INQUIRY_INTERVAL = 2.0


def misfit(ours: Stages, theirs: Stages) -> str | None:
    """Why a round meant for one chain cannot run on another, if it cannot."""
    if ours is theirs or set(ours) == set(theirs):
        return None
    return (
        f"it serves the chain {layout_of(ours).describe()}, "
        f"and the round is for {layout_of(theirs).describe()}"
    )


class FollowerRound(Round):
    def __init__(self, state: ServiceState, round_id: str, leader: str, lifetime: float, now: float) -> None:
        super().__init__(state, round_id)
        self.leader = leader
        self.ask_at = now + lifetime
        self._leave_at = math.inf

    @abstractmethod
    def proceed(self, now: float) -> None:
        """Do what is due while there is neither a verdict nor a failure of our own."""

    def conclude(self, verdict: Verdict) -> None:
        """Act on the verdict, before the leader is told that we have it."""

    def connected(self, now: float) -> None:
        if self.leader == COORDINATOR:  # its verdict may have come and gone while we were away
            self.ask_at = now
            self.wake_at(now)

    def fail(self, reason: str, now: float) -> None:
        log.warning("round %s: cannot take part: %r", self.id, reason)
        self.decide(Failed(reason=reason))
        self.wake_at(now)

    def advance(self, now: float) -> None:
        if verdict := self.heard(self.leader, Verdict):
            self._wind_down(verdict, now)
            return
        if failure := self.decided(Failed):
            self.say(self.leader, failure, now)
        else:
            self.proceed(now)
        if now >= self.ask_at:
            # A `run` that is overdue has gone for good, and with it the only reader of its awards.
            self.over = self.leader == RUN
            self.state.note(self.leader, self.id, Inquiry())
            self.ask_at = now + _INQUIRY_INTERVAL
        self.wake_at(self.ask_at)

    def _wind_down(self, verdict: Verdict, now: float) -> None:
        if not self.said(self.leader, Done):
            log.info(
                "round %s: %s", self.id, "committed" if verdict.committed else f"aborted: {verdict.reason!r}"
            )
            self.conclude(verdict)
            waiting = None if verdict.committed else self.waiting_for()
            self.say(
                self.leader,
                Done(waiting=waiting, counters=self.session.meter.counters(self.state.rejected)),
                now,
            )
            self._leave_at = now + self.state.linger
        self.over = self.session.settled(self.leader) or now >= self._leave_at
        self.wake_at(self._leave_at)
