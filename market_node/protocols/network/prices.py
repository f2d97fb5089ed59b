"""VCG on a network: a market's price is the cheapest way to do without one of its lots."""

from decimal import Decimal

from market_node.protocols.network.scaling import Flow, Move
from market_node.rules.network import Network

_TERMS_SHOWN = 8


def without_a_lot(network: Network, flow: Flow, market: int) -> tuple[Decimal, str]:
    """V and its reason. The market itself compares V with its own best losing bid."""
    arc = network.arcs[market]
    way, _ = flow.cheapest_way([arc.tail], lambda node: node == arc.head, avoided=market)
    costs = [flow.cost_of(move) or 0 for move in way]
    sign = -1 if network.buys(market) else 1
    terms = [_term(network, move, cost, sign) for move, cost in zip(way, costs, strict=True)]
    terms.sort(key=lambda term: term.startswith("−"))
    shown = " ".join(terms[:_TERMS_SHOWN]).removeprefix("+ ")
    more = f" and {len(terms) - _TERMS_SHOWN} more" if len(terms) > _TERMS_SHOWN else ""
    return network.price(market, sum(costs)), shown + more


def _term(network: Network, move: Move, cost: int, sign: int) -> str:
    """A bid or a freight as it was given, with the sign that it has in V."""
    direction = (1 if move.forward else -1) * (-1 if network.buys(move.arc) else 1)
    name, amount = network.arcs[move.arc].name, network.shown(direction * cost)
    if move.arc in network.lanes:
        what = f"freight {amount} on {name}"
    else:
        what = f"{'best losing' if move.forward else 'last winning'} bid {amount} in {name}"
    return f"{'+' if direction == sign else '−'} {what}"
