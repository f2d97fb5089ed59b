"""A market's side of two safeguards in a live round.

The coordinator learns how many requests the market has accepted, so that it notices a store that has gone
backwards. In return the market learns how much time is left, so that no two clocks need to agree.
"""

import math
import secrets

from market_node.market.live_bids import LiveBids
from market_node.service.round import ServiceState
from protocol_messages.control import Open
from protocol_messages.live import Noted, Progress
from protocol_messages.topics import COORDINATOR

_REPEAT = 1.0


class Reporter:
    def __init__(self, state: ServiceState, round_id: str, bids: LiveBids, opening: Open, now: float) -> None:
        self._state, self._round_id, self._bids = state, round_id, bids
        self._life = secrets.token_hex(6)
        self._told: tuple[int, bool] | None = None
        self._noted: tuple[int, bool] | None = None
        self._repeat_at = math.inf
        self._knows_deadline = False
        self.closes_at = now + opening.lifetime
        """By this host's clock. Until the coordinator has said, it is a time that is surely too late."""

    def restore(self, noted: Noted) -> None:
        self.closes_at, self._knows_deadline = noted.closes_at or self.closes_at, True

    def take(self, noted: Noted, now: float) -> None:
        if noted.life != self._life:
            return
        self._noted = max(self._noted or (0, False), (noted.requests, noted.is_closed))
        if not self._knows_deadline:
            own = noted.model_copy(update={"closes_at": now + noted.seconds_left})
            self._state.store.append(self._round_id, COORDINATOR, own)
            self.restore(own)

    def tell(self, now: float) -> float:
        """Report whatever has not been noted. Returns when to call again."""
        bids = self._bids
        news = bids.accepted, bids.digest is not None
        if news == self._noted:
            return math.inf
        if news != self._told or now >= self._repeat_at:
            self._state.note(COORDINATOR, self._round_id, self.progress())
            self._told, self._repeat_at = news, now + _REPEAT
        return self._repeat_at

    def progress(self) -> Progress:
        bids = self._bids
        return Progress(
            life=self._life,
            epoch=self._state.store.epoch,
            recovered=bids.accepted - bids.accepted_since_start,
            requests=bids.accepted,
            bids=bids.bidders,
            book=bids.digest,
        )
