"""Finding n, the most units that could trade: on a chain, the size of its smallest market."""

from market_node.protocols.seat import Seat, Steps
from protocol_messages.auction import Size


def find_n(seat: Seat) -> Steps[int]:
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
