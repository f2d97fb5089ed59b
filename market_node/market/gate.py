"""How much a bidder may send a market. The excess is dropped unread."""

from dataclasses import dataclass
from typing import Literal

from protocol_messages.limits import MAX_REQUEST_BYTES, REQUEST_BURST, REQUESTS_A_SECOND

_OVERSIZED_COSTS = 100  # requests
_COMPLAINT_INTERVAL = 2.0
_CALM_AFTER = 120.0
_MOST_REMEMBERED = 50_000

Admission = Literal["read", "oversized", "complain", "drop"]


@dataclass
class _Allowance:
    left: float
    since: float
    complained_at: float = -_COMPLAINT_INTERVAL


class Gate:
    def __init__(self) -> None:
        self._allowances: dict[str, _Allowance] = {}
        self._flooded_at: float | None = None

    def admit(self, bidder: str, size: int, now: float) -> Admission:
        """`complain` is `drop`, for the one frame in a while about which somebody should be told."""
        allowance = self._allowances.pop(bidder, None) or _Allowance(REQUEST_BURST, now)
        self._allowances[bidder] = allowance  # the most recent last
        if len(self._allowances) > _MOST_REMEMBERED:
            del self._allowances[next(iter(self._allowances))]
        allowance.left = min(
            allowance.left + max(now - allowance.since, 0) * REQUESTS_A_SECOND, REQUEST_BURST
        )
        allowance.since = now
        cost = _OVERSIZED_COSTS if size > MAX_REQUEST_BYTES else 1
        if allowance.left >= cost:
            allowance.left -= cost
            return "read" if cost == 1 else "oversized"
        self._flooded_at = now
        if abs(now - allowance.complained_at) < _COMPLAINT_INTERVAL:
            return "drop"
        allowance.complained_at = now
        return "complain"

    def is_flooded(self, now: float) -> bool:
        return self._flooded_at is not None and now - self._flooded_at < _CALM_AFTER
