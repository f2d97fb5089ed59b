"""Traffic as n grows, measured by really running chains."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from chainmarket.results.result import Result
from market_node.book import Book
from market_node.protocols.shapes import shape_of
from protocol_messages.settings import Exchange, Protocol
from scenarios.plan import Plan, prepare
from scenarios.schema import Scenario

PAIRINGS: list[tuple[Protocol, Exchange]] = [
    ("symmetric", "curves"),
    ("pivot", "curves"),
    ("symmetric", "search"),
    ("pivot", "search"),
]


@dataclass(frozen=True)
class Measurement:
    """The busiest market of one run. `central_bids` is what one auctioneer would have to receive."""

    protocol: Protocol
    exchange: Exchange
    n: int
    market: str
    messages: int
    prices: int
    measure: str
    measured: int
    bound: int
    central_bids: int
    ok: bool


def sizes(largest: int) -> list[int]:
    return sorted({2**power for power in range(largest.bit_length())} | {largest})


def pairings(shape: str) -> list[tuple[Protocol, Exchange]]:
    return [pairing for pairing in PAIRINGS if shape == "chain" or pairing[0] == "pivot"]


def _without_bids(shape: str, markets: int) -> Scenario:
    """A line of markets. In a recipe the consumers take two of its good; in a network it reaches them
    by lane."""
    goods = [f"g{index}" for index in range(markets - 1)]
    used: list[object] = [
        None,
        *goods[:-1],
        {"chain": goods[-1], "recipe": {goods[-1]: 2}, "network": "far"}[shape],
    ]
    line = [
        {"name": f"m{index + 1}", "uses": uses, "makes": makes, "bids": ()}
        for index, (uses, makes) in enumerate(zip(used, [*goods, None], strict=True))
    ]
    lanes = [{"from": goods[-1], "to": "far", "cost": 0}] if shape == "network" else []
    return Scenario.model_validate({"name": "bounds", "markets": line, "lanes": lanes})


def measure(
    shape: str, markets: int, largest: int, seed: int, run: Callable[[Plan], Result]
) -> Iterator[Measurement]:
    empty, random = _without_bids(shape, markets), np.random.RandomState(seed)
    batch = 2 if shape == "recipe" else 1
    for n in sizes(largest):
        # All markets but the first hold one bid more than n, so that curves reach their full length.
        books = {}
        for index, market in enumerate(empty.markets):
            high, count = (10**6, batch * n) if market.makes else (10**6 * batch * (markets - 1), n)
            books[market.name] = Book(random.randint(0, high, count + (index > 0), np.int64), empty.decimals)
        for protocol, exchange in pairings(shape):
            plan = prepare(empty, protocol=protocol, exchange=exchange, seed=seed)
            yield _busiest(run(replace(plan, books=books)), n)


def _busiest(result: Result, n: int) -> Measurement:
    settings, limits = result.settings, shape_of(result.settings).bounds(result.settings, n)
    market = max(result.markets, key=lambda market: limits[market.name].used(market.traffic))
    bound, traffic = limits[market.name], market.traffic
    return Measurement(
        protocol=settings.protocol,
        exchange=settings.exchange,
        n=n,
        market=market.name,
        messages=traffic.messages,
        prices=traffic.prices,
        measure=bound.measure,
        measured=bound.used(traffic),
        bound=bound.limit,
        central_bids=len(result.markets) * n,
        ok=result.ok,
    )
