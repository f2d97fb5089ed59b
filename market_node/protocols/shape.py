"""What a shape brings. Its solver is in `chainmarket/solver/`, which may share no code with protocols."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from market_node.protocols.seat import Decision, Seat, Steps
from market_node.rules.registry import rules_for
from market_node.rules.rule import Rule
from protocol_messages.counters import Traffic
from protocol_messages.settings import Settings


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
class Shape:
    protocol: Callable[[Seat], Steps[Decision]]
    neighbours: Callable[[Settings, str], list[str]]
    """The markets that this one talks to."""
    announcer: Callable[[Settings], str]
    """The market that first knows n, and tells the others."""
    find_n: Callable[[Settings, Mapping[str, int]], int]
    """The most lots that could trade, given each market's."""
    bounds: Callable[[Settings, int], dict[str, Bound]]
    check_terms: Callable[[Rule, Settings], None]
    """Raises ValueError with the reason, and with the terms that work."""
    talk: Literal["derived-curves", "finished-lots", "own-bids"]
    """What its messages are about, for those who explain them: the curves of the goods between neighbours,
    the costs of finished products, or each market's own bids."""


def check_consumers_are_pivot(rule: Rule, settings: Settings) -> None:
    """For the shapes in which all ways lead to one market, and only it can know the whole cost."""
    shape, consumers = settings.layout.shape, settings.layout.consumers[0]
    if shape not in rule.shapes:
        undefined = f"the rule {rule.name}"
    elif settings.protocol == "symmetric":
        undefined = "the Symmetric Protocol"
    elif settings.pivot != consumers:
        undefined = "a pivot other than the consumers' market"
    else:
        return
    raise ValueError(
        f"{undefined} is not defined on a {shape}; a {shape} works with --protocol pivot, "
        f"--pivot {consumers} and the rules {', '.join(rules_for(shape))}"
    )
