"""Traffic as n grows, measured by really running chains."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from chainmarket.results.result import Result
from market_node.book import Book
from market_node.protocols.shapes import shape_of
from protocol_messages.settings import Exchange, Protocol
from scenarios.plan import Plan, prepare
from scenarios.schema import Market, Scenario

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


def measure(markets: int, largest: int, seed: int, run: Callable[[Plan], Result]) -> Iterator[Measurement]:
    empty = Scenario(name="bounds", markets=tuple(Market(name=f"m{i + 1}", bids=()) for i in range(markets)))
    random = np.random.RandomState(seed)
    for n in sizes(largest):
        # All markets but the first hold one bid more than n, so that curves reach their full length.
        highest = [*[10**6] * (markets - 1), 10**6 * (markets - 1)]
        books = {
            market.name: Book(random.randint(0, high, n + (index > 0), np.int64), empty.decimals)
            for index, (market, high) in enumerate(zip(empty.markets, highest, strict=True))
        }
        for protocol, exchange in PAIRINGS:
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
