"""How much a bidder may send a market. The excess is dropped unread."""

from typing import Literal

from broker.allowances import Allowances, Rate
from protocol_messages.limits import MAX_REQUEST_BYTES, REQUEST_BURST, REQUESTS_A_SECOND

_OVERSIZED_COSTS = 100  # requests
_REQUESTS = Rate(REQUEST_BURST, REQUESTS_A_SECOND)
_COMPLAINTS = Rate(1, 0.5)
_CALM_AFTER = 120.0
_MOST_REMEMBERED = 50_000

Admission = Literal["read", "oversized", "complain", "drop"]


class Gate:
    def __init__(self) -> None:
        self._requests, self._complaints = Allowances(_MOST_REMEMBERED), Allowances(_MOST_REMEMBERED)
        self._flooded_at: float | None = None

    def admit(self, bidder: str, size: int, now: float) -> Admission:
        """`complain` is `drop`, for the one frame in a while about which somebody should be told."""
        is_oversized = size > MAX_REQUEST_BYTES
        if self._requests.spend(bidder, _REQUESTS, now, _OVERSIZED_COSTS if is_oversized else 1):
            return "oversized" if is_oversized else "read"
        self._flooded_at = now
        return "complain" if self._complaints.spend(bidder, _COMPLAINTS, now) else "drop"

    def is_flooded(self, now: float) -> bool:
        return self._flooded_at is not None and now - self._flooded_at < _CALM_AFTER
