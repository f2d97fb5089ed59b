"""A network shows a rule its best flow, and wants (V, q) for each market."""

from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

from market_node.rules.shapes.flow import Flow, Move
from protocol_messages.auction import Pivot
from protocol_messages.control import GoodPrice
from protocol_messages.layout import Layout

_TERMS_SHOWN = 8


class Decided(NamedTuple):
    markets: dict[int, Pivot]
    """(V, q) for each market that trades."""
    goods: tuple[GoodPrice, ...] = ()


def _as_offered(value: Decimal, why: str, _best_loser: Decimal, _buying: bool) -> tuple[Decimal, str]:
    return value, why


class OnNetwork(NamedTuple):
    """Three steps, since the pivot may have to fetch bids between them, and each market takes the last."""

    allocate: Callable[[Flow], list[int]]
    """From the efficient flow to each arc's lots. It may read each market's bids on either side of that
    flow."""
    offers: Callable[[Flow, list[int]], Decided]
    """Given those lots. It may also read the best excluded bid of each market that trades."""
    price: Callable[[Decimal, str, Decimal, bool], tuple[Decimal, str]] = _as_offered
    """A market's price and reason: given V, its reason, the market's best losing bid, and whether it buys."""
    check_layout: Callable[[Layout], None] = lambda _: None
    """Raises ValueError for a network that the rule does not fit."""


def spelt_out(flow: Flow, way: list[Move], as_saving: bool) -> str:
    """What a way costs, or what it saves, as a sum of the bids and the freights that were given."""
    terms = sorted((_term(flow, move, as_saving) for move in way), key=lambda term: term.startswith("−"))
    more = f" and {len(terms) - _TERMS_SHOWN} more" if len(terms) > _TERMS_SHOWN else ""
    return " ".join(terms[:_TERMS_SHOWN]).removeprefix("+ ") + more


def _term(flow: Flow, move: Move, as_saving: bool) -> str:
    network = flow.network
    is_a_cost = move.forward != network.buys(move.arc)  # a cost that is paid, or a value that is lost
    cost = flow.cost_of(move) or 0
    name, amount = network.arcs[move.arc].name, network.shown(cost if is_a_cost else -cost)
    if move.arc in network.lanes:
        what = f"freight {amount} on {name}"
    else:
        what = f"{'best losing' if move.forward else 'last winning'} bid {amount} in {name}"
    return f"{'+' if is_a_cost != as_saving else '−'} {what}"
