"""The traffic bounds: the most that one market may send and receive in one round."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from protocol_messages.chain import feeders, is_tree, upstream_first
from protocol_messages.counters import Traffic
from protocol_messages.settings import Settings


class Bound(NamedTuple):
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


def find_n(settings: Settings, sizes: Mapping[str, int]) -> int:
    """The most lots that could trade, given each market's lots."""
    fed_by, most = feeders(settings.chain), dict(sizes)
    for name in upstream_first(settings.chain):
        if fed_by[name]:
            most[name] = min(most[name], sum(most[feeder] for feeder in fed_by[name]))
    return most[settings.consumers]


def bounds(settings: Settings, n: int) -> dict[str, Bound]:
    if is_tree(settings.chain):
        links = {
            name: len(fed_by) + (name != settings.consumers)
            for name, fed_by in feeders(settings.chain).items()
        }
        return {name: Bound("prices", count * (n + 2), "n + 2 a link") for name, count in links.items()}
    if settings.exchange == "search":
        bound = Bound("messages", 4 * n.bit_length() + 20, "4⌈log₂(n+1)⌉ + 20")
    elif settings.protocol == "symmetric":
        bound = Bound("prices", 4 * (n + 1), "4(n+1)")
    else:
        bound = Bound("prices", 2 * (n + 1) + 2, "2(n+1) + 2")
    return dict.fromkeys(settings.markets, bound)
