"""The standing service that leads live rounds, one at a time, and outlives the commands that ask for them."""

import logging
import math
from collections.abc import Callable
from functools import partial

from market_node.leader.archive import opened_at, record_of
from market_node.leader.ledger import Ledger
from market_node.leader.round import LeaderRound, title
from market_node.protocols.choice import procedure_of
from market_node.service.follower import misfit
from market_node.service.round import ServiceState
from market_node.service.service import Service
from protocol_messages.coin import Commitment, Reveal, Toss
from protocol_messages.control import Bids, Close, Inquiry, Open, Present, Ready, Status, Verdict
from protocol_messages.live import (
    Ask,
    CloseRound,
    Flood,
    Noted,
    OpenRound,
    Phase,
    Progress,
    Receipt,
    RoundState,
    Summary,
)
from protocol_messages.messages import Message
from protocol_messages.past import Asked, AskRecord, ListRounds, PastRound, RecordPart, RoundList
from protocol_messages.topics import BIDDERS, COIN, RUN, is_bidder, is_market

log = logging.getLogger("chainmarket.round")

_MOST_FLOODS = 20
_LISTED_AT_ONCE = 200

Inspect = Callable[[LeaderRound], Summary]
"""Checks a round in which every market has voted. The checks live a layer up, with the solver."""


def _ending(verdict: Verdict) -> Phase:
    return "committed" if verdict.committed else "aborted"


class CoordinatedRound(LeaderRound):
    def __init__(
        self, state: ServiceState, round_id: str, request: OpenRound, inspect: Inspect, now: float
    ) -> None:
        lifetime = request.deadline + 2 * request.timeout
        toss = Toss(settings=request.settings, seed=request.seed, forced=request.forced, lifetime=lifetime)
        super().__init__(state, round_id, toss, request.timeout, now)
        self._request, self._inspect = request, inspect
        self.announced: Phase | None = None
        self.ledger = Ledger()
        self.floods: list[Flood] = []

    def restore(self, author: str, message: Message) -> None:
        if isinstance(message, Progress):
            self.ledger.add(author, message)
        elif isinstance(message, Flood):
            self.floods.append(message)
        else:
            super().restore(author, message)

    def record(self, author: str, message: Progress | Flood) -> None:
        """Unlike a fact, these may come many times."""
        self.state.store.append(self.id, author, message)
        self.restore(author, message)

    def on_progress(self, market: str, progress: Progress, now: float) -> None:
        if loss := self.ledger.loss(market, progress):
            self.abort(f"{title(market)} has lost bids: {loss}")
        elif self.ledger.is_news(market, progress):
            self.record(market, progress)
        opening = self.decided(Open)
        left = max((opening.closes_at or 0) - now, 0) if opening else 0
        noted = Noted(
            life=progress.life, requests=progress.requests, is_closed=bool(progress.book), seconds_left=left
        )
        self.state.note(market, self.id, noted)

    def on_status(self, sender: str, status: Status | Present, was_asked: bool = True) -> None:
        super().on_status(sender, status)
        # Only an answer after the close is surely no answer to the first roll call.
        if self.is_last_call and self.heard(sender, Ready) and status.waiting is None:
            self.abort(f"{title(sender)} has lost the round: its store came back without it")

    def opening(self, commitment: Commitment, now: float) -> Open:
        return Open(
            settings=self.toss.settings,
            commitment=commitment.digest,
            lifetime=self.toss.lifetime,
            closes_at=now + self._request.deadline,
            steps_above=self._request.steps_above,
        )

    def may_close(self, now: float) -> bool:
        opening = self.decided(Open)
        assert opening is not None
        assert opening.closes_at is not None
        self.deadline = math.inf  # while bids come in, nobody owes us an answer
        self.wake_at(opening.closes_at if now < opening.closes_at else math.inf)
        return now >= opening.closes_at or self.heard(RUN, CloseRound) is not None

    def has_all_votes(self) -> bool:
        books = self.all_heard(Bids)
        if not super().has_all_votes() or len(books) < len(self.markets):
            return False
        return all(self.ledger.vouches_for(market, book) for market, book in books.items())

    def is_inspected(self, now: float) -> bool:
        """The checks solve the round again, so where that is long they get a thread too."""
        is_long = procedure_of(self.toss.settings).is_long
        return not is_long or self.worked_out(partial(self._inspect, self), now) is not None

    def stall(self) -> str:
        return (
            "the coordinator is still checking the outcome; give a longer --timeout"
            if self.job
            else super().stall()
        )

    def objection(self) -> str | None:
        try:
            summary: Summary = self.job.future.result() if self.job else self._inspect(self)
        except Exception:  # or the same votes would bring us down again after every restart
            log.exception("round %s: the checks could not run", self.id)
            return "the markets' reports could not be checked"
        self.decide(summary)
        failed = summary.objections
        return f"the outcome failed its checks: {', '.join(failed)}" if failed else None

    @property
    def phase(self) -> Phase:
        if verdict := self.decided(Verdict):
            return _ending(verdict)
        if self.decided(Close):
            return "closing"
        return "open" if len(self.all_heard(Ready)) == len(self.markets) else "opening"


