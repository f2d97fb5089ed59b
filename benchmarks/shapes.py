"""Multi-unit VCG against plain VCG, and networks against a chain and against HiGHS."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import highspy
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


def _welfare_by_highs(scenario: chainmarket.Scenario) -> int:
    """In ticks. A linear programme with a column for each bid and lane, and a row that balances each good."""
    layout, books = scenario.layout, {market.name: market.bids for market in scenario.markets}
    row_of = {good: row for row, good in enumerate(layout.goods)}
    arcs = []  # the good that is used, the good that is made, the costs, and the most for each
    for name, book in books.items():
        assert isinstance(book, Book)
        arcs.append((layout.input_of(name), layout.makes[name], book.costs(layout.buys(name)), 1))
    arcs += [
        (lane.from_, lane.to, np.array([int(lane.cost * 10**4)]), int(lane.capacity or 0))
        for lane in layout.lanes
    ]
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")  # which takes most of the time, and removes nothing here
    nothing, zeros = np.array([], np.int32), np.zeros(len(row_of))
    highs.addRows(len(row_of), zeros, zeros, 0, nothing, nothing, np.array([]))
    for used, made, costs, most in arcs:
        rows, signs = zip(
            *((row_of[good], sign) for good, sign in ((used, -1.0), (made, 1.0)) if good), strict=True
        )
        size, starts = len(costs), np.arange(len(costs), dtype=np.int32) * len(rows)
        entries = np.tile(rows, size).astype(np.int32), np.tile(signs, size)
        highs.addCols(
            size,
            costs.astype(float),
            np.zeros(size),
            np.full(size, float(most)),
            size * len(rows),
            starts,
            *entries,
        )
    highs.run()
    return round(-highs.getObjectiveValue())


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
    if _checked(chainmarket.simulate(small)).welfare * 10**4 != _welfare_by_highs(small):
        raise SystemExit("HiGHS finds another optimum")
    ours, theirs = in_turns(
        [timed(lambda: chainmarket.simulate(small)), timed(lambda: _welfare_by_highs(small))], 7
    )
    yield Row("a network of 12 × 2,000 bids on the simulated network", ours, theirs, 1, own_peak())
