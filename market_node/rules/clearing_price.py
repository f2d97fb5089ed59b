"""One price for each good, as an exchange sets it.

Every trade that gains takes place. Prices are *in equilibrium* if at them every winner is willing, no loser
would gain, a lane in use covers its freight, and a lane with room gains nothing. A good's lowest such price
is the most that the market can save by doing with one lot less of it. Its highest is the least that one
more lot can be had for. The good gets k × lowest + (1 − k) × highest.

With costs 3 | 6 and values 8 | 5, one lot trades. Below 5 the losing buyer would want one too, and above 6
the losing seller would.

>>> from market_node.rules.shapes.by_goods import AtMargin
>>> supply, demand = AtMargin(Decimal(3), Decimal(6)), AtMargin(Decimal(8), Decimal(5))
>>> _on_a_chain(Good("tin", supply, demand), k=Decimal("0.5")).why
'0.5 × lowest 5 (best losing value) + 0.5 × highest 6 (best losing cost)'
"""

from decimal import Decimal
from typing import NamedTuple

import numpy as np

from market_node.rules.arithmetic import Floats
from market_node.rules.rule import Rule
from market_node.rules.shapes.by_goods import ByGoods, Good
from market_node.rules.shapes.flow import Flow, Move
from market_node.rules.shapes.on_network import Decided, OnNetwork, spelt_out
from protocol_messages.amounts import plain, to_amount
from protocol_messages.auction import Pivot
from protocol_messages.control import GoodPrice


class _Limit(NamedTuple):
    price: Decimal
    why: str


def _between(good: str, lowest: _Limit, highest: _Limit, k: Decimal) -> GoodPrice:
    price = k * lowest.price + (1 - k) * highest.price
    if lowest.price == highest.price:
        why = f"the only price that clears: at least {lowest.why}, and at most {highest.why}"
    else:
        why = (
            f"{plain(k)} × lowest {plain(lowest.price)} ({lowest.why}) + "
            f"{plain(1 - k)} × highest {plain(highest.price)} ({highest.why})"
        )
    return GoodPrice(name=good, price=price, lowest=lowest.price, highest=highest.price, why=why)


def _of_a_market(used: GoodPrice | None, made: GoodPrice | None) -> tuple[Decimal, str]:
    if used and made:
        why = f"its output's price {plain(made.price)} − its input's price {plain(used.price)}"
        return made.price - used.price, why
    good = used or made
    assert good is not None, "a good that flows has a price"
    return good.price, good.why


def _on_a_chain(good: Good, k: Decimal) -> GoodPrice | None:
    name, supply, demand = good
    lowest, highest = _Limit(demand.next, "best losing value"), _Limit(supply.next, "best losing cost")
    if supply.last is not None and supply.last >= lowest.price:
        lowest = _Limit(supply.last, "last winning cost")
    if demand.last is not None and demand.last < highest.price:
        highest = _Limit(demand.last, "last winning value")
    return (
        _between(name, lowest, highest, k) if lowest.price.is_finite() and highest.price.is_finite() else None
    )


def _chains_in_arrays(last: Floats, following: Floats, k: float) -> Floats:
    def supply_and_demand(bids: Floats) -> tuple[Floats, Floats]:
        """A row for each good."""
        costs, value = bids[:-1], bids[-1]
        costs_downstream = np.vstack([costs[:0:-1].cumsum(axis=0)[::-1], np.zeros_like(value)])
        return costs.cumsum(axis=0), value - costs_downstream

    (last_cost, last_value), (next_cost, next_value) = map(supply_and_demand, (last, following))
    goods = k * np.maximum(last_cost, next_value) + (1 - k) * np.minimum(next_cost, last_value)
    return np.vstack([np.diff(goods, axis=0, prepend=0), goods[-1]])


def _on_a_network(flow: Flow, lots: list[int]) -> Decided:
    """One more lot of a good comes by the shortest path to it from outside, in the residual graph. One lot is
    got rid of by the shortest path back, and what that saves is minus its cost."""
    network = flow.network

    def limit(way: list[Move], sign: int) -> _Limit:
        ticks = sign * sum(flow.cost_of(move) or 0 for move in way)
        return _Limit(to_amount(ticks, network.settings.decimals), spelt_out(flow, way, as_saving=sign < 0))

    ways_in, ways_out = flow.ways_from_outside(), flow.ways_to_outside()
    goods = {
        node: _between(good, limit(ways_out[node], -1), limit(ways_in[node], 1), network.settings.k)
        for node, good in enumerate(network.settings.layout.goods, 1)
        if node in ways_in and node in ways_out
    }
    offers = {}
    for arc in network.markets:
        if lots[arc]:
            price, why = _of_a_market(goods.get(network.arcs[arc].tail), goods.get(network.arcs[arc].head))
            offers[arc] = Pivot(value=price, quantity=lots[arc], why=why)
    return Decided(offers, tuple(goods.values()))


ON_CHAIN = ByGoods(_on_a_chain, _of_a_market, _chains_in_arrays)
_ON_NETWORK = OnNetwork(lambda flow: flow.lots, _on_a_network)

RULE = Rule(
    name="clearing-price",
    in_words="The best bids win, and every trade that gains takes place. Each good has one price at which "
    "supply meets demand, and your own bid can move it.",
    since=(1, 2),
    clear=None,
    truthful=False,
    consistent=True,
    marginal=True,
    no_deficit="always",
    efficient=True,
    pricings={"chain": ON_CHAIN, "tree": _ON_NETWORK, "network": _ON_NETWORK},
    parameter="k",
    prices_goods=True,
    unfit=dict.fromkeys(("recipe", "general"), "a recipe may have no prices at which all its markets clear"),
)
