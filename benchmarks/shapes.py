"""Multi-unit VCG against plain VCG, and networks against a chain and against networkx."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

import chainmarket
from benchmarks.measuring import Row, in_turns, own_peak, timed
from market_node.book import Book


def _checked(result: chainmarket.Result) -> chainmarket.Result:
    if not (result.ok and result.quantity):
        raise SystemExit(f"a benchmark's round failed: {result.checks}")
    return result


def random_chain(markets: int, bids: int, bidders: int | None = None) -> chainmarket.Scenario:
    random, books = np.random.RandomState(0), []
    for index in range(markets):
        prices = random.randint(0, 10**6 * (markets - 1 if index == markets - 1 else 1), bids)
        names = [f"b{number}" for number in random.randint(0, bidders, bids)] if bidders else None
        books.append(Book.of(prices, 4, None, names))
    return chainmarket.Scenario(
        markets=tuple(chainmarket.Market(name=f"m{i}", bids=book) for i, book in enumerate(books))
    )


def random_network(markets: int, bids: int) -> chainmarket.Scenario:
    """Places on a ring, each with sellers, converters and buyers; lanes carry the raw good both ways."""
    random, places, drawn = np.random.RandomState(0), markets // 3, list[dict[str, Any]]()
    for place in range(places):
        roles = [
            (None, f"raw{place}", 1 + place % 3),
            (f"raw{place}", f"made{place}", 1),
            (f"made{place}", None, 3),
        ]
        for uses, makes, level in roles:
            book = Book.of(random.randint(0, level * 10**6, bids), 4)
            drawn.append({"name": f"m{len(drawn)}", "uses": uses, "makes": makes, "bids": book})
    lanes = [
        {
            "from": f"raw{place}",
            "to": f"raw{(place + 1) % places}",
            "cost": 3,
            "capacity": bids // 10,
            "both_ways": True,
        }
        for place in range(places)
    ]
    return chainmarket.Scenario.model_validate({"markets": drawn, "lanes": lanes, "decimals": 4})


def _as_graph(scenario: chainmarket.Scenario) -> Any:
    graph: Any = nx.MultiDiGraph()
    for market in scenario.markets:
        assert isinstance(market.bids, Book)
        ends = next(iter(market.uses), "outside"), market.makes or "outside"
        costs = market.bids.costs(buying=market.makes is None).tolist()
        graph.add_edges_from((*ends, {"capacity": 1, "weight": cost}) for cost in costs)
    for lane in scenario.layout.lanes:
        graph.add_edge(lane.from_, lane.to, capacity=int(lane.capacity or 0), weight=int(lane.cost * 10**4))
    return graph


def measure(_: Path) -> Iterator[Row]:
    many = random_chain(4, 100_000, bidders=10_000)
    by_bidder, plain = in_turns(
        [
            timed(lambda: _checked(chainmarket.run(many, rule="multi-unit-vcg"))),
            timed(lambda: _checked(chainmarket.run(many))),
        ],
        5,
    )
    yield Row("`multi-unit-vcg`, 4 × 100,000 bids from 10,000 bidders", by_bidder, plain, 2, own_peak())

    def to_clear(scenario: chainmarket.Scenario) -> Callable[[], float]:
        return lambda: _checked(chainmarket.run(scenario, exchange="search")).run.seconds_to_clear or 0

    network, chain = in_turns([to_clear(random_network(24, 100_000)), to_clear(random_chain(24, 100_000))], 3)
    yield Row(
        "a network of 24 × 100,000 bids, search, books closed to prices agreed", network, chain, 3, own_peak()
    )

    small = random_network(12, 2_000)
    graph = _as_graph(small)
    if _checked(chainmarket.simulate(small)).welfare * 10**4 != -nx.network_simplex(graph)[0]:
        raise SystemExit("networkx finds another optimum")
    ours, theirs = in_turns(
        [timed(lambda: chainmarket.simulate(small)), timed(lambda: nx.network_simplex(graph))], 3
    )
    yield Row("a network of 12 × 2,000 bids on the simulated network", ours, theirs, 1, own_peak())
