"""Zone reduction, after Babaioff, Nisan and Pavlov: each zone gives up its worst buyer and its worst seller.

Places that are joined by lanes that carry something form a zone, in which prices differ by just the freight.
"""

from typing import NamedTuple

from market_node.rules.rule import Rule
from market_node.rules.shapes.flow import Flow, cheapest_shipping
from market_node.rules.shapes.on_network import Decided, OnNetwork
from protocol_messages.amounts import plain
from protocol_messages.auction import Pivot
from protocol_messages.layout import Layout


class _Side(NamedTuple):
    """The markets of sellers, or those of buyers, that trade in one zone."""

    worst: int
    """The market whose last bid is given up."""
    costs: dict[int, int]
    """That bid as a cost in each of these markets, with the freight between them."""


def _give_up_in_zones(efficient: Flow) -> list[int]:
    kept = efficient.lots.copy()
    for side in _sides(efficient):
        kept[side.worst] -= 1
    return cheapest_shipping(efficient.network, kept)


def _bids_given_up(efficient: Flow, kept: list[int]) -> Decided:
    network, offers = efficient.network, {}
    for worst, costs in _sides(efficient):
        bid = network.price(worst, costs[worst])
        for arc in (arc for arc in costs if kept[arc]):
            price = network.price(arc, costs[arc])
            why = f"bid {plain(bid)} in {network.arcs[worst].name}, which its zone gives up"
            if price != bid:
                why += f", {'plus' if price > bid else 'less'} freight {plain(abs(price - bid))}"
            offers[arc] = Pivot(value=price, quantity=kept[arc], reduced=True, why=why)
    return Decided(offers)


def _sides(efficient: Flow) -> list[_Side]:
    """Bids are compared as if they were all placed at their zone's first place. If the good is 2 dearer in
    the south than in the north, a seller who asks 9 in the south counts as one who asks 7 in the north."""
    network, (zone, premium) = efficient.network, _zones(efficient)
    shift: dict[int, int] = {}  # what that move adds to a market's costs
    shifted: dict[tuple[int, bool], dict[int, int]] = {}  # by zone and side, each market's last cost
    for arc in network.markets:
        if efficient.lots[arc]:
            buys = network.buys(arc)
            place = network.arcs[arc].tail if buys else network.arcs[arc].head
            shift[arc] = premium[place] if buys else -premium[place]
            last = efficient.cost(arc, efficient.lots[arc]) or 0
            shifted.setdefault((zone[place], buys), {})[arc] = last + shift[arc]
    sides = []
    for costs in shifted.values():
        worst = max(reversed(costs), key=costs.__getitem__)  # of equals, the one listed last
        sides.append(_Side(worst, {arc: costs[worst] - shift[arc] for arc in costs}))
    return sides


def _zones(flow: Flow) -> tuple[dict[int, int], dict[int, int]]:
    """Each place's zone, and how much dearer the good is there than at the zone's first place."""
    network = flow.network
    ways: dict[int, list[tuple[int, int]]] = {place: [] for place in range(network.nodes)}
    for arc in network.lanes:
        if flow.lots[arc]:
            lane = network.arcs[arc]
            ways[lane.tail].append((lane.head, lane.freight))
            ways[lane.head].append((lane.tail, -lane.freight))
    zone: dict[int, int] = {}
    premium: dict[int, int] = {}
    for first in range(network.nodes):
        if first in zone:
            continue
        zone[first], premium[first], reached = first, 0, [first]
        for place in reached:
            for other, freight in ways[place]:
                if other not in zone:
                    zone[other], premium[other] = first, premium[place] + freight
                    reached.append(other)
    return zone, premium


def _check_layout(layout: Layout) -> None:
    converters = [name for name in layout.markets if layout.uses[name] and not layout.buys(name)]
    limited = [lane.title for lane in layout.lanes if lane.capacity is not None]
    if converters or limited:
        fault = (
            f"{converters[0]!r} turns one good into another"
            if converters
            else f"the lane {limited[0]} has one"
        )
        needs = "only sellers and buyers" if converters else "lanes without a capacity"
        raise ValueError(f"zone-reduction needs {needs}, and {fault}; trade-reduction works here")


RULE = Rule(
    name="zone-reduction",
    in_words="The best bids win, but each zone gives up its worst winning buyer and seller. Their bids set "
    "the winners' prices, which differ from place to place by the freight.",
    since=(1, 1),
    clear=None,
    truthful=True,
    consistent=True,
    marginal=True,
    no_deficit="always",
    pricings={"network": OnNetwork(_give_up_in_zones, _bids_given_up, check_layout=_check_layout)},
)
