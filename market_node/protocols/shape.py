"""What a shape brings. Its solver is in `chainmarket/solver/`, which may share no code with protocols."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from market_node.protocols.seat import Seat, Steps
from market_node.rules.rule import Rule
from protocol_messages.control import Tier
from protocol_messages.counters import Traffic
from protocol_messages.settings import Settings


class Bound(NamedTuple):
    """The most that one market may send and receive in one round."""

    measure: Literal["prices", "messages"]
    limit: int
    formula: str

    def used(self, traffic: Traffic) -> int:
        return traffic.prices if self.measure == "prices" else traffic.messages

    def strain(self, traffic: Traffic) -> float:
        """How near the traffic comes to the bound; above 1 if it breaks it."""
        return self.used(traffic) / self.limit + (not self.holds(traffic))

    def holds(self, traffic: Traffic) -> bool:
        return self.used(traffic) <= self.limit and (
            self.measure == "prices" or traffic.prices <= traffic.messages
        )


@dataclass(frozen=True, kw_only=True)
class Shape:
    protocol: Callable[[Seat], Steps[list[Tier]]]
    neighbours: Callable[[Settings, str], list[str]]
    """The markets that this one talks to."""
    announcer: Callable[[Settings], str]
    """The market that first knows n, and tells the others."""
    find_n: Callable[[Settings, Mapping[str, int]], int]
    """The most lots that could trade, given each market's."""
    bounds: Callable[[Settings, int], dict[str, Bound]]
    check_terms: Callable[[Rule, Settings], None]
    """Raises ValueError with the reason, and with the terms that work."""
