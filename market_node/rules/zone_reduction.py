"""Zone reduction, after Babaioff, Nisan and Pavlov: each zone gives up its worst buyer and its worst seller.

Places that are joined by lanes that carry something form a zone, in which prices differ by just the freight.
"""

from decimal import Decimal

from market_node.rules.network import OUTSIDE, Cost, Network, Optimise, Reduced
from market_node.rules.rule import Rule
from market_node.rules.trade_reduction import trade_reduction
from protocol_messages.amounts import plain
from protocol_messages.layout import Layout


def give_up_in_zones(network: Network, efficient: list[int], bids: Cost, optimise: Optimise) -> Reduced:
    zone, premium = _zones(network, efficient)
    sides: dict[tuple[int, bool], dict[int, int]] = {}
    shift: dict[int, int] = {}  # what brings a market's costs to the level of its zone's first place
    for arc in network.markets:
        last = bids(arc, efficient[arc]) if efficient[arc] else None
        if last is not None:
            _, tail, head, *_ = network.arcs[arc]
            shift[arc] = premium[tail] - premium[head]
            sides.setdefault((zone[max(tail, head)], network.buys(arc)), {})[arc] = last + shift[arc]
    kept, prices = efficient.copy(), dict[int, tuple[Decimal, str]]()
    for net_costs in sides.values():
        worst = max(reversed(net_costs), key=net_costs.__getitem__)  # of equals, the one listed last
        kept[worst] -= 1
        bid = network.price(worst, net_costs[worst] - shift[worst])
        for arc in net_costs:
            price = network.price(arc, net_costs[worst] - shift[arc])
            why = f"bid {plain(bid)} in {network.arcs[worst].name}, which its zone gives up"
            if price != bid:
                why += f", {'plus' if price > bid else 'less'} freight {plain(abs(price - bid))}"
            prices[arc] = price, why
    return Reduced(_shipped_cheapest(network, kept, optimise), prices)


def _zones(network: Network, flows: list[int]) -> tuple[dict[int, int], dict[int, int]]:
    """Each place's zone, and how much dearer the good is there than at the zone's first place."""
    ways: dict[int, list[tuple[int, int]]] = {place: [] for place in range(network.nodes)}
    for arc in network.lanes:
        if flows[arc]:
            lane = network.arcs[arc]
            ways[lane.tail].append((lane.head, lane.freight or 0))
            ways[lane.head].append((lane.tail, -(lane.freight or 0)))
    zone, premium = {OUTSIDE: OUTSIDE}, {OUTSIDE: 0}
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


def _shipped_cheapest(network: Network, kept: list[int], optimise: Optimise) -> list[int]:
    must_trade = -1 - sum(network.arcs[arc].freight or 0 for arc in network.lanes)

    def cost(arc: int, rank: int) -> int | None:
        if arc in network.lanes:
            return network.freight(arc, rank)
        return must_trade if rank <= kept[arc] else None

    return optimise(network, cost, sum(kept[arc] for arc in network.markets if network.buys(arc)))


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
    clear=trade_reduction,  # which is what it comes to in one place
    truthful=True,
    consistent=True,
    marginal=True,
    no_deficit="always",
    shapes=("network",),
    reduces=True,
    reduce_network=give_up_in_zones,
    check_layout=_check_layout,
)
