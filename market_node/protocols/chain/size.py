"""Finding n, the most units that could trade: on a chain, the size of its smallest market."""

from collections.abc import Mapping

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
    supplied = 0
    for feeder in seat.feeders:
        supplied += (yield from seat.receive(feeder, Size)).n
    n = min(seat.own.lots, supplied) if seat.feeders else seat.own.lots
    if seat.feeds is not None:
        seat.send(seat.feeds, Size(n=n))
        n = (yield from seat.receive(seat.feeds, Size)).n
    for feeder in seat.feeders:
        seat.send(feeder, Size(n=n))
    return n
