"""Finding n, the most units that could trade: on a chain, the size of its smallest market."""

from collections.abc import Callable, Mapping

from market_node.protocols.seat import Seat, Steps
from protocol_messages.auction import Size
from protocol_messages.layout import Layout


def find_n(layout: Layout, lots: Mapping[str, int]) -> int:
    most = dict(lots)
    for name in layout.upstream_first:
        if feeders := layout.feeders(name):
            most[name] = min(most[name], sum(most[feeder] for feeder in feeders))
    return most[layout.consumers[0]]


def agree_on_n(seat: Seat) -> Steps[int]:
    return pass_sizes(seat, seat.feeders, seat.own.lots, sum)


def pass_sizes(seat: Seat, feeders: list[str], own: int, supplied: Callable[[list[int]], int]) -> Steps[int]:
    """The most that can be made goes downstream, and n comes back. `supplied` combines the feeders'
    figures."""
    sizes = []
    for feeder in feeders:
        sizes.append((yield from seat.receive(feeder, Size)).n)
    n = min(own, supplied(sizes)) if sizes else own
    if seat.feeds is not None:
        seat.send(seat.feeds, Size(n=n))
        n = (yield from seat.receive(seat.feeds, Size)).n
    for feeder in feeders:
        seat.send(feeder, Size(n=n))
    return n
