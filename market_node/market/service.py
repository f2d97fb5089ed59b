"""A market as a service: its rounds, and its counter for bidders."""

import logging
import math

from market_node.market.gate import Gate
from market_node.market.live_bids import LATE
from market_node.market.round import MarketRound
from market_node.service.round import ServiceState
from market_node.service.service import Service
from protocol_messages.brief import in_full
from protocol_messages.control import BriefOpen, Open, Verdict
from protocol_messages.frames import RejectedError
from protocol_messages.limits import MAX_NAME_LENGTH, MAX_REQUEST_BYTES, REQUESTS_A_SECOND
from protocol_messages.live import Ask, Award, Flood, Noted, Receipt, Remove, Request
from protocol_messages.messages import Message
from protocol_messages.topics import COORDINATOR, RUN, bidder_address, is_bidder, name_of

log = logging.getLogger("chainmarket.service")

_GATHER = 0.005  # receipts wait this long, so that a burst of bids shares one write to the disk


class Market(Service[MarketRound]):
    def __init__(self, state: ServiceState, now: float, instance: str | None = None) -> None:
        super().__init__(state, now, instance)
        self._receipts: list[tuple[str, str | None, Receipt]] = []
        self._receipts_at = math.inf
        self.gate = Gate()

    def begin(self, round_id: str, sender: str, message: Message, now: float) -> MarketRound | None:
        if isinstance(message, BriefOpen):
            message = in_full(message, self.state.layout)
        return MarketRound(self.state, round_id, sender, message, now) if isinstance(message, Open) else None

    def receive(self, sender: str, payload: bytes, now: float) -> None:
        match self.gate.admit(sender, len(payload), now) if is_bidder(sender) else "read":
            case "read":
                super().receive(sender, payload, now)
            case "oversized":
                self.reject(
                    sender, RejectedError("oversized", f"a request has at most {MAX_REQUEST_BYTES:,} bytes")
                )
            case "complain":
                self._complain(sender)
            case "drop":
                self.state.rejected["flood"] += 1

    def _complain(self, bidder: str) -> None:
        name = name_of(bidder)[:MAX_NAME_LENGTH] or "?"
        log.warning("bidder %r is flooding this market; `chainmarket remove-bidder` shuts it out", name)
        self.reject(
            bidder,
            RejectedError("flood", f"too many requests; at most {REQUESTS_A_SECOND} a second are read"),
        )
        self.state.note(COORDINATOR, None, Flood(bidder=name, market=name_of(self.address)))

    def on_note(self, sender: str, round_id: str | None, message: Message, now: float) -> None:
        current = self.rounds.get(round_id or "")
        if is_bidder(sender):
            self._serve_bidder(sender, round_id, message, now)
        elif sender == COORDINATOR and isinstance(message, Noted):
            if current and current.reporter:
                current.reporter.take(message, now)
        elif sender == RUN and isinstance(message, Ask):
            if current and current.reporter:
                self.state.note(RUN, round_id, current.reporter.progress())
        elif sender == RUN and isinstance(message, Remove):
            answers = [
                each.live.remove(message, each.is_closed(now)) for each in self.rounds.values() if each.live
            ]
            self._owe(
                RUN,
                None,
                Receipt(accepted=True, reason=next(filter(None, answers), None), id=message.id),
                now,
            )
        else:
            super().on_note(sender, round_id, message, now)

    def _owe(self, receiver: str, round_id: str | None, receipt: Receipt, now: float) -> None:
        self._receipts.append((receiver, round_id, receipt))
        self._receipts_at = min(self._receipts_at, now + _GATHER)

    def _serve_bidder(self, sender: str, round_id: str | None, message: Message, now: float) -> None:
        name = name_of(sender)
        if not 0 < len(name) <= MAX_NAME_LENGTH or bidder_address(name) != sender:
            raise RejectedError(
                "unexpected", f"a bidder's name is percent-encoded, of 1 to {MAX_NAME_LENGTH} characters"
            )
        if isinstance(message, Ask):
            self.state.note(sender, round_id, self._award(sender, round_id or ""))
        elif isinstance(message, Request):
            reason = self._handle(sender, round_id or "", message, now)
            self._owe(sender, round_id, Receipt(accepted=not reason, reason=reason, id=message.id), now)
        else:
            raise RejectedError("unexpected", "a bidder sends bid, bid-steps, withdraw or ask")

    def reject(self, sender: str, error: RejectedError) -> None:
        super().reject(sender, error)
        if is_bidder(sender) and len(sender) < 20 * MAX_NAME_LENGTH:
            self.state.note(sender, None, Receipt(accepted=False, reason=str(error)))

    def tick(self, now: float) -> None:
        super().tick(now)
        if now >= self._receipts_at:
            for current in self.rounds.values():
                if (
                    current.reporter
                ):  # ahead of the receipts, so that the coordinator hears no later than a bidder
                    current.wake_at(current.reporter.tell(now))
            for bidder, round_id, receipt in self._receipts:
                self.state.note(bidder, round_id, receipt)
            self._receipts, self._receipts_at = [], math.inf

    def due(self) -> float:
        return min(super().due(), self._receipts_at)

    def _handle(self, bidder: str, round_id: str, request: Request, now: float) -> str | None:
        current = self.rounds.get(round_id)
        if current and current.live:
            return current.live.handle(bidder, request, current.is_closed(now))
        if (award := self._award(bidder, round_id)).status != "unknown":
            return None if request.steps == award.bid_steps else LATE
        live = [each.id for each in self.rounds.values() if each.live]
        return f'the frame\'s "round" must name the open round, {live[-1]}' if live else "no round is open"

    def _award(self, bidder: str, round_id: str) -> Award:
        if award := self.state.store.last(round_id, bidder, Award):
            return award
        if verdict := self.state.store.last(round_id, COORDINATOR, Verdict):
            return Award(status="committed" if verdict.committed else "aborted", reason=verdict.reason)
        current = self.rounds.get(round_id)
        if current and current.live:
            return current.live.unsettled_award(bidder, "pending")
        return Award(status="unknown", reason="this market has had no such round")
