"""A tree: several markets make one good. Supply flows to the consumers as on a chain, and (V, q) comes
back."""

from dataclasses import replace

from market_node.protocols.chain import protocol as chain
from market_node.protocols.chain.curves import WholeCurves
from market_node.protocols.chain.size import agree_on_n
from market_node.protocols.procedure import Bound
from market_node.protocols.seat import Decision, Seat, Steps
from market_node.rules.shapes.tree import OnTree, at_consumers, at_producers
from protocol_messages.auction import Pivot
from protocol_messages.settings import Settings


def _steps(seat: Seat, pricing: OnTree) -> Steps[Decision]:
    curves = WholeCurves(seat, (yield from agree_on_n(seat)))
    if seat.feeds is None:
        yield from curves.receive_supply()
        assert curves.input is not None
        tiers, offers = at_consumers(pricing, seat.own, curves.input, seat.settings)
    else:
        offer = yield from curves.serve_supply(seat.feeds, Pivot)
        seat.check_holds(offer.quantity)
        tiers, offers = at_producers(pricing, seat.own, curves.input, offer, seat.settings.decimals)
    for feeder, share in offers.items():
        seat.send(feeder, share)
    return Decision(tiers)


def _on_each_link(settings: Settings, prices: int, formula: str) -> dict[str, Bound]:
    links = {name: len(chain.CHAIN.neighbours(settings, name)) for name in settings.markets}
    return {name: Bound("prices", count * prices, f"{formula} a link") for name, count in links.items()}


TREE = replace(
    chain.CHAIN,
    steps=_steps,
    bounds=lambda settings, n: _on_each_link(settings, n + 2, "n + 2"),
    protocols=("pivot",),
    takes_any_pivot=False,
)
BY_BIDDER = replace(
    TREE,
    steps=chain.BY_BIDDER.steps,
    bounds=lambda settings, n: _on_each_link(settings, 2 * (n + 1), "2(n+1)"),
)
