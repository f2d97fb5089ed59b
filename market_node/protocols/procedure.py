"""A procedure: how markets gather what one kind of pricing must be shown, and how much talk that takes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from market_node.protocols.seat import Decision, Seat, Steps
from protocol_messages.counters import Traffic
from protocol_messages.layout import Layout
from protocol_messages.settings import Protocol, Settings


class Bound(NamedTuple):
    """The most that one market may send and receive in one round."""

    measure: Literal["prices", "messages"]
    limit: int
    formula: str
    prices_a_message: int = 1

    def used(self, traffic: Traffic) -> int:
        return traffic.prices if self.measure == "prices" else traffic.messages

    def strain(self, traffic: Traffic) -> float:
        """How near the traffic comes to the bound; above 1 if it breaks it."""
        return self.used(traffic) / self.limit + (not self.holds(traffic))

    def holds(self, traffic: Traffic) -> bool:
        return self.used(traffic) <= self.limit and (
            self.measure == "prices" or traffic.prices <= self.prices_a_message * traffic.messages
        )


@dataclass(frozen=True, kw_only=True)
class Procedure:
    steps: Callable[[Seat, Any], Steps[Decision]]
    """One market's part, given the rule's pricing."""
    neighbours: Callable[[Settings, str], list[str]]
    """The markets that this one talks to."""
    find_n: Callable[[Layout, Mapping[str, int]], int]
    """The most lots that could trade, given each market's."""
    bounds: Callable[[Settings, int], dict[str, Bound]]
    talk: Literal["derived-curves", "finished-lots", "own-bids"]
    """What its messages are about, for those who explain them: the curves of the goods between neighbours,
    the costs of finished products, or each market's own bids."""
    protocols: tuple[Protocol, ...] = ("pivot",)
    takes_any_pivot: bool = False
    """Otherwise only the consumers, to whom all ways lead, can know the whole cost."""
    announcer: Callable[[Settings], str] = lambda settings: settings.layout.consumers[0]
    """The market that first knows n, and tells the others."""
    why_no_search: str | None = None
    is_long: bool = False
    """Whether it may solve for minutes, and so must do that apart from the network."""
