"""Payments by bidder. It is the Pivot Protocol with a curve of V in place of V: an entry for each of q
lots."""

from market_node.protocols.chain.curves import WholeCurves
from market_node.protocols.chain.size import agree_on_n
from market_node.protocols.seat import Decision, Seat, Steps
from market_node.rules.shapes.by_bidder import ByBidder, input_costs, losses, values_for_feeders
from protocol_messages.auction import DemandSteps, SupplySteps


def by_bidder(seat: Seat, pricing: ByBidder) -> Steps[Decision]:
    n = yield from agree_on_n(seat)
    curves, pivot, depths = WholeCurves(seat, n), seat.settings.pivot, seat.settings.layout.depths
    if pivot is None:
        q = yield from curves.cross_everywhere()
    elif seat.name == pivot:
        q = yield from curves.cross_here()
        _tell_upstream(seat, curves, q)
        _tell_downstream(seat, curves, q)
    elif depths[seat.name] > depths[pivot]:
        yield from curves.receive_supply()
        curves.send_supply()
        yield from curves.receive_demand()
        q = curves.values.lots
        _tell_upstream(seat, curves, q)
    else:
        yield from curves.receive_demand()
        curves.send_demand()
        yield from curves.receive_supply()
        q = input_costs(curves.input, n).lots
        _tell_downstream(seat, curves, q)
    if q == 0:
        return Decision([])
    seat.check_holds(q)
    lost = losses(seat.buying, curves.values, curves.input, q)
    return Decision(*pricing.pay(lost, seat.book, seat.buying, seat.winners(q)))


def _tell_upstream(seat: Seat, curves: WholeCurves, q: int) -> None:
    if curves.input:
        for feeder, values in values_for_feeders(
            seat.own, seat.buying, curves.values, curves.input, q
        ).items():
            seat.send(feeder, DemandSteps.of(values, seat.settings.decimals))


def _tell_downstream(seat: Seat, curves: WholeCurves, q: int) -> None:
    if seat.feeds is not None:
        seat.send(seat.feeds, SupplySteps.of(input_costs(curves.input, q) + seat.own, seat.settings.decimals))
