"""Several products, and firms: all our prices against plain solves of the same model."""

import random
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import chainmarket
from benchmarks.baselines.plain_programme import PlainProgramme
from benchmarks.measuring import Row, in_turns, own_peak, timed
from market_node.service.job import time_limit
from protocol_messages.limits import MAX_FIRMS, MAX_PROGRAMME_BIDS

# What each market uses and makes, and its highest price.
_MARKETS: list[tuple[dict[str, int], str | None, int]] = [
    *(({}, good, 10_000) for good in "abcd"),
    ({"a": 2, "b": 1}, "e", 10_000),
    ({"b": 1, "c": 3}, "f", 10_000),
    ({"d": 2}, "g", 10_000),
    ({"a": 1, "d": 1}, "g", 12_000),
    ({"e": 1, "g": 1}, "h", 10_000),
    ({"h": 1, "f": 1}, None, 140_000),
    ({"e": 2, "c": 1}, None, 100_000),
    ({"f": 1, "g": 2}, None, 120_000),
]
_TERMS = ["any", "one-market", "all-or-none", {"capacity": 4}]


def factory(bids: int, firms: int, seed: int = 0) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """Twelve markets and three products. A firm bids in three markets, for up to three units in each."""
    dice, markets = random.Random(seed), list[dict[str, Any]]()
    for index, (uses, makes, highest) in enumerate(_MARKETS):
        own = [{"bidder": f"b{n}", "price": dice.randrange(highest), "quantity": 1} for n in range(bids)]
        markets.append({"name": f"m{index}", "uses": uses, "bids": own} | ({"makes": makes} if makes else {}))
    for firm in range(firms):
        for market in dice.sample(markets, 3):
            market["bids"][firm] |= {"bidder": f"f{firm}", "quantity": dice.randint(1, 3)}
    return markets, {f"f{firm}": _TERMS[firm % len(_TERMS)] for firm in range(firms)}


def _compared(work: str, bids: int, firms: int, rule: str, target: float) -> Row:
    markets, terms = factory(bids, firms)
    scenario = chainmarket.Scenario.model_validate({"markets": markets, "firms": terms, "rule": rule})
    plain, results, optima = PlainProgramme(markets, terms), [], {}
    ours = timed(lambda: results.append(chainmarket.solve(scenario)))
    theirs = timed(lambda: optima.update({firm: plain.welfare(firm) for firm in [None, *terms]}))
    measured, baseline = in_turns([ours, theirs], repeats=1 if firms else 3)  # 101 plain solves take minutes
    profits = {firm.name: firm.profit for firm in results[0].firms}
    if results[0].welfare != optima[None] or profits != {firm: optima[None] - optima[firm] for firm in terms}:
        raise SystemExit(f"{work}: the plain solves give another welfare, or other profits")
    return Row(work, measured, baseline, target, own_peak())


def _at_a_limit(work: str, scenario: chainmarket.Scenario) -> Row:
    """The whole round on the simulated network, with the solves of its checks."""
    results = []
    seconds = timed(lambda: results.append(chainmarket.simulate(scenario)))()
    if not results[0].ok:
        raise SystemExit(f"{work}: a check failed")
    return Row(f"{work}, against the time limit", seconds, time_limit(), 0.5, own_peak())


def at_the_limits(_: Path) -> Iterator[Row]:
    markets, firms = factory(MAX_FIRMS, MAX_FIRMS)
    written = {"markets": markets, "firms": firms, "rule": "multi-unit-vcg"}
    yield _at_a_limit(f"{MAX_FIRMS} firms", chainmarket.Scenario.model_validate(written))
    for market, (_uses, _makes, highest) in zip(markets, _MARKETS, strict=True):
        market["bids"] = {"distribution": "uniform", "count": MAX_PROGRAMME_BIDS // 12, "high": highest / 100}
    drawn = chainmarket.Scenario.model_validate({"markets": markets, "seed": 1, "decimals": 4})
    yield _at_a_limit(f"{MAX_PROGRAMME_BIDS:,} bids on a general layout", drawn)


def measure(_: Path) -> Iterator[Row]:
    yield _compared(
        "12 × 3,000 bids, three products: all VCG prices against one plain solve", 3000, 0, "vcg", 1
    )
    yield _compared(
        "100 firms in 12 × 300 bids: all payments against 101 plain solves", 300, 100, "multi-unit-vcg", 0.5
    )
