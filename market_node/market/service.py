"""A market as a service: its rounds, and its counter for bidders."""

import math

from market_node.market.live_bids import LATE
from market_node.market.round import MarketRound
from market_node.service.round import ServiceState
from market_node.service.service import Service
from protocol_messages.control import Open, Verdict
from protocol_messages.frames import RejectedError
from protocol_messages.limits import MAX_NAME_LENGTH
from protocol_messages.live import Ask, Award, Receipt, Request
from protocol_messages.messages import Message
from protocol_messages.topics import COORDINATOR, bidder_address, is_bidder, name_of

_GATHER = 0.005  # receipts wait this long, so that a burst of bids shares one write to the disk


class Market(Service[MarketRound]):
    def __init__(self, state: ServiceState, now: float, instance: str | None = None) -> None:
        super().__init__(state, now, instance)
        self._receipts: list[tuple[str, str | None, Receipt]] = []
        self._receipts_at = math.inf

    def begin(self, round_id: str, sender: str, message: Message, now: float) -> MarketRound | None:
        return MarketRound(self.state, round_id, sender, message, now) if isinstance(message, Open) else None

    def on_note(self, sender: str, round_id: str | None, message: Message, now: float) -> None:
        if not is_bidder(sender):
            super().on_note(sender, round_id, message, now)
            return
        name = name_of(sender)
        if not 0 < len(name) <= MAX_NAME_LENGTH or bidder_address(name) != sender:
            raise RejectedError(
                "unexpected", f"a bidder's name is percent-encoded, of 1 to {MAX_NAME_LENGTH} characters"
            )
        if isinstance(message, Ask):
            self.state.note(sender, round_id, self._award(sender, round_id or ""))
        elif isinstance(message, Request):
            reason = self._handle(sender, round_id or "", message, now)
            self._receipts.append(
                (sender, round_id, Receipt(accepted=not reason, reason=reason, id=message.id))
            )
            self._receipts_at = min(self._receipts_at, now + _GATHER)
        else:
            raise RejectedError("unexpected", "a bidder sends bid, bid-steps, withdraw or ask")

    def reject(self, sender: str, error: RejectedError) -> None:
        super().reject(sender, error)
        if is_bidder(sender) and len(sender) < 20 * MAX_NAME_LENGTH:
            self.state.note(sender, None, Receipt(accepted=False, reason=str(error)))

    def tick(self, now: float) -> None:
        super().tick(now)
        if now >= self._receipts_at:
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
