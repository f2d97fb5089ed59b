"""Multi-unit VCG. It is the Pivot Protocol with a curve of V in place of V: one entry for each of q lots."""

import numpy as np

from market_node.protocols.chain.curves import WholeCurves
from market_node.protocols.seat import Decision, Seat, Steps
from market_node.rules.multi_unit_vcg import Alternatives
from protocol_messages.auction import DemandSteps, SupplySteps
from protocol_messages.curve import Curve


def by_bidder(seat: Seat, n: int) -> Steps[Decision]:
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
        q = _input_costs(curves, n).lots
        _tell_downstream(seat, curves, q)
    if q == 0:
        return Decision([])
    seat.check_holds(q)
    costs = _input_costs(curves, q)
    worth = -costs if seat.buying else curves.values - costs
    alternatives = Alternatives(seat.book, seat.buying, seat.winners(q), worth.reversed())
    return Decision(alternatives.tiers(), alternatives.allocation())


def _input_costs(curves: WholeCurves, q: int) -> Curve:
    return curves.input.costs.head(q) if curves.input else Curve.of([0], np.array([q]))


def _tell_upstream(seat: Seat, curves: WholeCurves, q: int) -> None:
    if curves.input:
        values = curves.values.head(q)
        for feeder, share in curves.input.share_out_values(values if seat.buying else values - seat.own):
            seat.send(feeder, DemandSteps.of(share, seat.settings.decimals))


def _tell_downstream(seat: Seat, curves: WholeCurves, q: int) -> None:
    if seat.feeds is not None:
        seat.send(seat.feeds, SupplySteps.of(_input_costs(curves, q) + seat.own, seat.settings.decimals))
