"""A network, by another method than the pivot's: cancel cycles that gain, found by Bellman and Ford's method.

It stops only when no cycle gains, which is the certificate that the flow is the best.
"""

from collections.abc import Iterator
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from chainmarket.solver.problem import Problem, Solution
from market_node.rules.network import Cost, Network


class _Edge(NamedTuple):
    start: int
    end: int
    cost: int
    weight: int
    arc: int
    change: int


def optimum(problem: Problem) -> int:
    network, _, flows = _efficient(problem)
    bids = sum(problem.costs(network.arcs[arc].name).head(flows[arc]).total() for arc in network.markets)
    return -bids - sum(flows[arc] * (network.arcs[arc].freight or 0) for arc in network.lanes)


def solve(problem: Problem, reduce: bool) -> Solution:
    network, cost, flows = _efficient(problem)
    if problem.rule.reduces_on(reduce):
        assert problem.rule.reduce_network is not None
        flows, set_by_rule = problem.rule.reduce_network(network, flows, cost, _cancel_cycles)
        prices = {
            arc: set_by_rule[arc][0] if set_by_rule else problem.bid(network.arcs[arc].name, flows[arc] + 1)
            for arc in network.markets
            if flows[arc]
        }
    else:
        prices = _critical_values(network, cost, flows)
    tiers = {
        network.arcs[arc].name: [(flows[arc], prices[arc])] if flows[arc] else [] for arc in network.markets
    }
    return Solution(tiers, tuple(flows[arc] for arc in network.lanes))


def _efficient(problem: Problem) -> tuple[Network, Cost, list[int]]:
    network = Network(problem.settings)
    curves = [problem.costs(name) for name in problem.layout.markets]

    @cache
    def cost(arc: int, rank: int) -> int | None:
        if arc in network.lanes:
            return network.freight(arc, rank)
        return curves[arc].at(rank) if rank <= curves[arc].lots else None

    return network, cost, _cancel_cycles(network, cost, max(curve.lots for curve in curves))


def _residual(network: Network, cost: Cost, flows: list[int], block: int) -> Iterator[_Edge]:
    for index, arc in enumerate(network.arcs):
        if (more := cost(index, flows[index] + block)) is not None:
            yield _Edge(arc.tail, arc.head, more, network.weight(index, more), index, block)
        if flows[index] and (last := cost(index, flows[index])) is not None:
            yield _Edge(arc.head, arc.tail, -last, -network.weight(index, last), index, -block)


def _cancel_cycles(network: Network, cost: Cost, most: int) -> list[int]:
    """Large blocks first, so that few cycles are needed."""
    flows, distances = [0] * len(network.arcs), [0] * network.nodes
    for power in reversed(range(most.bit_length())):
        while cycle := _gaining_cycle(list(_residual(network, cost, flows, 2**power)), distances):
            for edge in cycle:
                flows[edge.arc] += edge.change
    return flows


def _gaining_cycle(edges: list[_Edge], distances: list[int]) -> list[_Edge]:
    """Any `distances` will do to start from, and those of the last search save time."""
    arrived_by: dict[int, _Edge] = {}
    while True:
        shortened = []
        for edge in edges:
            if distances[edge.start] + edge.weight < distances[edge.end]:
                distances[edge.end], arrived_by[edge.end] = distances[edge.start] + edge.weight, edge
                shortened.append(edge.end)
        if not shortened:
            return []
        if cycle := _cycle_behind(shortened, arrived_by):
            return cycle


def _cycle_behind(nodes: list[int], arrived_by: dict[int, _Edge]) -> list[_Edge]:
    walk_of: dict[int, int] = {}
    for walk, node in enumerate(nodes):
        while node in arrived_by and node not in walk_of:
            walk_of[node] = walk
            node = arrived_by[node].start
        if walk_of.get(node) == walk:
            cycle = [arrived_by[node]]
            while cycle[-1].start != node:
                cycle.append(arrived_by[cycle[-1].start])
            return cycle
    return []


def _critical_values(network: Network, cost: Cost, flows: list[int]) -> dict[int, Decimal]:
    edges = list(_residual(network, cost, flows, 1))

    @cache
    def distances_from(start: int) -> dict[int, int]:
        distances, is_settled = {start: 0}, False
        while not is_settled:
            is_settled = True
            for edge in edges:
                if edge.start in distances:
                    through = distances[edge.start] + edge.cost
                    if edge.end not in distances or through < distances[edge.end]:
                        distances[edge.end], is_settled = through, False
        return distances

    trading = [(index, network.arcs[index]) for index in network.markets if flows[index]]
    return {index: network.price(index, distances_from(arc.tail)[arc.head]) for index, arc in trading}