class Coordinator(Service[CoordinatedRound]):
    opened_by = ()

    def __init__(
        self, state: ServiceState, now: float, inspect: Inspect, instance: str | None = None
    ) -> None:
        self._inspect = inspect
        self._record: tuple[str, list[str]] = "", []
        """The round whose record was asked for last, and its parts."""
        super().__init__(state, now, instance)

    def begin(self, round_id: str, sender: str, message: Message, now: float) -> CoordinatedRound:
        assert isinstance(message, OpenRound)
        return CoordinatedRound(self.state, round_id, message, self._inspect, now)

    def connected(self, now: float) -> None:
        super().connected(now)
        if latest := self.state.store.latest():
            self._announce(latest)  # a restarted broker has lost the retained copy

    def advance(self, current: CoordinatedRound, now: float) -> None:
        super().advance(current, now)
        if current.announced != current.phase:
            current.announced = current.phase
            log.info("round %s: %s", current.id, current.phase)
            self._announce(current.id)

    def on_note(self, sender: str, round_id: str | None, message: Message, now: float) -> None:
        if sender == RUN and isinstance(message, OpenRound | CloseRound | Ask):
            self._serve_operator(round_id or self.state.store.latest(), message, now)
        elif sender == RUN and isinstance(message, ListRounds):
            self.state.note(RUN, round_id, self._list(message.skip))
        elif sender == RUN and isinstance(message, AskRecord):
            self.state.note(RUN, round_id, self._record_part(round_id or "", message.index))
        elif isinstance(message, Status | Present) and not is_bidder(sender):
            if current := self.rounds.get(round_id or ""):
                current.on_status(sender, message)
                self.advance(current, now)
        elif isinstance(message, Progress) and is_market(sender):
            if (current := self.rounds.get(round_id or "")) and sender in current.peers:
                current.on_progress(sender, message, now)
                self.advance(current, now)
            elif round_id and (verdict := self._verdict(round_id)):
                self.state.note(sender, round_id, verdict)
        elif isinstance(message, Flood) and is_market(sender):
            self._on_flood(sender, message)
        elif isinstance(message, Inquiry) and round_id and not is_bidder(sender):
            if verdict := self._verdict(round_id):
                self.state.note(sender, round_id, verdict)
        else:
            super().on_note(sender, round_id, message, now)

    def _on_flood(self, market: str, flood: Flood) -> None:
        log.warning("bidder %r is flooding market %r", flood.bidder, flood.market)
        for current in self.rounds.values():
            if flood not in current.floods and len(current.floods) < _MOST_FLOODS:
                current.record(market, flood)

    def _tell_operator(self, round_id: str, stands: RoundState) -> None:
        """Notes of their own go first, which a client of version 1.0 passes over."""
        if current := self.rounds.get(round_id):
            floods = current.floods
        else:
            floods = [
                message for _, message in self.state.store.journal(round_id) if isinstance(message, Flood)
            ]
        notes: list[Message] = [*floods, stands]
        for note in notes:
            self.state.note(RUN, round_id, note)

    def _verdict(self, round_id: str) -> Verdict | None:
        if not self.state.store.knows(round_id):  # a commit would be in the store
            return Verdict(committed=False, reason="the coordinator has no record of this round")
        return self.state.store.last(round_id, self.address, Verdict)

    def _serve_operator(
        self, round_id: str | None, request: OpenRound | CloseRound | Ask, now: float
    ) -> None:
        refusal = None
        if isinstance(request, OpenRound):
            refusal = self._open(round_id, request, now) if round_id else "a round needs an id"
        elif round_id is None or not self.state.store.knows(round_id):
            refusal = f"there has been no round {round_id}" if round_id else "no round has been opened yet"
        elif isinstance(request, CloseRound) and (current := self.rounds.get(round_id)):
            current.learn(RUN, request)
            self.advance(current, now)
        if refusal or round_id is None:
            self.state.note(RUN, round_id, Receipt(accepted=False, reason=refusal))
        else:
            self._tell_operator(round_id, self._round_state(round_id))

    def _open(self, round_id: str, request: OpenRound, now: float) -> str | None:
        if earlier := self.state.store.last(round_id, RUN, OpenRound):
            return None if earlier == request else f"the id {round_id} has been used for an earlier round"
        if busy := [each for each in self.rounds.values() if not each.decided(Verdict)]:
            return f"round {busy[0].id} is still {busy[0].phase}; close it first"
        if problem := misfit(self.state.layout.stages, request.settings.chain):
            return f"the coordinator does not fit: {problem}"
        opened = self.rounds[round_id] = self.begin(round_id, RUN, request, now)
        opened.learn(RUN, request)
        opened.decide(Asked(at=now))
        self.advance(opened, now)
        return None

    def _announce(self, round_id: str) -> None:
        stands = self._round_state(round_id)
        self._tell_operator(round_id, stands)
        self.state.note(BIDDERS, round_id, stands.model_copy(update={"summary": None}), retain=True)

    def _list(self, skip: int) -> RoundList:
        ids = self.state.store.round_ids()
        rounds = (
            PastRound(id=each, opened=opened_at(self.state.store, each), phase=self._phase(each))
            for each in ids[skip : skip + _LISTED_AT_ONCE]
        )
        return RoundList(skip=skip, total=len(ids), rounds=tuple(rounds))

    def _record_part(self, round_id: str, index: int) -> RecordPart | Receipt:
        if self.state.store.last(round_id, self.address, Verdict) is None:  # its bids are still sealed
            return Receipt(accepted=False, reason=f"the coordinator has decided no round {round_id}")
        if self._record[0] != round_id:
            self._record = round_id, record_of(self.state.store, round_id, self._round_state(round_id))
        parts = self._record[1]
        if index >= len(parts):
            return Receipt(accepted=False, reason=f"the record of round {round_id} has {len(parts)} parts")
        return RecordPart(index=index, count=len(parts), text=parts[index])

    def _phase(self, round_id: str) -> Phase:
        verdict = self.state.store.last(round_id, self.address, Verdict)
        return _ending(verdict) if verdict else self.rounds[round_id].phase

    def _round_state(self, round_id: str) -> RoundState:
        store = self.state.store
        request, opening = store.last(round_id, RUN, OpenRound), store.last(round_id, self.address, Open)
        verdict = store.last(round_id, self.address, Verdict)
        assert request is not None
        return RoundState(
            phase=self._phase(round_id),
            settings=request.settings,
            closes_at=opening.closes_at if opening else None,
            commitment=opening.commitment if opening else None,
            reveal=store.last(round_id, COIN, Reveal),
            reason=verdict.reason if verdict else None,
            summary=store.last(round_id, self.address, Summary),
        )
