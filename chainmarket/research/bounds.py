"""Traffic as n grows, measured by really running chains."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from chainmarket.results.checks import traffic_bounds
from chainmarket.results.result import Result
from market_node.book import Book
from protocol_messages.layout import ShapeName
from protocol_messages.settings import Exchange, Protocol
from scenarios.errors import InputError
from scenarios.plan import Plan, prepare, terms_for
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


def pairings(shape: ShapeName, rule: str = "vcg") -> list[tuple[Protocol, Exchange]]:
    """Those that the rule works with. If there are none, the InputError says why."""
    scenario, fitting, refusal = _without_bids(shape, 2), [], None
    for protocol, exchange in PAIRINGS:
        try:
            terms_for(scenario, rule=rule, protocol=protocol, exchange=exchange)
            fitting.append((protocol, exchange))
        except InputError as error:
            refusal = error
    if refusal and not fitting:
        raise refusal
    return fitting


# A line of markets makes the `product`. How the consumers get it gives the line its shape.
_ENDS: dict[ShapeName, tuple[Any, list[Any]]] = {
    "chain": ("product", []),
    "recipe": ({"product": 2}, []),
    "general": ({"far": 2}, [{"from": "product", "to": "far", "cost": 0}]),
    "network": ("far", [{"from": "product", "to": "far", "cost": 0}]),
}


def _without_bids(shape: ShapeName, markets: int) -> Scenario:
    consumers_use, lanes = _ENDS[shape]
    parts = [f"g{index}" for index in range(markets - 2)]
    works = zip([None, *parts, consumers_use], [*parts, "product", None], strict=True)
    line = [
        {"name": f"m{index + 1}", "uses": uses, "makes": makes, "bids": ()}
        for index, (uses, makes) in enumerate(works)
    ]
    return Scenario.model_validate({"name": "bounds", "markets": line, "lanes": lanes})


def measure(
    shape: ShapeName, markets: int, largest: int, seed: int, run: Callable[[Plan], Result], rule: str = "vcg"
) -> Iterator[Measurement]:
    empty, random = _without_bids(shape, markets), np.random.RandomState(seed)
    batch = sum(empty.layout.uses[empty.layout.consumers[0]].values())
    for n in sizes(largest):
        # All markets but the first hold one bid more than n, so that curves reach their full length.
        books = {}
        for index, market in enumerate(empty.markets):
            high, count = (10**6, batch * n) if market.makes else (10**6 * batch * (markets - 1), n)
            books[market.name] = Book(random.randint(0, high, count + (index > 0), np.int64), empty.decimals)
        for protocol, exchange in pairings(shape, rule):
            plan = prepare(empty, rule=rule, protocol=protocol, exchange=exchange, seed=seed)
            yield _busiest(run(replace(plan, books=books)), n)


def _busiest(result: Result, n: int) -> Measurement:
    settings = result.settings
    _, limits = traffic_bounds(
        settings, {market.name: market.awards.outcome.book for market in result.markets}
    )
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


def plot(rows: Sequence[Measurement], path: Path) -> None:
    from chainmarket.panels import COLOURS, panels  # matplotlib is slow to load

    figure, (curves, search) = panels(2)
    for panel, exchange in ((curves, "curves"), (search, "search")):
        for protocol, colour, marker in zip(("symmetric", "pivot"), COLOURS, "o.", strict=False):
            series = [row for row in rows if (row.protocol, row.exchange) == (protocol, exchange)]
            if not series:
                continue
            ns = [row.n for row in series]
            panel.plot(
                ns, [row.measured for row in series], marker, color=colour, label=f"{protocol}, measured"
            )
            if panel is curves:
                panel.plot(ns, [row.bound for row in series], color=colour, lw=1, label=f"{protocol}, bound")
        panel.set_xscale("log", base=2)
        panel.set_xlabel("n, bids in the smallest market")
    central = {row.n: row.central_bids for row in rows}
    curves.plot(
        list(central), list(central.values()), ":", color="grey", label="bids to a central auctioneer"
    )
    if searches := {row.n: row for row in rows if row.exchange == "search"}:  # the last protocol's
        ns, last = list(searches), list(searches.values())
        label = f"{last[0].protocol} with search"
        curves.plot(ns, [row.prices for row in last], "x", ms=4, color=COLOURS[2], label=label)
        search.plot(ns, [row.bound for row in last], color="black", lw=1, label="bound")
    else:
        search.set_visible(False)
    curves.set(title="Whole curves: O(n)", ylabel="prices through the busiest market", yscale="log")
    search.set(title="Binary search: O(log n)", ylabel="messages through the busiest market", ylim=(0, None))
    for panel in (curves, search) if searches else (curves,):
        panel.legend(frameon=False)
    figure.savefig(path)
